"""From a method's own transition matrices to the expectancies that a study scores.

With P_x the probabilities of step x and L_x the years lived during it, e_x = L_x + P_x e_{x+1}. A
closed table counts the part of its last step that lies before the last age. In an open one the
last matrix holds for ever, so that e = (I − P)⁻¹ L.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simlab.data import Estimates, Target
from simlab.data.arrays import Floats
from simlab.errors import DataError, FitError, require
from simlab.inference.bootstrap import summarise
from simlab.lifetable import multistate
from simlab.lifetable.chain import Counting, person_years
from simlab.parts import takes_plain_values


@takes_plain_values
def expectancies(
    probabilities: ArrayLike,
    states: Sequence[str],
    target: Target,
    *,
    step: float,
    first_age: float | None = None,
    prevalence: ArrayLike | None = None,
    replicates: Iterable[Any] = (),
    counting: Counting = "trapezoid",
    profile: str = "",
) -> Estimates:
    """The years in each state and in all, by state of origin, at each of the target's ages.

    Parameters
    ----------
    probabilities : array, shape (living, states) or (steps, living, states)
        One matrix for every age, or one for each step from ``first_age`` on. A row is a state of
        origin, and sums to 1. A last row for the absorbing state may be there too.
    states : sequence of str
        The absorbing state is last.
    target : Target
        Its ``ages`` and ``last_age``.
    step : float
        The months that a matrix spans.
    prevalence : array, shape (living,) or (ages, living), optional
        The share in each state at each of the ages, which adds the whole population's years.
    replicates : iterable, optional
        The ``probabilities`` of each bootstrap sample or posterior draw, which give the errors and
        percentile intervals. With ``prevalence``, each is a pair of the two.
    counting : {"trapezoid", "end"}
        A step counts half to the state at each of its ends, or wholly to the state at its end.
    profile : str
        The name of the target's profile that the matrices are for.

    >>> rows = expectancies([[0.9, 0.1]], ["alive", "dead"], {"ages": [65]}, step=12)
    >>> round(rows.value("le", origin="alive", age=65), 6)
    9.5
    """
    require(target.ages, "expectancies needs the ages at which to report. Set the target's ages.")
    require(0 < step < math.inf, f"step is the months that a matrix spans, and cannot be {step}.")
    living = list(states[:-1])

    def table(matrices: ArrayLike, shares: ArrayLike | None) -> Floats:
        checked = _checked(matrices, len(living))
        years = np.array(
            [_from(age, checked, first_age, step / 12, target, counting) for age in target.ages]
        )
        if shares is not None:
            mix = _shares(shares, years.shape[:2])[:, None]
            years = np.concatenate((years, mix @ years), axis=1)
        return np.concatenate((years, years.sum(axis=2, keepdims=True)), axis=2)

    estimate = table(probabilities, prevalence)
    draws = [(own, None) if prevalence is None else own for own in replicates]
    require(
        all(isinstance(own, tuple) and len(own) == 2 for own in draws),
        "With prevalence, each of replicates is a tuple (probabilities, prevalence).",
    )
    se, interval = None, None
    if draws:
        summary = summarise(np.array([table(*own).ravel() for own in draws]))
        se, lower, upper = summary.reshape(3, *estimate.shape)
        interval = lower, upper
    origins = living + [""] * (prevalence is not None)
    cells = {"age": target.ages, "origin": origins, "state": [*living, ""], "profile": profile}
    return Estimates.grid("le", estimate, se, interval, **cells)


def _checked(probabilities: ArrayLike, living: int) -> Floats:
    matrices = np.asarray(probabilities, dtype=float)
    if matrices.ndim not in (2, 3) or matrices.shape[-2:] not in (
        (living, living + 1),
        (living + 1, living + 1),
    ):
        raise DataError(
            f"The probabilities have the shape {matrices.shape}. Give a row for each of the "
            f"{living} living states, and a column for each of the {living + 1} states."
        )
    matrices = matrices[..., :living, :]
    if not np.isfinite(matrices).all():
        raise FitError("Some transition probabilities are not numbers, as when nobody was at risk.")
    if matrices.min() < -1e-12 or np.abs(matrices.sum(axis=-1) - 1).max() > 1e-6:
        raise DataError(
            "Each row of a transition matrix must be probabilities that sum to 1, staying "
            "included. Check that the rows are the states of origin, and that they are not rates."
        )
    return matrices


def _shares(prevalence: ArrayLike, shape: tuple[int, ...]) -> Floats:
    shares = np.asarray(prevalence, dtype=float)
    if shares.shape not in (shape, shape[1:]) or (np.abs(shares.sum(axis=-1) - 1) > 1e-6).any():
        raise DataError(f"prevalence must have the shape {shape}, with rows that sum to 1.")
    return np.broadcast_to(shares, shape)


def _from(
    age: float,
    matrices: Floats,
    first_age: float | None,
    width: float,
    target: Target,
    counting: Counting,
) -> Floats:
    """The years from one age, shape (origin, state)."""
    length = None if target.last_age is None else (target.last_age - age) / width
    steps = 1 if length is None else math.ceil(length - 1e-6)
    if matrices.ndim == 2:
        matrices = np.repeat(matrices[None], steps, axis=0)
    else:
        require(first_age is not None, "With a matrix for each step, give first_age too.")
        start = (age - (first_age or 0)) / width
        require(
            abs(start - round(start)) < 1e-6 and 0 <= round(start) <= len(matrices) - steps,
            f"The matrices run from {first_age:g} to {(first_age or 0) + len(matrices) * width:g}. "
            f"A step must begin at {age:g}, and they must reach any last_age.",
        )
        matrices = matrices[round(start) :][: None if length is None else steps]
    years, beyond = person_years(matrices, width, counting), None
    if length is None:
        leaving = np.eye(len(years[-1])) - matrices[-1, :, :-1]
        if np.abs(np.linalg.eigvals(leaving)).min() < 1e-9:
            raise FitError("Some never die under the last matrix. Close the table with last_age.")
        beyond = np.linalg.solve(leaving, years[-1])
    else:
        years[-1] *= length - (steps - 1)
    return multistate.expectancies(matrices, years, beyond)[0]
