"""In the limit of a large sample, a fit that models a panel's faults has almost no bias.

Every history that five annual waves can give is listed with its probability, and the list is fitted
as a weighted panel. The population is worked out here, without simlab's scenarios or designs: women
with the rates of Fu, Sherris and Xu (2021), who enter at 65 to 90 and may have a normal frailty
from 40. Each bias must be within the limit beside it, in per cent.
"""

import sys
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import expm

from simlab.data import Covariates, LifeTable, Panel, Target
from simlab.estimators import ContinuousMarkov, HiddenMarkov

STATES, WAVES, FIRST, LAST = ("healthy", "disabled", "dead"), 5, 40, 110
#: Onset, recovery, and death from each state: the rate at 65, and its slope in age.
LEVEL = np.array([0.020881, 0.179694, 0.005995, 0.037707])
SLOPE = np.array([0.06171, -0.04023, 0.11385, 0.07059])
SELECTIVE, ERRORS = (0.05, 0.2), (0.03, 0.1)


@dataclass(frozen=True)
class Truth:
    """Each state's drop-out and misreports, and frailty's effects on onset and recovery."""

    dropout: tuple[float, float] = (0.08, 0.08)
    on_last_seen: bool = False
    errors: tuple[float, float] = (0.0, 0.0)
    missed_deaths: float = 0.0
    frailty: tuple[float, float] = (0.0, 0.0)


@cache
def population(frailty):
    """Each month's matrices, with a death from each state, and who is alive at its start."""
    z, share = np.polynomial.hermite_e.hermegauss(15 if any(frailty) else 1)
    age = FIRST + (np.arange(12 * (LAST - FIRST)) + 0.5) / 12
    q = np.zeros((len(age), len(z), 4, 4))
    effects = np.outer(z, [*frailty, 0, 0]) + np.outer(age - 65, SLOPE)[:, None]
    q[..., [0, 1, 0, 1], [1, 0, 2, 3]] = LEVEL * np.exp(effects)
    matrices = expm((q - q.sum(axis=-1)[..., None] * np.eye(4)) / 12)
    alive = [np.outer(share / share.sum(), [1, 0])]
    for month in matrices:
        alive.append(np.einsum("zi,zij->zj", alive[-1], month[:, :2, :2]))
    return matrices, np.array(alive)


def exact_years(truth, age):
    """The years in each state (columns) of the healthy, the disabled and everyone (rows)."""
    (matrices, alive), first = population(truth.frailty), 12 * (age - FIRST)
    now = alive[first] * np.array([[1, 0], [0, 1], [1, 1]])[:, None]
    now, years = now / now.sum(axis=(1, 2), keepdims=True), 0
    for month in matrices[first:]:
        then = np.einsum("ozi,zij->ozj", now, month[:, :2, :2])
        now, years = then, years + (now + then).sum(axis=1) / 24
    return years


def histories(truth, age):
    """Each list of reports from an age at entry, whether it ends in a loss, and its chance."""
    matrices, alive = population(truth.frailty)
    wrong = truth.errors
    report = np.array([[1 - wrong[0], wrong[0]], [wrong[1], 1 - wrong[1]]])
    going = [((y,), alive[12 * (age - FIRST)] * report[:, y]) for y in (0, 1)]
    for wave in range(WAVES - 1):
        year = np.eye(4)
        for month in matrices[12 * (age + wave - FIRST) :][:12]:
            year = year @ month
        before, going = going, []
        for seen, chance in before:
            leaves = np.array(truth.dropout)[[seen[-1]] * 2 if truth.on_last_seen else [0, 1]]
            living, died = np.hsplit(np.einsum("zi,zij->zj", chance, year[:, :2]), 2)
            found = (died * (1 - leaves)).sum() * (1 - truth.missed_deaths)
            yield (*seen, 2), False, found
            yield seen, True, (living * leaves).sum() + died.sum() - found
            going += [((*seen, y), living * (1 - leaves) * report[:, y]) for y in (0, 1)]
    yield from ((seen, False, chance.sum()) for seen, chance in going)


def limit(truth):
    """The panel of all histories, with the population's life table."""
    persons = [
        (age, *each) for age in range(65, 91) for each in histories(truth, age) if each[2] > 0
    ]
    rows = [
        (person, age + wave, state, chance)
        for person, (age, seen, _, chance) in enumerate(persons)
        for wave, state in enumerate(seen)
    ]
    person, age, state, weight = map(np.array, zip(*rows, strict=True))
    lost = np.array([age + len(seen) if left else np.nan for age, seen, left, _ in persons])
    rates = -np.diff(np.log(population(truth.frailty)[1][::12].sum(axis=(1, 2))))
    table, nothing = LifeTable(np.arange(FIRST, LAST), rates, LAST), Covariates.of({}, len(age))
    return Panel(STATES, person, age, state, nothing, weight, life_table=(table,), lost=lost)


def biases(truth, method, age):
    """Of everyone's disabled years, those of the healthy, and the healthy years of the disabled."""
    rows, exact = method.fit(limit(truth), Target((age,), LAST)), exact_years(truth, age)
    values = (("", "disabled"), ("healthy", "disabled"), ("disabled", "healthy"))
    found = [rows.value("le", origin=origin, state=state, age=age) for origin, state in values]
    return 100 * (np.array(found) / exact[[2, 0, 1], [1, 1, 0]] - 1)


ALL = Truth(SELECTIVE, errors=ERRORS, missed_deaths=0.2)
MILD, STRONG = (1.0, -0.5), (1.5, -1.0)
#: For the disabled years of the healthy at 65: the limits of the plain fit, dropout=unseen,
#: misreports and both, each without and with calibration. None is for a fit that lacks a fault.
FAULTS = {
    "Drop-out at random": (Truth(), [2] * 8),
    "On the last state seen": (Truth(SELECTIVE, on_last_seen=True), [2, 2, None, None] * 2),
    "On the unseen state": (Truth(SELECTIVE), [None, None, 2, 2] * 2),
    "Missed deaths": (Truth(missed_deaths=0.2), [None, 3] * 4),
    "Misreports": (Truth(errors=ERRORS), [None] * 4 + [2] * 4),
    "All three": (ALL, [None] * 7 + [4.5]),
}
#: For the three values at 75.
OTHERS = [
    (Truth(frailty=MILD), ContinuousMarkov(), None),
    (Truth(frailty=MILD), ContinuousMarkov(frailty=2), (7, 9, 6)),
    (Truth(frailty=STRONG), ContinuousMarkov(), None),
    (Truth(frailty=STRONG), ContinuousMarkov(frailty=2), (8, 12, 6)),
    (Truth(errors=ERRORS), ContinuousMarkov(), None),
    (Truth(errors=ERRORS), ContinuousMarkov(frailty=2), None),
    (Truth(errors=ERRORS), HiddenMarkov(frailty=2), (5, 5, 5)),
    (Truth(errors=ERRORS, frailty=MILD), HiddenMarkov(frailty=2), (7, 8, 7)),
    (Truth(SELECTIVE, on_last_seen=True), ContinuousMarkov(dropout=1), (2, 2, 2)),
    (Truth(SELECTIVE), ContinuousMarkov(dropout=4.75), (2, 2, 2)),
    (Truth(missed_deaths=0.2), ContinuousMarkov(missed_deaths=0.2), (2, 2, 2)),
    (ALL, HiddenMarkov(dropout="unseen", missed_deaths=0.2), (2, 2, 2)),
    (
        Truth(SELECTIVE, errors=ERRORS, missed_deaths=0.2, frailty=MILD),
        HiddenMarkov(dropout="unseen", missed_deaths=0.2, frailty=2),
        (7, 8, 7),
    ),
]


def changed(settings):
    usual = vars(type(settings)())
    own = [f"{name}={value}" for name, value in vars(settings).items() if value != usual[name]]
    return f"{type(settings).__name__}({', '.join(own)})"


if __name__ == "__main__":
    met = True
    methods = [
        kind(dropout=dropout, calibrate=calibrate)
        for kind in (ContinuousMarkov, HiddenMarkov)
        for dropout in ("ignored", "unseen")
        for calibrate in (False, True)
    ]
    for name, (truth, limits) in FAULTS.items():
        found = [biases(truth, method, 65)[1] for method in methods]
        own = all(most is None or abs(x) <= most for x, most in zip(found, limits, strict=True))
        print(f"{name:24}", *(f"{x:+6.1f}" for x in found), "" if own else "MISSED", flush=True)
        met &= own
    for truth, method, limits in OTHERS:
        found = biases(truth, method, 75)
        own = limits is None or bool((np.abs(found) <= limits).all())
        print(*(f"{x:+6.1f}" for x in found), changed(truth), changed(method), "MISSED" * (not own))
        met &= own
    sys.exit(int(not met))
