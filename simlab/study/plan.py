"""What a study does with each of its scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from simlab.data import Estimates, Target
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


@dataclass(frozen=True, eq=False)
class Plan:
    """All that a worker needs to run any replicate of one scenario.

    Attributes
    ----------
    designs, estimators : mapping of label to part
        The study's own, and the benchmark's.
    pairs : tuple of Pair
        What to fit, the benchmark included.
    skipped : mapping of Pair to str
        Why each other pair is left out.
    """

    label: str
    scenario: Scenario
    n: int
    target: Target
    seed: int
    designs: Mapping[str, Design]
    estimators: Mapping[str, Estimator]
    pairs: tuple[Pair, ...]
    benchmark: Pair | None
    skipped: Mapping[Pair, str]


class Fit(NamedTuple):
    """One pair's rows on one replicate, and whether the settings were to blame for a failure."""

    replicate: int
    pair: Pair
    rows: Estimates
    unsuitable: bool = False
    refused: bool = False
