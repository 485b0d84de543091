"""What a study does with each of its scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Self

from simlab.data import Estimates, Focus, Target
from simlab.designs.base import Design
from simlab.errors import require
from simlab.estimators.base import Estimator
from simlab.scenarios.base import Scenario

#: The labels of a design and of an estimator that is fitted to what it observes.
Pair = tuple[str, str]


@dataclass(frozen=True)
class Benchmark:
    """The fit to a replicate's unthinned lives that gives the ``complete_data`` reference."""

    design_label: str
    design: Design
    estimator_label: str
    estimator: Estimator

    def __post_init__(self) -> None:
        require(
            issubclass(self.design.gives, self.estimator.needs),
            f"{self.estimator_label} needs {self.estimator.needs.__name__} data, but "
            f"{self.design_label} gives {self.design.gives.__name__}. Name a pair that fits.",
        )


@dataclass(frozen=True, kw_only=True)
class Case:
    """One scenario seen by one design. Its own label fills the results' ``scenario`` column.

    Attributes
    ----------
    scenario, design : str
        Labels of the study's parts.
    n : int, optional
    target : mapping
        These replace the scenario's own, and the study's replace them.
    focus : tuple of Focus
        The values by which the case is judged.
    question : str
        What it asks, for its page.
    """

    scenario: str
    design: str
    n: int | None = None
    target: Mapping[str, Any] = field(default_factory=dict)
    focus: tuple[Focus, ...] = ()
    question: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "focus", Focus.listed(self.focus))


@dataclass(frozen=True, eq=False)
class Plan:
    """All that a worker needs to run any replicate of one scenario or case.

    Attributes
    ----------
    designs, estimators : mapping of label to part
        The study's own, and the benchmark's.
    targets : mapping of design label to Target
        What is asked of the fits on each design.
    pairs : tuple of Pair
        What to fit, the benchmark included.
    skipped : mapping of Pair to str
        Why each other pair is left out.
    batch : int
        The most samples that an estimator is given at once.
    """

    label: str
    scenario: Scenario
    n: int
    target: Target
    seed: int
    designs: Mapping[str, Design]
    estimators: Mapping[str, Estimator]
    targets: Mapping[str, Target]
    pairs: tuple[Pair, ...]
    benchmark: Pair | None
    skipped: Mapping[Pair, str]
    batch: int

    def without(self, reasons: Mapping[Pair, str]) -> Self:
        """The plan with some more pairs skipped."""
        return replace(
            self,
            pairs=tuple(pair for pair in self.pairs if pair not in reasons),
            benchmark=None if self.benchmark in reasons else self.benchmark,
            skipped={**self.skipped, **reasons},
        )


class Exact(NamedTuple):
    """A scenario's period and cohort values, and those that a design fixes, as its misreports."""

    period: Estimates
    cohort: Estimates
    by_design: Mapping[str, Estimates]

    def under(self, design: str) -> Estimates:
        """The period values of the fits on one design."""
        return self.period + self.by_design.get(design, Estimates())


class Fit(NamedTuple):
    """One pair's rows on one replicate.

    Attributes
    ----------
    blame : str
        For a fit that gave nothing: ``unsuitable``, ``settings``, or ``data`` if there were none.
    seconds : float, optional
        What the estimator took.
    persons : int, optional
        How many the design recruited, if its data say.
    """

    replicate: int
    pair: Pair
    rows: Estimates
    blame: Literal["", "unsuitable", "settings", "data"] = ""
    seconds: float | None = None
    persons: int | None = None
