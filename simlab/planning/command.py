"""The ``simlab run`` command that checks a plan's recommendation."""

import os
from collections.abc import Sequence
from typing import Any

from simlab.config.arguments import Typed
from simlab.config.catalogue import PARTS
from simlab.config.parts import YAML, names_in
from simlab.data import Focus, Key
from simlab.designs import CrossSectional
from simlab.shell import command, typed
from simlab.study import Study
from simlab.study.plan import Plan
from simlab.study.storing.record import plain

from .prospect import Prospect


def check_command(
    settings: Sequence[tuple[str, Any]],
    study: Study,
    grid: Plan,
    winner: Prospect,
    keys: Sequence[Key],
) -> str | None:
    """The plan's own settings, narrowed to the winner. Parts that are objects have no command."""
    words = {key: _text(key, value) for key, value in settings}
    if None in words.values():
        return None
    design, estimator = winner.candidate.design, winner.candidate.pair[1]
    skip = []
    for group, label, labels in (
        ("design", design, study.designs),
        ("estimator", estimator, study.estimators),
    ):
        others = [other for other in labels if other != label]
        names = names_in(group, Typed(words[group] or "")) if group in words else []
        own = [n for n in names if n.rpartition("@")[2] == label and not n.endswith(YAML)]
        if own:
            theirs = tuple(f"{group}.{other}." for other in others)
            words = {key: text for key, text in words.items() if not key.startswith(theirs)}
            words[group] = own[0]
        else:  # a file's parts come all together
            skip += [[other, "*"] if group == "design" else ["*", other] for other in others]
    fields = dict(winner.candidate.fields)
    if isinstance(study.designs[design], CrossSectional):
        fields["sample_size"] = "n"
    for name, value in fields.items():
        key = f"design.{design}.{name}"
        words = {own: text for own, text in words.items() if not f"{own}.".startswith(f"{key}.")}
        if isinstance(value, dict):  # or it would be merged with the design's own
            words |= {key: "null"}
            key = f"+{key}"
        words[key] = typed(plain(value))
    if grid.scenario is not study.scenarios[grid.label]:
        words[f"scenario.{grid.label}.pool"] = typed(grid.scenario.pool)  # type: ignore[attr-defined]
    words |= {"skip": typed(skip)} if skip else {}
    words |= {"focus": typed([item.cells() for item in Focus.listed(keys)])}
    words |= {"n": str(winner.n), "replicates": "1000", "seed": str(study.seed + 1)}
    return command("run", *(f"{key}={text}" for key, text in words.items()))


def _text(key: str, value: Any) -> str | None:
    if isinstance(value, Typed):
        return value.raw
    if key not in PARTS:
        return value if isinstance(value, str) else typed(plain(value))
    names = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(name, str | os.PathLike) for name in names):
        return None
    return os.fspath(names[0]) if len(names) == 1 else f"[{','.join(map(os.fspath, names))}]"
