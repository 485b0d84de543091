"""The exact parts of a gap between two profiles (Horiuchi, Wilmoth and Pletcher 2008).

With rates r(λ) and a starting mix π(λ) on the straight line from ``versus`` to ``profile``, and
e(r) the years by origin,

    a move's part = ∫ π(λ) · ∂e/∂r_move · Δr_move dλ,    the start's part = ∫ Δπ · e(r(λ)) dλ.

Where a profile mixes covariates, each member of either profile is paired with its double, who has
the other profile's values and is otherwise alike. Rates change within pairs. The mix is one of
pairs and states, so a difference in the covariates that neither profile names counts as the start.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.polynomial.legendre import leggauss

from simlab.data import Estimates
from simlab.data.arrays import Floats
from simlab.lifetable.rows import with_total

Member = TypeVar("Member", bound=Hashable)
POINTS = 10
#: The step in λ of the central differences.
NUDGE = 1e-4


def paired(
    starts: Mapping[str, Mapping[Member, Floats]],
    contrast: tuple[str, str],
    doubles: Callable[[Member, str], Mapping[Member, float]],
) -> dict[tuple[Member, Member], Floats]:
    """Each pair's starting weights in the two profiles, shape (2, ages, living).

    ``starts`` has each profile's weights by member, and ``doubles`` gives the shares of a member's
    doubles in a named profile.
    """
    profile, versus = contrast
    shape = next(iter(starts[profile].values())).shape
    pairs: dict[tuple[Member, Member], Floats] = defaultdict(lambda: np.zeros((2, *shape)))
    for member, start in starts[profile].items():
        for double, share in doubles(member, versus).items():
            pairs[member, double][0] += share * start
    for member, start in starts[versus].items():
        for double, share in doubles(member, profile).items():
            pairs[double, member][1] += share * start
    return pairs


def part_rows(
    states: Sequence[str],
    moves: Sequence[tuple[str, str]],
    ages: Sequence[float] | Floats,
    pairs: Mapping[tuple[Member, Member], Floats],
    rates: Callable[[Member], Floats],
    years: Callable[[Floats], Floats],
    **cells: Any,
) -> Estimates:
    """``le_part`` at the ages where both profiles have a mix.

    ``rates`` gives a member's array of shape (steps, living, states), and ``years`` turns such an
    array into one of shape (ages, living, living).
    """
    places = [(states.index(origin), states.index(state)) for origin, state in moves]
    parts = np.zeros((len(moves) + 1, len(ages), len(states) - 1))
    points, weights = leggauss(POINTS)
    for (first, second), (to_mix, from_mix) in pairs.items():
        from_rates, change = rates(second), rates(first) - rates(second)
        for along, weight in zip((points + 1) / 2, weights / 2, strict=True):
            now, mix = from_rates + along * change, from_mix + along * (to_mix - from_mix)
            for part, (i, j) in zip(parts, places, strict=False):
                if change[:, i, j].any():
                    nudge = np.zeros_like(change)
                    nudge[:, i, j] = NUDGE * change[:, i, j]
                    slope = (years(now + nudge) - years(now - nudge)) / (2 * NUDGE)
                    part += weight * np.einsum("ai,aij->aj", mix, slope)
            parts[-1] += weight * np.einsum("ai,aij->aj", to_mix - from_mix, years(now))
    known = np.isfinite(parts).all(axis=(0, 2))
    return Estimates.grid(
        "le_part",
        with_total(parts[:, known]),
        term=(*map(">".join, moves), "start"),
        age=np.asarray(ages)[known],
        state=(*states[:-1], ""),
        **cells,
    )
