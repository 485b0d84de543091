"""Palloni's study: the whole command on two cores, and the study alone beside bare simulation."""

import math
import tempfile

import numpy as np
from harness import in_turn, report, run_simlab
from numba import njit
from threadpoolctl import threadpool_limits

import simlab


@njit
def bare_lives(level, slope, persons, rng, age, state):
    """Draw and store the spells of lives from 60 to 100, and nothing else. Returns their number."""
    spells = 0
    for _ in range(persons):
        now, origin = 60.0, 0
        while origin >= 0:
            age[spells], state[spells] = now, origin
            spells += 1
            if origin == 2:
                break
            soonest, destination = 100.0, -1
            for move in range(3):
                a, b = level[origin, move], slope[origin, move]
                if a > 0:
                    reached = math.exp(b * now) + b * rng.standard_exponential() / a
                    when = math.log(reached) / b if reached > 0 else math.inf
                    if when < soonest:
                        soonest, destination = when, move
            now, origin = soonest, destination
    return spells


def parameters(scenario):
    level, slope = np.zeros((2, 2, 3))
    for rate in scenario.rates.values():
        move = scenario.states.index(rate.origin), scenario.states.index(rate.state)
        level[move], slope[move] = rate.level, rate.slope
    return level, slope


def beside_bare_loop():
    study = simlab.load("palloni")
    age, state = np.empty(200_000), np.empty(200_000, dtype=np.int64)
    for scenario in study.scenarios.values():
        spells = bare_lives(*parameters(scenario), scenario.n, np.random.default_rng(0), age, state)
        lives = scenario.simulate(scenario.n, np.random.default_rng(0))
        np.testing.assert_allclose(age[:spells], lives.age)

    def bare():
        rng = np.random.default_rng(0)
        for scenario in study.scenarios.values():
            for _ in range(study.replicates):
                bare_lives(*parameters(scenario), scenario.n, rng, age, state)

    def whole():
        with tempfile.TemporaryDirectory() as folder:
            study.run(folder, jobs=1, progress=False)

    with threadpool_limits(1):
        ours, floor = in_turn(whole, bare)
    work = "Palloni's study without the report, over a bare numba loop"
    detail = f"{ours:.2f} s against {floor:.2f} s"
    report(work, ours / floor, "times", at_most=2.5, detail=detail)


if __name__ == "__main__":
    beside_bare_loop()
    run_simlab("run", "replicates=2")  # compiles
    usage = run_simlab("run", "jobs=2")
    report("Palloni's study and report, two cores", usage.seconds, "s", at_most=20)
    report("Palloni's study and report, largest process", usage.largest_mb, "MB", at_most=600)
