"""A sweep from Python, into the same folder as ``simlab run -m`` makes."""

import os
import sys
import tempfile
import weakref
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import fields, is_dataclass, replace
from itertools import islice, product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from simlab.data import Target
from simlab.errors import SettingsError, require, require_choice, suggest
from simlab.estimators.function import Function
from simlab.report.sweep.results import Sweep, combine
from simlab.shell import typed
from simlab.study import Results
from simlab.study.storing.record import plain
from simlab.study.storing.sweeps import STUDIES, folder_name, require_a_grid, sweeping

from .arguments import MOST_STUDIES, merge
from .build import coerce, field_types
from .catalogue import PARTS
from .load import load
from .python import TARGET, Study, by_label
from .study import changes_rows


class Level(NamedTuple):
    """One value of a swept key, and what stands for it in that key's column."""

    value: Any
    cell: float | str


def sweep(
    study: Any,
    vary: Mapping[str, Any],
    *,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    debug: bool = False,
) -> Results:
    """Run a study for each combination of some settings' values.

    Parameters
    ----------
    study : Study, or the name or file of an experiment
    vary : mapping of key to values
        The keys are those of the command line, such as ``n``, ``formula``, ``estimator`` or
        ``design.panel_24.waves``. The values are a list, or a mapping from their labels to them.
    out, jobs, scheduler, progress, debug
        As for `Study.run`. With the same ``out``, a sweep goes on or grows.

    Returns
    -------
    Results
        Its tables have a column for each swept key.
    """
    study = load(study) if isinstance(study, str | os.PathLike) else study
    require(hasattr(study, "estimators"), "A sweep needs a simlab.Study, or an experiment's name.")
    require(isinstance(vary, Mapping) and vary, "vary gives values by key: {'n': [500, 2000]}.")
    study = Study(**{field.name: getattr(study, field.name) for field in fields(study)})
    levels = {key: _levels(key, values) for key, values in vary.items()}
    require_a_grid({key: [x.cell for x in own] for key, own in levels.items()}, MOST_STUDIES)
    record: dict[str, Any] = {"swept": list(vary), "studies": {}}
    if focus := study.focus:
        record |= {"chosen_focus": True, "focus": [item.cells() for item in focus]}
        if changes_rows(vary):  # a focus is refused only if every study misses it
            study = replace(study, focus=(), default_focus=study.focus)
    studies = {}
    for combination in product(*levels.values()):
        point = dict(zip(vary, combination, strict=True))
        cells = {key: level.cell for key, level in point.items()}
        name = folder_name({key: str(cell) for key, cell in cells.items()})
        title = " ".join(f"{key}={cell}" for key, cell in cells.items())
        try:
            studies[name] = title, _varied(study, point)
        except SettingsError as error:
            raise SettingsError(f"With {title}: {error}") from None
        record["studies"][name] = cells
    with ExitStack() as cleanup:
        if out is None:
            out = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="simlab-"))
        with sweeping(Path(out), record) as folder:
            for number, (name, (title, own)) in enumerate(studies.items(), start=1):
                if progress:
                    print(f"Study {number} of {len(studies)} ({title})", file=sys.stderr)
                own.run(folder / STUDIES / name, jobs, scheduler, progress, debug=debug)
        combine(folder)
        if focus:
            Sweep.open(folder, focus)  # refuses one that every study misses
        results = Results.open(folder)
        weakref.finalize(results, cleanup.pop_all().close)
    return results


def _levels(key: str, values: Any) -> list[Level]:
    if isinstance(values, Mapping):
        return [Level(value, _cell(label)) for label, value in values.items()]
    require(
        isinstance(values, Iterable) and not isinstance(values, str),
        f"vary needs a list of values for {key}, as in {{{key!r}: [{values!r}, ...]}}.",
    )
    listed = [_native(value) for value in islice(values, MOST_STUDIES + 1)]
    if key not in PARTS:
        return [Level(value, _cell(value)) for value in listed]
    labels = [list(by_label(key, value)) for value in listed]
    cells = (own[0] if len(own) == 1 else typed(own) for own in labels)
    return list(map(Level, listed, cells))


def _native(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _cell(value: Any) -> float | str:
    value = _native(value)
    return value if type(value) in (int, float, str) else typed(plain(value))


def _varied(study: Study, point: Mapping[str, Level]) -> Study:
    """The study with these values. Parts are chosen first, and then their fields are set."""
    own = {field.name: getattr(study, field.name) for field in fields(study)}
    if chosen := [group for group in PARTS if group in point]:
        for group in chosen:
            value, label = point[group]
            if isinstance(value, list | tuple):
                own[f"{group}s"] = value
            else:  # the study's own part, if it has one of that name
                known = isinstance(value, str) and own[f"{group}s"].get(value)
                own[f"{group}s"] = {str(label): known or value}
        if "scenario" in chosen:
            kept = {k for k, part in study.scenarios.items() if _is_kept(own["scenarios"], k, part)}
            own["benchmarks"] = {k: one for k, one in study.benchmarks.items() if k in kept}
        own = dict(vars(Study(**own)))
    for key, (value, _) in point.items():
        head, *path = key.split(".")
        if head in PARTS and path:
            require_choice(f"The {head} in {key}", path[0], own[f"{head}s"])
            own[f"{head}s"] = _with(own[f"{head}s"], path, value, Any, key)
        elif head in TARGET:
            value = _with(own["target"].get(head, {}), path, value, Any, key) if path else value
            own["target"] = {**own["target"], head: coerce(field_types(Target)[head], value, head)}
        elif head in ("n", "replicates", "seed", "baseline", "skip", "until", "cases"):
            own[head] = _with(own[head], path, value, Any, key) if path else value
        elif head not in PARTS:
            known_keys = [*PARTS, *TARGET, "n", "replicates", "seed", *_part_keys(own)]
            ending = [other for other in known_keys if other.endswith(f".{key}")]
            hint = f"Did you mean {ending[0]}?" if ending else suggest(key, known_keys)
            raise SettingsError(f"There is no setting {key!r}. {hint}")
    return Study(**own)


def _is_kept(scenarios: Any, label: str, part: Any) -> bool:
    return isinstance(scenarios, Mapping) and scenarios.get(label) is part


def _part_keys(own: Mapping[str, Any]) -> list[str]:
    return [
        f"{group}.{label}.{field.name}"
        for group in PARTS
        for label, part in own[f"{group}s"].items()
        for field in (fields(part) if is_dataclass(part) else ())
    ]


def _with(node: Any, path: Sequence[str], value: Any, annotation: Any, key: str) -> Any:
    """A copy of a part, or of what it holds, with the value at the end of a dotted path."""
    if not path:
        if is_dataclass(node) and isinstance(value, Mapping):
            for name, item in value.items():
                node = _with(node, [name], item, Any, f"{key}.{name}")
            return node
        return coerce(annotation, merge(node, value), key)
    name, *rest = path
    if is_dataclass(node) and not isinstance(node, type):
        types = field_types(type(node))
        if isinstance(node, Function) and name not in types:
            return _with(node, ["settings", *path], value, Any, key)
        require_choice(f"A field in {key}", name, [f.name for f in fields(node) if f.init])
        return replace(node, **{name: _with(getattr(node, name), rest, value, types[name], key)})
    if isinstance(node, list | tuple):
        require_choice(f"A position in {key}", name, map(str, range(len(node))))
        changed = _with(node[int(name)], rest, value, Any, key)
        return (*node[: int(name)], changed, *node[int(name) + 1 :])
    require(isinstance(node, Mapping | None), f"{key} cannot be set: {node!r} has no fields.")
    items = dict(node or {})
    name = next((existing for existing in items if str(existing) == name), name)
    return coerce(annotation, items | {name: _with(items.get(name), rest, value, Any, key)}, key)
