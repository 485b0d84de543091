"""One call from a name to a configured part or study."""

import os
from typing import Any

from simlab.errors import SettingsError, require, suggest

from .catalogue import GROUPS, METHODS, catalogue
from .parts import YAML, find_file, load_part, read_yaml
from .targets import locate


def load(name: str | os.PathLike[str], /, **fields: Any) -> Any:
    """A scenario, design or estimator by its name; an experiment's name gives its `Study`.

    Parameters
    ----------
    name
        A name that ``simlab list`` shows, or the path of a YAML file. Where two groups share a
        name, write ``group/name``.
    **fields
        A part's fields, or a study's settings, as on the command line.

    >>> load("sullivan").needs.__name__
    'CrossSection'
    >>> load("palloni", replicates=10, estimator=["sullivan"]).replicates
    10
    """
    group, name = _group(os.fspath(name))
    if group != "experiment":
        return load_part(group, name, **fields)
    from .study import plan

    for key in fields.keys() & {"out", "jobs", "scheduler"}:
        raise SettingsError(f"Give {key} to the study's run(), not to load().")
    return plan([("experiment", name), *fields.items()]).study


def _group(name: str) -> tuple[str, str]:
    entries = catalogue().entries
    if name.endswith(YAML):
        return _group_of_file(name), name
    prefix, _, rest = name.partition("/")
    if prefix in GROUPS and rest:
        return prefix, rest
    groups = [group for group in GROUPS if name in entries[group]]
    names = [known for group in GROUPS for known in entries[group]]
    require(
        groups,
        " ".join([f"Nothing is named {name!r}.", suggest(name, names), *catalogue().problems]),
    )
    options = " or ".join(f"'{group}/{name}'" for group in groups)
    require(len(groups) == 1, f"Several things are named {name!r}. Write {options}.")
    return groups[0], name


def _group_of_file(name: str) -> str:
    path = find_file("part", name)
    tree = read_yaml(path)
    node = tree if {"_target_", "_base_"} & tree.keys() else next(iter(tree.values()), None)
    if {"defaults", *GROUPS} & tree.keys() or not isinstance(node, dict):
        return "experiment"
    if "_base_" in node:
        base = str(node["_base_"])
        return _group(str(path.parent / base) if base.endswith(YAML) else base)[0]
    kind = locate(str(node.get("_target_")), name)
    return next((group for method, group in METHODS.items() if hasattr(kind, method)), "estimator")
