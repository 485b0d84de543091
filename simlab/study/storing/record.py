"""A study's settings as plain data, and what forbids going on with stored results."""

import inspect
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from enum import Enum
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path, PurePath
from typing import Any

import joblib
import numpy as np

from simlab.errors import require
from simlab.study.seeds import digest

from .folder import versions

ABSENT = "(not set)"


def plain(value: Any) -> Any:
    """A value as the lists, mappings, text and numbers of YAML."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if value is None or type(value) in (bool, int, float, str):
        return value
    if is_dataclass(value) and not isinstance(value, type):
        return {f.name: plain(getattr(value, f.name)) for f in fields(value) if f.init}
    if isinstance(value, Mapping):
        return {k if type(k) in (int, float) else str(k): plain(v) for k, v in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value), key=repr)
    if isinstance(value, str | PurePath | Enum):
        return str(value)
    if inspect.isfunction(value) or inspect.isclass(value):
        return f"{_path(value)} {code_version(value)}".strip()
    try:
        return f"{type(value).__name__} {joblib.hash(value)}"
    except Exception:  # it cannot be pickled, so only its kind can be recorded
        return type(value).__name__


def describe(part: Any) -> dict[str, Any]:
    """A part's class, as ``_target_``, and its fields."""
    return {"_target_": _path(type(part))} | (plain(part) if is_dataclass(part) else {})


def code_versions(parts: Mapping[str, Any]) -> dict[str, str]:
    """The version of each class that is not simlab's own, and of what a part runs from outside."""
    found = {_path(kind): code_version(kind) for kind in dict.fromkeys(map(type, parts.values()))}
    for name, part in parts.items():
        found |= {
            f"{name}: {file}": code for file, code in getattr(part, "code_digests", {}).items()
        }
    return {path: code for path, code in found.items() if code}


def code_version(definition: Any) -> str:
    """Its package's version, and a digest of its source and of what that uses in its own file."""
    package = definition.__module__.partition(".")[0]
    if package == "simlab":
        return ""
    namespace = getattr(sys.modules.get(definition.__module__), "__dict__", {})
    used, sources = [definition], []
    for item in used:
        with suppress(OSError, TypeError):  # a notebook's classes have no source
            sources.append(inspect.getsource(item))
            for name in dict.fromkeys(re.findall(r"\w+", sources[-1])):
                other = namespace.get(name)
                if name.isupper() and isinstance(other, int | float | str):
                    sources.append(f"{name} = {other!r}")
                elif getattr(other, "__module__", None) == definition.__module__:
                    used += [] if any(other is seen for seen in used) else [other]
    release = ""
    with suppress(PackageNotFoundError, ValueError):
        release = version(package)
    return f"{release} {digest(*sources) if sources else ''}".strip()


def conflicts(stored: Mapping[str, Any], asked: Mapping[str, Any]) -> list[str]:
    """The differences that would change or orphan stored numbers. New parts are not among them."""
    found = list(_differences("seed", stored.get("seed"), asked["seed"]))
    for group in ("scenario", "design", "estimator"):
        for label, settings in stored.get(group, {}).items():
            if label in asked[group]:
                found += _differences(f"{group}.{label}", settings, asked[group][label])
            else:
                found.append(f"{group} {label}: stored, but now left out")
    for label, benchmark in stored.get("benchmark", {}).items():
        if label in asked["scenario"]:
            found += _differences(f"benchmark.{label}", benchmark, asked["benchmark"].get(label))
    for path, code in stored.get("code", {}).items():
        found += _differences(f"the code of {path}", code, asked["code"].get(path, code))
    return found


def require_same_versions(folder: Path, stored: Mapping[str, Any]) -> None:
    """Refuse to add fits to those of another release, whose numbers may differ."""
    # NumPy may change its random streams, and the others their solvers, in a minor release.
    for package, digits in (("simlab", None), ("numpy", 2), ("scipy", 2), ("numba", 2)):
        old, new = str(stored.get("versions", {}).get(package)), versions()[package]
        require(
            old.split(".")[:digits] == new.split(".")[:digits],
            f"{folder} was made with another version of {package}: stored {old}, now {new}. Its "
            "fits cannot be mixed with new ones, so choose another out, or install that version. "
            "`simlab report` still reads the folder.",
        )


def _differences(name: str, old: Any, new: Any) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _differences(f"{name}.{key}", old.get(key, ABSENT), new.get(key, ABSENT))
    elif isinstance(old, list) and isinstance(new, list) and _nested(old) and len(old) == len(new):
        for index, items in enumerate(zip(old, new, strict=True)):
            yield from _differences(f"{name}.{index}", *items)
    elif old != new and repr(old) != repr(new):  # NaN differs from itself
        yield f"{name}: stored {_short(old)}, now {_short(new)}"


def _nested(items: list[Any]) -> bool:
    return any(isinstance(item, dict | list) for item in items)


def _short(value: Any) -> str:
    text = str(value)
    return text if len(text) <= 90 else f"{text[:60]} ... {text[-25:]}"


def _path(definition: Any) -> str:
    """Where users import it from: simlab's parts are exported by their packages."""
    module = definition.__module__
    package = ".".join(module.split(".")[:2])
    exported = getattr(sys.modules.get(package), "__all__", ())
    if module.startswith("simlab.") and definition.__name__ in exported:
        module = package
    return f"{module}.{definition.__qualname__}"
