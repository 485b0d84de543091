"""The arguments of ``simlab run`` to one tree of settings.

An experiment is laid down first, then the choice of parts, then every other setting. Unless an
experiment or all three groups of parts are named, the missing groups come from the experiment in
which the chosen scenario is at home: Palloni's, if no scenario is chosen.
"""

import json
from collections.abc import Container, Mapping, Sequence
from pathlib import Path
from typing import Any

from simlab.errors import require, require_choice

from .arguments import Tree, Typed, merge, override, plain
from .catalogue import GROUPS, PARTS, catalogue
from .parts import check_labels, choose, find_file, names_in, read_yaml, resolve, with_base

#: A scenario is at home in the first of these that has it. Other experiments only borrow scenarios,
#: and their ages, faults and estimands would surprise someone who did not name them.
_HOMES = ("palloni", "wolf_gill", "space", "lynch_brown", "attrition", "differentials", "trends")


def compose(settings: Sequence[tuple[str, Any]]) -> Tree:
    """All the settings of a study, with each group as ``{label: node}``."""
    choices = {key: names_in(key, value) for key, value in settings if key in GROUPS}
    if "experiment" in choices:
        name, *others = choices.pop("experiment")
        require(not others, 'A study has one experiment. Run several with -m "experiment=a,b".')
    else:
        name = "" if len(choices) == len(PARTS) else _home(choices.get("scenario", []))
    tree: Tree = {group: {} for group in PARTS}
    if name:
        path = find_file("experiment", name)
        tree = read_experiment(path) | {"experiment": path.stem}
    inherited = _labels(tree)
    for group, names in choices.items():
        tree[group] = choose(group, names, tree[group])
    labels = {group: list(tree[group]) for group in PARTS}

    fields = [(key, value) for key, value in settings if key not in GROUPS]
    picked = [value for key, value in fields if key == "cases" and _is_names(value)]
    fields = [(key, value) for key, value in fields if key != "cases" or not _is_names(value)]
    _pick_or_replace_profiles(tree, dict(fields).get("profiles"))
    experiment_skip = tree.get("skip")
    override(tree, fields)
    for group in PARTS:
        nodes = tree.get(group, {})
        defined = {label: node for label, node in nodes.items() if label in labels[group]}
        tree[group] = {label: with_base(group, node, defined) for label, node in nodes.items()}
        check_labels(group, tree[group], labels[group])
    _settle_cases(tree, names_in("cases", picked[-1]) if picked else None, choices)
    if isinstance(experiment_skip, list) and tree.get("skip") is experiment_skip:
        dropped = inherited - _labels(tree)
        tree["skip"] = [pair for pair in tree["skip"] if not any(x in dropped for x in pair)]
    return resolve(tree)


def _labels(tree: Tree) -> set[str]:
    """Those that ``skip`` can name: of the parts, and of any cases."""
    cases = tree.get("cases")
    parts = (label for group in PARTS for label in tree[group])
    return {*parts, *(cases if isinstance(cases, Mapping) else ())}


def _is_names(value: Any) -> bool:
    return isinstance(plain(value), str | list | tuple)


def _settle_cases(tree: Tree, picked: Sequence[str] | None, choices: Container[str]) -> None:
    """Keep the cases that are picked and whose parts were chosen, and just the parts they use."""
    cases = plain(tree.pop("cases", None)) or {}
    require(
        isinstance(cases, Mapping) and all(isinstance(case, Mapping) for case in cases.values()),
        "cases gives each label its settings, as in {small: {scenario: pep, design: panel_24}}.",
    )
    for name in picked or ():
        require_choice("cases", name, cases)
    if not cases:
        return
    cases = {str(label): dict(cases[label]) for label in picked or cases}
    for group in ("scenario", "design"):
        for label, case in cases.items():
            require(isinstance(case.get(group), str), f"The case {label} must name one {group}.")
        if group in choices:
            used = dict.fromkeys(case[group] for case in cases.values())
            for label in tree[group]:
                require_choice(f"With these cases, {group}", label, used)
            cases = {label: case for label, case in cases.items() if case[group] in tree[group]}
    for group in ("scenario", "design"):
        used = dict.fromkeys(case[group] for case in cases.values())
        own = tree[group]
        tree[group] = {name: own.get(name) or choose(group, [name])[name] for name in used}
    tree["cases"] = cases


def _pick_or_replace_profiles(tree: Tree, value: Any) -> None:
    """``profiles={...}`` replaces an experiment's own; ``profiles=[...]`` picks among them."""
    if value is None or not isinstance(tree.get("profiles"), Mapping):
        return
    own = tree.pop("profiles")
    if not isinstance(plain(value), Mapping):
        tree["offered_profiles"] = own


def read_experiment(path: Path, within: tuple[Path, ...] = ()) -> Tree:
    """An experiment's file laid over the parts, and any other experiment, in its defaults list."""
    require(path not in within, f"{path} names itself in its defaults. Remove that line.")
    own = read_yaml(path)
    tree: Tree = {group: {} for group in PARTS}
    defaults = own.pop("defaults", None) or []
    require(isinstance(defaults, list), f"{path}: defaults must be a list.")
    for default in defaults:
        if default == "_self_":
            continue
        lines = default if isinstance(default, dict) else {"experiment": default}
        for key, choice in lines.items():
            group = str(key).removeprefix("override ").strip().lstrip("/")
            require_choice(f"{path}: a group in defaults", group, (*GROUPS, "hydra/launcher"))
            if group == "experiment":
                parent = find_file(group, str(choice).removeprefix("/experiment/"), path.parent)
                tree = read_experiment(parent, (*within, path))
            elif group == "hydra/launcher":
                tree[group] = choice
            else:
                _replace_parts(tree, group, choice, path.parent)
    for group in PARTS:
        inline = own.pop(group, None) or {}
        if not isinstance(inline, dict):
            _replace_parts(tree, group, inline, path.parent)
            continue
        labels = list(tree[group])
        for label, node in inline.items():
            node = with_base(group, node, tree[group], path.parent)
            is_whole = isinstance(node, dict) and "_target_" in node
            if is_whole and node["_target_"] != tree[group].get(label, node)["_target_"]:
                del tree[group][label]
            tree[group][str(label)] = merge(tree[group].get(label), node)
        check_labels(group, tree[group], labels)
    return tree | own


def _replace_parts(tree: Tree, group: str, choice: Any, folder: Path) -> None:
    before = set(tree[group])
    tree[group] = choose(group, names_in(group, choice), tree[group], folder) if choice else {}
    if "skip" in tree:
        tree["skip"] = [pair for pair in tree["skip"] if not (before - set(tree[group])) & {*pair}]


def sweep_settings(settings: Sequence[tuple[str, Typed]]) -> list[tuple[str, Typed]]:
    """The sweep and the launcher that an experiment's ``hydra`` node asks for, as arguments."""
    choice = dict(settings).get("experiment")
    if choice is None or ("," in choice.text and not Path(choice.text).is_file()):
        return []
    path = find_file("experiment", names_in("experiment", choice)[0])
    tree = read_experiment(path)
    found = {key: tree[key] for key in ["hydra/launcher"] if key in tree}
    try:
        node = dict(tree.get("hydra") or {})
        node.pop("mode", None)
        found |= {f"hydra.launcher.{key}": x for key, x in node.pop("launcher", {}).items()}
        found |= node.pop("sweeper", {"params": {}})["params"]
    except (AttributeError, KeyError, TypeError, ValueError):
        node = tree
    require(not node, f"{path}: under hydra, give only sweeper.params and the launcher's settings.")
    given = dict(settings)
    arguments = [
        (str(key).lstrip("+"), Typed(x if isinstance(x, str) else json.dumps(x)))
        for key, x in found.items()
    ]
    used = [(f"~{key}", Typed("")) for key in ("hydra", "hydra/launcher") if key in tree]
    return [(key, value) for key, value in arguments if key not in given] + used


def _home(scenarios: Sequence[str]) -> str:
    """The packaged experiment that holds the first of these scenarios, or none."""
    if not scenarios:
        return _HOMES[0]
    own = catalogue().entries["experiment"]
    wanted = [name.partition("@")[0] for name in scenarios]
    for name in _HOMES:
        if set(wanted) <= read_experiment(own[name].path)["scenario"].keys():
            return name
    return ""
