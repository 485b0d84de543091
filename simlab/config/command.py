"""The settings of a command that reads a file, and the folder that a command writes to."""

import dataclasses
import os
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from simlab.errors import require

from .arguments import Tree, Typed, override, split
from .build import build
from .catalogue import catalogue
from .parts import build_part, check_labels, choose, names_in, resolve, with_base

T = TypeVar("T")


def read_settings(kind: type[T], arguments: Sequence[str]) -> T:
    """Turn ``FILE key=value ...`` into a dataclass of settings.

    The file fills the field ``file``. A field ``estimator`` gets the built estimators by label,
    from ``estimator=[a,b] estimator.a.field=...``. A field ``others`` gets the settings that are
    no field, as they were typed.
    """
    files = [text for text in arguments if _is_file(text)]
    settings = [split(text) for text in arguments if text not in files[:1]]
    require(files, "Name the file to read, before the settings. --help shows examples.")
    tree: Tree = {"file": Path(files[0]).expanduser()}
    names = {field.name for field in dataclasses.fields(kind)}  # type: ignore[arg-type]
    if "estimator" in names:
        own = [setting for setting in settings if setting[0].split(".")[0] == "estimator"]
        settings = [setting for setting in settings if setting not in own]
        if own:
            tree["estimator"] = _estimators(own)
    override(tree, settings)
    if "others" not in names:
        return build(kind, tree)
    others = {name: tree.pop(name) for name in list(tree) if name not in names - {"others"}}
    return dataclasses.replace(build(kind, tree), others=others)  # type: ignore[type-var]


def _is_file(argument: str) -> bool:
    return not argument.startswith("-") and ("=" not in argument or os.path.isfile(argument))


def _estimators(settings: list[tuple[str, Typed]]) -> Tree:
    fields = [(key, value) for key, value in settings if key != "estimator"]
    if "estimator" in dict(settings):
        names = names_in("estimator", dict(settings)["estimator"])
    else:
        labels = dict.fromkeys(key.split(".")[1] for key, _ in fields)
        names = [label for label in labels if label in catalogue().entries["estimator"]]
    tree = {"estimator": choose("estimator", names)}
    chosen = list(tree["estimator"])
    tree = resolve(tree)
    override(tree, fields)
    nodes = {label: with_base("estimator", node) for label, node in tree["estimator"].items()}
    check_labels("estimator", nodes, chosen)
    return {label: build_part("estimator", label, node) for label, node in nodes.items()}


def output_folder(out: Path | str | None, name: str) -> Path:
    """``out``, or else a new empty folder under ``runs/`` that is named for the time."""
    if out is not None:
        return Path(out)
    stem = f"{name}_{datetime.now():%Y-%m-%d_%H-%M-%S}"
    folder, attempt = Path("runs", stem), 1
    folder.parent.mkdir(exist_ok=True)
    while True:
        try:
            folder.mkdir()
            return folder
        except FileExistsError:
            attempt += 1
            folder = folder.with_name(f"{stem}_{attempt}")
