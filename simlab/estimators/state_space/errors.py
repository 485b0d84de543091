"""The chance of each report in each true state.

An estimated error has the odds r = 1 / (1 + exp(−θ)) against the right report. They stay below 1,
so the right report is the likelier and no two states can swap their labels. With f the sum of a
state's fixed errors, its estimated ones have the chances (1 − f) r / (1 + Σ r).
"""

from dataclasses import dataclass
from itertools import permutations
from typing import Self

import numpy as np
from scipy.special import expit

from simlab.data.arrays import Floats
from simlab.data.covariates import show
from simlab.errors import require, require_choice
from simlab.inference import delta

Stated = tuple[tuple[str | int | float, ...], ...]


def tidy(errors: Stated) -> Stated:
    """The setting ``errors``, checked, with its states as text."""
    require(
        all(isinstance(error, tuple | list) and len(error) in (2, 3) for error in errors),
        "Each of errors is a true state, the state reported, and perhaps a fixed chance: "
        "[[1,2],[2,1,0.1]].",
    )
    stated: dict[tuple[str, str], tuple[str | float, ...]] = {}
    fixed = {show(error[0]): 0.0 for error in errors}
    for first, second, *chance in errors:
        true, reported = pair = show(first), show(second)
        require(true != reported, f"Reporting {true} as {true} is no error. Drop it from errors.")
        require(pair not in stated, f"errors has [{true},{reported}] twice. List it once.")
        for value in chance:
            require(
                isinstance(value, int | float) and 0 <= value < 1 - fixed[true],
                f"errors gives [{true},{reported}] the chance {value}. A state's fixed errors are "
                "numbers such as 0.05, whose sum is below 1.",
            )
            fixed[true] += float(value)
        stated[pair] = (*pair, *map(float, chance))
    return tuple(stated.values())


@dataclass(frozen=True)
class Errors:
    """``each`` has a true state, the state reported, and the chance if it is fixed."""

    living: int
    each: tuple[tuple[int, int, float | None], ...]

    @classmethod
    def of(cls, living: tuple[str, ...], stated: Stated | None) -> Self:
        """Those stated, or else those between neighbouring states."""
        if stated is None:
            pairs = permutations(range(len(living)), 2)
            return cls(len(living), tuple((i, j, None) for i, j in pairs if abs(i - j) == 1))
        each = []
        for true, reported, *chance in stated:
            for state in (true, reported):
                require_choice("A state in errors (death is never misreported)", state, living)
            fixed = float(chance[0]) if chance else None
            each.append((living.index(str(true)), living.index(str(reported)), fixed))
        return cls(len(living), tuple(each))

    @property
    def free(self) -> int:
        """How many are estimated."""
        return sum(chance is None for _, _, chance in self.each)

    def matrix(self, parameters: Floats) -> Floats:
        """E and its gradient, shape (true, reported, 1 + parameters). The last ones are the θ."""
        odds, fixed = np.zeros((2, self.living, self.living, 1 + len(parameters)))
        odds[..., 0], place = np.eye(self.living), len(parameters) - self.free
        for true, reported, chance in self.each:
            if chance is None:
                r = expit(max(parameters[place], -500))
                odds[true, reported, [0, 1 + place]] = r, r * (1 - r)
                place += 1
            else:
                fixed[true, reported, 0] = chance
        rest = 1 - fixed[..., :1].sum(axis=1, keepdims=True)
        return fixed + rest * delta.ratio(odds, odds.sum(axis=1, keepdims=True))
