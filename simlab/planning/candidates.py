"""The designs and estimators to choose among, and what each design takes in fieldwork."""

import math
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, fields, replace
from itertools import product
from typing import Any

from simlab.config.arguments import override
from simlab.config.build import build
from simlab.data import CrossSection, Histories, Panel
from simlab.designs import CrossSectional, Design
from simlab.errors import SettingsError, UnsuitableError, require, require_choice, stop_for_machine
from simlab.shell import typed
from simlab.study import Study
from simlab.study.plan import Pair, Plan
from simlab.study.running.replicate import Lost, observed
from simlab.study.running.trial import require_a_pair
from simlab.study.storing.record import plain
from simlab.study.study import plan_scenario

MOST_CANDIDATES = 200
#: Fieldwork is counted in one sample of this size, to about half of one per cent.
COUNTED = 20_000
#: The lives to simulate for each respondent, if a cross-section finds too few alive.
POOLS = (2, 4, 8, 16, 32)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A design with some of its fields set, and an estimator.

    Attributes
    ----------
    design : str
        The label of the design before its ``fields`` were set.
    pair : Pair
        The labels under which its fits are seeded and stored.
    persons, interviews : float
        How many it expects for each unit of ``n``.
    """

    design: str
    fields: Mapping[str, Any]
    pair: Pair
    persons: float
    interviews: float


def candidates(study: Study, vary: Mapping[str, Any]) -> tuple[Plan, list[Candidate]]:
    """A plan that holds every variant of the study's designs, and the pairs that it can fit."""
    (label,) = study.scenarios
    given = plan_scenario(study, label)
    require_a_pair({label: given}, set(given.pairs), {})
    grids = _grids(study.designs, vary)
    count = sum(math.prod(map(len, grids[design].values())) for design, _ in given.pairs)
    require(
        count <= MOST_CANDIDATES,
        f"A plan has at most {MOST_CANDIDATES} candidates, and this one has {count:,}. Give vary "
        "fewer values, or name fewer designs and estimators.",
    )
    designs, rows = {}, []
    for base in dict(given.pairs):
        for values in product(*grids[base].values()):
            own = dict(zip(grids[base], values, strict=True))
            name = " ".join([base, *(f"{key}={typed(plain(value))}" for key, value in own.items())])
            designs[name] = _variant(study.designs[base], own, name)
            rows += [(base, own, (name, method)) for on, method in given.pairs if on == base]
    plan = _with_enough_lives(plan_scenario(replace(study, designs=designs, skip=()), label))
    work = {name: _fieldwork(name, data) for name, data in _samples(plan).items()}
    return plan, [Candidate(base, own, pair, *work[pair[0]]) for base, own, pair in rows]


def _dotted(vary: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A field of a field has a dotted name, as in ``dropout.disabled``."""
    for name, values in vary.items():
        if isinstance(values, Mapping):
            yield from _dotted(values, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", values


def _grids(designs: Mapping[str, Any], vary: Any) -> dict[str, dict[str, Any]]:
    """For each design, the values of those varied fields that it has."""
    example = 'as in "vary={interval:[12,24],waves:[2,3]}"'
    require(isinstance(vary, Mapping), f"vary lists values for fields of the design, {example}.")
    for label, design in designs.items():
        require(
            design.gives is not Histories,
            f"{label} sees whole lives, which no survey can. Name a panel or a cross-section.",
        )
    known = {label: [f.name for f in fields(part) if f.init] for label, part in designs.items()}
    vary, every = dict(_dotted(vary)), {name: None for own in known.values() for name in own}
    for name, values in vary.items():
        require_choice("A field in vary", name.split(".")[0], every)
        require(name != "sample_size", "The plan itself finds sample_size. Leave it out of vary.")
        require(
            isinstance(values, list | tuple | range) and len(values),
            f"vary.{name} needs a list of values, {example}.",
        )
        if len(values) <= MOST_CANDIDATES:
            distinct = all(list(values).count(value) == 1 for value in values)
            require(distinct, f"vary.{name} has a value twice. Give each once.")
    return {
        label: {name: values for name, values in vary.items() if name.split(".")[0] in own}
        for label, own in known.items()
    }


def _variant(design: Any, changes: Mapping[str, Any], name: str) -> Design:
    """The design with these fields. A cross-section's respondents become ``n``."""
    own = {f.name: deepcopy(getattr(design, f.name)) for f in fields(design) if f.init}
    own |= {"sample_size": "n"} if isinstance(design, CrossSectional) else {}
    try:
        for key, value in changes.items():
            override(own, [(key, None), (key, value)])  # a mapping replaces, and is not merged
        return build(type(design), own, "vary")  # type: ignore[no-any-return]
    except SettingsError as error:
        raise SettingsError(f"With {name}: {str(error).removeprefix('vary: ')}") from None


def _samples(plan: Plan, n: int = COUNTED) -> dict[str, Any]:
    return dict(observed(replace(plan, n=n, label=f"{plan.label} fieldwork"), 0, plan.designs))


def _with_enough_lives(plan: Plan) -> Plan:
    """Raise the scenario's pool if a cross-section needs it, with as much again to spare."""
    surveys = {k: part for k, part in plan.designs.items() if isinstance(part, CrossSectional)}
    scenario: Any = plan.scenario
    if not surveys or not hasattr(scenario, "pool"):
        return plan
    for pool in (scenario.pool, *(pool for pool in POOLS if pool > scenario.pool)):
        tried = replace(plan, scenario=replace(scenario, pool=pool), designs=surveys)
        lost = [data for data in _samples(tried, 2000).values() if isinstance(data, Lost)]
        if not any(isinstance(data.error, UnsuitableError) for data in lost):
            spared = replace(scenario, pool=2 * pool)
            return plan if pool == scenario.pool else replace(plan, scenario=spared)
    return plan


def _fieldwork(name: str, data: Any) -> tuple[float, float]:
    """The persons and the interviews for each unit of n. Learning of a death is no interview."""
    if isinstance(data, Lost):
        stop_for_machine(data.error)
        raise SettingsError(f"With {name}, the {data.stage} fails: {data.error}")
    persons = interviews = COUNTED
    if isinstance(data, Panel):
        persons, interviews = data.persons, int((data.state != len(data.states) - 1).sum())
    elif isinstance(data, CrossSection):
        sizes = [table.sample_size.sum() for table in data.tables if table.sample_size is not None]
        persons = interviews = sum(sizes) or COUNTED
    return persons / COUNTED, interviews / COUNTED
