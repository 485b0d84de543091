"""Scenarios, designs and estimators, from their names or files to built objects."""

import copy
import dataclasses
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from simlab import designs, estimators, scenarios
from simlab.errors import SettingsError, require, suggest
from simlab.shell import quote, setting
from simlab.text import decoded

from .arguments import Tree, Typed, alternatives, merge, plain
from .build import build_target
from .catalogue import catalogue
from .targets import anchor

YAML = (".yaml", ".yml")


def find_file(group: str, name: str, folder: Path = Path(), also: Iterable[str] = ()) -> Path:
    """The YAML file of a name in the catalogue, or of a path that starts from ``folder``."""
    if not name.endswith(YAML):
        return catalogue().find(group, name, also).path
    path = folder / Path(name).expanduser()
    require(path.is_file(), f"There is no file {path}. Check the {group}'s path.")
    return path.resolve()


def read_yaml(path: Path) -> Tree:
    """The settings in a file, with its interpolations left for later."""
    try:
        tree = _parsed(path, decoded(path.read_bytes()))
    except (yaml.YAMLError, OmegaConfBaseException, OSError) as error:
        raise SettingsError(f"{path} cannot be read as YAML: {error}") from None
    require(isinstance(tree, dict), f"{path} must hold lines of the form 'key: value'.")
    return anchor(tree, path.parent)  # type: ignore[no-any-return]


@lru_cache(maxsize=64)
def _parsed(path: Path, text: str) -> Any:
    """Cached, because OmegaConf is slow and many parts share a base. `anchor` makes the copy."""
    file = io.StringIO(text)
    file.name = str(path)  # for PyYAML's messages
    return OmegaConf.to_container(OmegaConf.load(file))


def names_in(group: str, choice: Any) -> list[str]:
    """The names in ``group=name`` or ``group=[a,b]``."""
    if isinstance(choice, Typed):
        text = choice.text
        if text.startswith("[") and text.endswith("]"):
            choice = [item.text.strip() for item in alternatives(Typed(text[1:-1])) if item.raw]
        else:
            require(
                "," not in text or Path(text).is_file(),
                f"For several in one study write {quote(f'{group}=[{text}]')}. For a sweep, add "
                f"-m.",
            )
            choice = text
    names = [str(name) for name in (choice if isinstance(choice, list | tuple) else [choice])]
    require(names and all(names), f"Name at least one {group}. `simlab list` shows them.")
    return names


def choose(
    group: str,
    names: Iterable[str],
    defined: Mapping[str, Any] | None = None,
    folder: Path = Path(),
    within: tuple[Path, ...] = (),
) -> Tree:
    """The nodes, by label, of ``name``, ``name@label`` or ``file.yaml``.

    ``defined`` holds an experiment's own parts, which come before the catalogue's.
    """
    chosen: Tree = {}
    for choice in names:
        name, at, label = choice.rpartition("@")
        if not at or choice.endswith(YAML):
            name, label = choice, ""
        if defined and name in defined:
            nodes = {name: copy.deepcopy(defined[name])}
        else:
            nodes = _read_parts(group, find_file(group, name, folder, defined or ()), within)
        if label:
            require(len(nodes) == 1, f"{name} holds several parts, so it cannot take one label.")
            nodes = dict(zip([label], nodes.values(), strict=True))
        for label in nodes:
            require(
                label not in chosen,
                f"Two {group}s have the label {label!r}. Give one another: {name}@{label}_2.",
            )
        chosen |= nodes
    return chosen


def with_base(
    group: str,
    node: Any,
    defined: Mapping[str, Any] | None = None,
    folder: Path = Path(),
    within: tuple[Path, ...] = (),
) -> Any:
    """A node laid over the part that it names in ``_base_``, if any."""
    if not isinstance(node, Mapping) or "_base_" not in node:
        return node
    name = str(plain(node["_base_"]))
    base, *others = choose(group, [name], defined, folder, within).values()
    require(not others, f"{name} holds several parts, so it cannot be a _base_.")
    return merge(base, {key: value for key, value in node.items() if key != "_base_"})


def _read_parts(group: str, path: Path, within: tuple[Path, ...]) -> Tree:
    require(path not in within, f"{path} is its own _base_. Start it from another part.")
    tree = read_yaml(path)
    if "defaults" in tree:
        from .hydra import compose_part

        tree = anchor(compose_part(group, path), path.parent)
    if "_target_" in tree or "_base_" in tree:
        tree = {path.stem: tree}
    require(tree, f"{path} is empty. Give it a label, and under that a _target_ or a _base_.")
    nodes: Tree = {}
    for label, node in tree.items():
        require(
            isinstance(node, dict) and ("_target_" in node or "_base_" in node),
            f"{path}: {label!r} is not a {group}. Under each label give a _target_ (a class) or a "
            f"_base_ (the name of a {group}).",
        )
        nodes[str(label)] = with_base(group, node, nodes, path.parent, (*within, path))
    return nodes


def check_labels(group: str, nodes: Mapping[str, Any], chosen: Sequence[str]) -> None:
    """Refuse the settings of a part that was not chosen."""
    for label, node in nodes.items():
        if isinstance(node, Mapping) and "_target_" in node:
            continue
        if label in chosen:
            raise SettingsError(f"Set the fields of {label} one by one: {group}.{label}.FIELD=...")
        if label in catalogue().entries[group]:
            remedy = f"Add it with {setting(group, [*chosen, label])}."
        elif isinstance(node, Mapping):
            remedy = suggest(label, chosen)
        else:
            remedy = f"A field follows its part's label: {group}.{[*chosen, 'LABEL'][0]}.{label}."
        raise SettingsError(f"No chosen {group} has the label {label!r}. {remedy}")


def resolve(tree: Tree) -> Tree:
    """Fill in OmegaConf's ``${...}`` interpolations."""
    if "${" not in repr(tree):
        return tree

    def fill(node: Any, resolved: Any) -> Any:
        if isinstance(node, dict):
            return {key: fill(item, resolved[key]) for key, item in node.items()}
        return resolved if "${" in repr(node) else node

    try:
        return fill(tree, OmegaConf.to_container(OmegaConf.create(plain(tree)), resolve=True))  # type: ignore[no-any-return]
    except OmegaConfBaseException as error:
        reason = str(error).partition("\n")[0]
        raise SettingsError(f"{error.full_key}: {reason}. Write a plain ${{ as \\${{.") from None


def build_part(group: str, label: str, node: Mapping[str, Any]) -> Any:
    """The part that a node describes."""
    part = build_target(node, f"{group}.{label}")
    base = getattr({"scenario": scenarios, "design": designs}.get(group, estimators), group.title())
    require(
        isinstance(part, base),
        f"{group}.{label}: {type(part).__name__} is not a subclass of simlab.{group}s."
        f"{base.__name__}. Make it one, or choose it as what it is.",
    )
    declared = {"design": "gives", "estimator": "needs"}.get(group)
    require(
        declared is None or isinstance(getattr(part, declared, None), type),
        f"{group}.{label}: {type(part).__name__} must say which container it {declared}, as in "
        f"`{declared} = simlab.Panel`.",
    )
    return part


def load_part(group: str, name: str, /, **fields: Any) -> Any:
    """One part by its name or file, with some of its fields replaced."""
    (label, node), *others = resolve({group: choose(group, [name])})[group].items()
    require(not others, f"{name} holds several parts. Keep one in it.")
    part = build_part(group, label, merge(node, fields))
    if group == "scenario" and name.endswith(YAML):  # a plan looks beside it for its pilot
        vars(part)["_file"] = find_file(group, name)
    return part


def show_fields(key: str, part: Any) -> list[str]:
    """A line ``key.field=value`` for each setting of a built part."""
    if isinstance(part, type | Path):
        return [f"{key}={part.__name__ if isinstance(part, type) else part}"]
    if dataclasses.is_dataclass(part):
        part = {f.name: getattr(part, f.name) for f in dataclasses.fields(part) if f.init}
    if isinstance(part, Mapping) and part:
        return [line for name, item in part.items() for line in show_fields(f"{key}.{name}", item)]
    text = json.dumps(
        part,
        separators=(",", ":"),
        default=lambda item: dict(item) if isinstance(item, Mapping) else vars(item),
    )
    return [f"{key}={part if isinstance(part, str) else text.replace(chr(34), '')}"]
