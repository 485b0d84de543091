from itertools import product

import numpy as np
import pytest

from simlab.data import Covariates
from simlab.lifetable.course import Course, exact_tally, mean_years
from simlab.lifetable.microsimulation import Lives, draw_spells


def random_course(seed, living, durations, last, years=4):
    rng = np.random.default_rng(seed)
    start = rng.random((2, durations, living))
    probability = rng.dirichlet(np.ones(living + 1), (2, years, living))
    factor = rng.lognormal(size=(durations, living, living + 1))
    return Course(probability, factor, start / start.sum(), last)


def every_path(course):
    """The chance of each sequence of states on birthdays, from the definition."""
    _, years, living, states = course.probability.shape
    for (p, first, i), chance in np.ndenumerate(course.start):
        for later in product(range(states), repeat=years):
            path, d, joint = (i, *later), first, chance
            for t, (now, after) in enumerate(zip(path, later, strict=False)):
                if now == living:
                    joint *= after == living
                    continue
                odds = course.probability[p, t, now] * course.factor[d, now]
                joint *= odds[after] / odds.sum()
                d = min(d + 1, len(course.factor) - 1) if after == now else 0
            yield np.array(path), joint


@pytest.mark.parametrize(("living", "durations"), [(1, 1), (2, 1), (2, 4), (3, 2)])
def test_the_recursion_equals_a_sum_over_every_path(living, durations):
    course = random_course(living, living, durations, 1.0)
    paths, chance = map(np.array, zip(*every_path(course), strict=True))
    tally = exact_tally(course)
    np.testing.assert_allclose(mean_years(course), tally.years)
    for s in range(living + 1):
        inside = paths == s if s < living else paths < living
        halves = inside[:, :-1].sum(axis=1) + inside[:, 1:].sum(axis=1)
        np.testing.assert_allclose(tally.spread[s], np.bincount(halves, chance, 9), atol=1e-14)
        if s < living:
            enters = chance * (inside.any(axis=1) & ~inside[:, 0])
            spells = (np.diff(inside.astype(int), prepend=0) == 1).sum(axis=1)
            assert tally.years[s] == pytest.approx(chance @ halves / 2)
            assert tally.episodes[s] == pytest.approx(chance @ spells)
            assert tally.outside[s] == pytest.approx(chance @ ~inside[:, 0])
            assert tally.entered[s] == pytest.approx(enters.sum())
            assert tally.wait[s] == pytest.approx(enters @ (inside.argmax(axis=1) - 0.5))


@pytest.mark.parametrize(("living", "durations", "last"), [(2, 1, 1.0), (4, 5, 1.0), (2, 3, 0.4)])
def test_simulated_lives_agree_with_the_recursion(living, durations, last):
    course, n = random_course(0, living, durations, last), 100_000
    _, count, time, state = draw_spells(course, n, np.random.default_rng(0))
    states, first = tuple("abcde"[: living + 1]), np.append(0, count.cumsum())
    lives = Lives(states, first, 65 + time, state, np.full(n, 68 + last), Covariates.of({}, n), n)
    drawn, exact = lives.tally(), exact_tally(course)
    # Four Monte Carlo errors: over four years no standard deviation exceeds 2, nor a share's 0.5.
    np.testing.assert_allclose(drawn[:-1], exact[:-1], atol=4 * 2 / np.sqrt(n))
    width = drawn.spread.shape[1]
    np.testing.assert_allclose(drawn.spread, exact.spread[:, :width], atol=4 * 0.5 / np.sqrt(n))
    np.testing.assert_allclose(mean_years(course), exact.years)
