"""Observed prevalence and survival, beside what the model expects of the same persons.

Each person is carried forward from the first interview alone, with the covariates that they had
then, to the chance α(t) of each living state. At a later interview they are expected in each state
by α / Σ α, as it would be reported. Between two rows they are expected to die with the chance
1 − Σ α(t₂) / Σ α(t₁), or, where deaths are dated, by the hazard −log of that ratio. Survival
follows from deaths over years at risk, in bands of age, with the same years for both curves.

A report of a set of states is shared among them as the model has it. Where drop-out is fitted, an
interview also counts for those like it who were lost. Their deaths are unknown, so there is then no
curve of survival.
"""

from typing import Any

import numpy as np

from simlab.data import Estimates
from simlab.data.arrays import INSTANT, Floats, Ints
from simlab.inference.likelihood import tally
from simlab.kernels import njit

from ..fit import GroupFit
from ..table import PatternTable

#: At most so many bands of age, each of one of these widths in years.
BANDS, WIDTHS = 16, (0.1, 0.25, 0.5, 1, 2, 3, 5, 10)
#: A band with fewer interviews is not shown.
FEWEST = 20


def observed_and_expected(fit: GroupFit, table: PatternTable, cell: Ints) -> Estimates:
    """A group's rows, given the `Profiles.cell` of each row."""
    sample, panel, living = fit.sample, fit.sample.panel, fit.sample.moves.living
    alive, report = _carried_forward(fit, table, cell)
    total = alive.sum(axis=1).clip(1e-300)
    usual_gap = float(np.median(sample.gap))
    edges = _edges(sample.age.min(), (sample.age + sample.gap).max(), usual_gap)

    rows = sample.row[panel.interviewed[sample.row + 1]] + 1
    band, weight = np.digitize(panel.age[rows] + INSTANT, edges[1:-1]), panel.weight[rows - 1]
    seen, likelihood = panel.state[rows, None] == np.arange(living), fit.maximum.likelihood
    if (present := likelihood.present(fit.maximum.coefficients, gradient=False)) is not None:
        true = present.weight[np.searchsorted(present.row, rows)].reshape(len(rows), -1, living)
        seen = (seen if panel.either is None else seen | panel.either[rows]) * (
            true.sum(1) @ report
        )
        seen, weight = seen / seen.sum(axis=1, keepdims=True), weight * true.sum(axis=(1, 2))
    shown = np.flatnonzero(np.bincount(band) >= FEWEST)
    mean = weight * (band == shown[:, None]) / tally(band, weight)[shown, None]
    shares = seen, alive[rows] @ report / total[rows, None]
    seen_at = (mean @ panel.age[rows]).round(2)

    died, dated = sample.outcome == living, panel.dated[sample.row + 1]
    kept = (total[sample.row + 1] / total[sample.row]).clip(1e-300, 1)
    lived = np.where(died & ~dated, 0.5, 1)
    deaths = died, -lived * np.log(kept) if dated.any() else 1 - kept
    # An interval's band must not depend on how it ends.
    band = np.digitize(sample.age + usual_gap / 2, edges[1:-1])
    used = np.flatnonzero(np.bincount(band) >= FEWEST)
    if any(key.estimand == "dropout" for key in likelihood.extra_rows(fit.maximum.coefficients)[0]):
        used = used[:0]
    years = tally(band, sample.weight * sample.gap * lived)[used]

    parts = []
    whose: dict[str, Any] = {"profile": fit.group.label, "time": panel.time}
    for estimand, share, dying in zip(("observed", "expected"), shares, deaths, strict=True):
        hazard = tally(band, sample.weight * dying)[used] / years * (edges[1] - edges[0])
        survival = np.exp(-hazard.cumsum())
        parts += [
            Estimates.grid(estimand, mean @ share, age=seen_at, state=panel.states[:-1], **whose),
            Estimates.grid(estimand, survival, age=edges[used + 1], **whose),
        ]
    return Estimates.concat(parts)


def _edges(low: float, high: float, gap: float) -> Floats:
    """Bands about as wide as a gap at least, so that none falls between two waves."""
    least = max((high - low) / BANDS, 0.95 * gap)
    width = min((width for width in WIDTHS if width >= least), default=least)
    return width * np.arange(low // width, high // width + 2)


def _carried_forward(fit: GroupFit, table: PatternTable, cell: Ints) -> tuple[Floats, Floats]:
    """α at each of the panel's rows (zero outside the group), and the chances of each report."""
    sample, panel, likelihood = fit.sample, fit.sample.panel, fit.maximum.likelihood
    living, width = sample.moves.living, fit.clock.width
    first = panel.first[fit.group.persons]
    report: Floats = np.eye(living)
    for key, chance in zip(*likelihood.extra_rows(fit.maximum.coefficients), strict=True):
        if key.estimand == "misreport":
            true, reported = panel.states.index(key.origin), panel.states.index(key.state)
            report[true, [true, reported]] += -chance[0], chance[0]

    everyone = fit.group.parts[""]
    pattern_of = np.zeros(fit.group.cell.max() + 1, dtype=np.int64)
    pattern_of[fit.group.cell[everyone]] = fit.group.members.index[everyone]
    rows = np.flatnonzero(fit.group.persons[panel.person])
    person = np.searchsorted(first, rows, side="right") - 1
    since = (panel.age[rows] - panel.age[first][person]) / width
    youngest = panel.age[first].min()
    enters = np.rint((panel.age[first] - youngest) / width).astype(np.int64)
    ages = youngest + width * np.arange(int((enters[person] + since).max()) + 2)
    matrices, alive = table.probabilities(fit, ages), np.zeros((len(panel.age), living))
    for unseen, start in enumerate(fit.at_entry.swapaxes(0, 1).copy()):
        alive[rows] += _walk(
            matrices, pattern_of[cell[first] + unseen], enters, start, person, since
        )
    return alive, report


@njit(cache=True)
def _walk(
    matrices: Floats, pattern: Ints, enters: Ints, first: Floats, person: Ints, since: Floats
) -> Floats:
    """α at each row, ``since`` so many steps after its person ``enters``; linear within a step."""
    living = first.shape[1]
    result, now, then = np.empty((len(person), living)), np.empty(living), np.empty(living)
    taken = 0  # the steps to ``then``, which is one more than those to ``now``
    for row in range(len(person)):
        own = person[row]
        if row == 0 or own != person[row - 1]:
            for j in range(living):
                then[j] = first[own, j]
            taken = 0
        while taken <= since[row]:
            now, then = then, now
            for j in range(living):
                then[j] = 0.0
                for i in range(living):
                    then[j] += now[i] * matrices[pattern[own], enters[own] + taken, i, j]
            taken += 1
        for j in range(living):
            result[row, j] = then[j] + (taken - since[row]) * (now[j] - then[j])
    return result
