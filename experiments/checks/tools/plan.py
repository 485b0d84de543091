"""Plans against references that share none of their forecast, in about 15 minutes of one core.

Name some of the checks to run just those: ``python plan.py binomial onset``.
"""

import sys
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.integrate import solve_ivp

import simlab

HEALTHY = {"estimand": "le", "state": "healthy", "age": 65}
GAP = {"estimand": "le", "state": "disabled", "age": 65, "profile": "women", "versus": "men"}
GRID = {"interval": [12, 24, 36], "waves": [2, 3, 5]}
COST = {"person": 4, "interview": 1}
QUIET = {"jobs": 1, "progress": False}


def measured(scenario, row, n, focus, measure, replicates):
    """A measure and its error in an ordinary study of a row's design, with another seed."""
    design = simlab.load("panel_24", interval=int(row["interval"]), waves=int(row["waves"]))
    study = simlab.Study(
        scenarios={scenario: simlab.load(scenario)},
        designs={"panel": design},
        estimators={"emc": simlab.load("emc")},
        n=int(n),
        replicates=replicates,
        seed=2026,
        target={"estimands": ["le"]},
    )
    scores = study.run(**QUIET).performance
    cells = {"origin": "", "profile": "", "versus": "", "measure": measure} | focus
    found = scores[(scores[list(cells)] == list(cells.values())).all(axis=1)].iloc[0]
    return found["value"], found["mcse"]


def goals():
    """Run again, each chosen design is within 10% of its RMSE or width, or 4 points of power."""
    asked = (("rmse", 0.3, HEALTHY), ("ci_width", 1.0, HEALTHY), ("power", 0.8, GAP))
    vary = {"interval": [24, 36], "waves": [3, 5]}
    for scenario, (measure, level, focus) in product(("hrs", "clhls"), asked):
        settings = {"goal": {measure: level}, "vary": vary, "cost": COST}
        row = simlab.plan(scenario, "panel_24", "emc", focus, **settings, **QUIET).chosen
        value, mcse = measured(scenario, row, row["n"], focus, measure, 1000)
        print(
            f"{scenario}, {measure} {level}: n={row['n']:.0f}, {row['waves']} waves of "
            f"{row['interval']} months; the plan's check {row['achieved']:.3f}, "
            f"again {value:.3f} ({mcse:.3f})"
        )
        yield abs(value - level) <= (0.04 if measure == "power" else 0.1 * level)


def binomial():
    """With known mortality, Sullivan's n is Σ L² π (1 − π) / (share of respondents) / (l goal)²."""
    hrs, ages = simlab.load("hrs"), np.arange(0, 110, 0.02) + 0.01
    occupancy = np.zeros((2, len(ages)))
    for group in hrs.groups.values():

        def change(age, shares, group=group):
            rate = {
                name: r.level * np.exp(r.slope * (age - 65)) * group.ratios.get(name, 1)
                for name, r in hrs.rates.items()
            }
            net = rate["onset"] * shares[0] - rate["recovery"] * shares[1]
            return np.array([-net, net]) - shares * [rate["healthy_death"], rate["disabled_death"]]

        occupancy += solve_ivp(change, (0, 110), [1, 0], t_eval=ages, rtol=1e-8, atol=1e-12).y
    alive = occupancy.sum(axis=0)
    # Survivors of 50 to 95 are each sought at a random age from then to 110.
    found = alive * np.log(60 / (110 - np.clip(ages, 50, 95)))
    healthy, years, share = (
        x.reshape(110, -1).mean(axis=1)[65:] for x in (occupancy[0], alive, found)
    )
    share /= found.reshape(110, -1).mean(axis=1).sum()
    variance = (healthy * (years - healthy) / share).sum() / np.interp(65, ages, alive) ** 2
    design = replace(simlab.load("cross_section_survey"), life_table=True)
    for goal, spread in (
        ({"rmse": 0.1}, 0.1),
        ({"rmse": 0.2}, 0.2),
        ({"ci_width": 0.3}, 0.3 / 3.92),
    ):
        n = simlab.plan(hrs, design, "sullivan", HEALTHY, goal=goal, **QUIET).chosen["n"]
        print(f"sullivan, {goal}: n={n:.0f}, by the formula {variance / spread**2:.0f}")
        yield abs(n * spread**2 / variance - 1) <= 0.05


def brute_force():
    """At 90% of the chosen cost, and so at any less, none of nine designs meets the goal."""
    settings = {"goal": {"rmse": 0.3}, "vary": GRID, "cost": COST}
    answer = simlab.plan("hrs", "panel_24", "emc", HEALTHY, **settings, **QUIET)
    for _, row in answer.table.iterrows():
        n = 0.9 * answer.chosen["cost"] * row["n"] / row["cost"]
        value, mcse = measured("hrs", row, n, HEALTHY, "rmse", 2000 if row["chosen"] else 200)
        print(
            f"{row['waves']} waves of {row['interval']} months, n={n:.0f}: "
            f"RMSE {value:.3f} ({mcse:.3f}){', chosen' * row['chosen']}"
        )
        yield value > 0.3


def onset():
    """No annual or two-yearly panel finds monthly onset by emc, but re-interviews do."""
    cells = {"origin": "healthy", "state": "disabled", "scale": "month", "profile": "women_12y"}
    focus = {"estimand": "prob", "age": 79} | cells
    goal = {"rmse": simlab.load("pep_survivors").truth().value(**focus) / 5}
    for vary, estimators in (({}, "emc"), ({"reinterview": [0, 1]}, ["emc", "reinterview"])):
        settings = {"goal": goal, "vary": {"interval": [12, 24]} | vary}
        answer = simlab.plan("pep_survivors", "panel_12", estimators, focus, **settings, **QUIET)
        print(f"{goal}\n{answer}")
        if vary:
            yield (answer.chosen["estimator"], answer.chosen["reinterview"]) == ("reinterview", "1")
        else:
            yield (answer.table["obstacle"] == "bias").all()


if __name__ == "__main__":
    checks = {check.__name__: check for check in (goals, binomial, brute_force, onset)}
    passed = [ok for name in sys.argv[1:] or checks for ok in checks[name]()]
    sys.exit(int(not all(passed)))
