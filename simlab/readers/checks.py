"""The checks that every file gets, and those of them that concern any sample of persons.

A check is a function of what was read, and yields a warning for each fault that it sees: what was
seen, which way it may move the result, and the setting that mends it. It must stay silent on
clean data, which ``experiments/checks/tools/false_alarms.py`` measures.
"""

import re
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from typing import Any

import numpy as np

from simlab.data import Panel
from simlab.data.arrays import Floats, Ints
from simlab.data.covariates import is_category
from simlab.shell import quote, setting

from .cross_sections import checks as tables
from .cross_sections.reading import SurveyReading, TableReading
from .data_check import count
from .formats.cells import CODE, name_key, stray_codes
from .panels import checks as panels
from .panels import collection
from .panels.chance import too_many
from .panels.reading import PanelReading

Sample = PanelReading | SurveyReading
#: Names that surveys give to the columns of their design, beyond those that are found.
_DESIGN = {
    "weight": r"(?!.*(body|birth|over|under|kg|lb|loss|gain))(.*(wgt|wght|weight|wtresp).*|.+wt)",
    "stratum": r".*(strat(a|um)?|sdmvstra|ststr)\d*",
    "psu": r".*(psu|secu|hsamp)\d*",
}
_EFFECT = {
    "weight": "the estimates describe the sample, not the population",
    "stratum": "the standard errors ignore the strata",
    "psu": "the standard errors ignore clustering, and may be too small",
}


def rows_lost_from_one_state(reading: Sample) -> Iterator[str]:
    """The rows that lack a weight or a covariate are of one state, as in nursing homes."""
    living = reading.data.states[:-1]

    def by_state(states: Ints) -> Ints:
        return np.bincount(states[states >= 0], minlength=len(living))[: len(living)]

    kept = by_state(reading.persons.state)
    for reason, states in reading.lost.items():
        remedy = "Fill the values in, or drop the covariate."
        if "weight" in reason and isinstance(reading, PanelReading):
            remedy = "zero_weights=carry gives them the person's last positive weight."
            if reading.layout.zero_weights == "carry":
                continue  # what remains had not yet entered the sample
        elif "weight" in reason:
            remedy = "Use a weight that covers them."
        if not reason.endswith((" is missing", " is zero")):
            continue
        lost = by_state(states)
        for label, gone, stayed, share in zip(living, lost, kept, kept / kept.sum(), strict=True):
            clearly_more = share + min(0.2, 0.7 * (1 - share))
            if gone > 0.02 * stayed and too_many(gone, lost.sum(), clearly_more):
                yield (
                    f"{gone:,} of the {count(lost.sum(), 'interview')} left out because {reason} "
                    f"are in the state {label}, against {share:.0%} of the others. Leaving them "
                    f"out understates the years in {label}. {remedy}"
                )


def misspelt_labels(reading: Sample) -> Iterator[str]:
    """A slip of the keyboard makes a state or a category of its own."""
    state, covariates = reading.persons.state, reading.persons.covariates
    yield from _rare("state", np.array(reading.data.states), state[state >= 0])
    for name, values in covariates.patterns.items():
        if is_category(values):
            levels, of_pattern = np.unique(values, return_inverse=True)
            yield from _rare(name, levels, of_pattern[covariates.index])


def _rare(name: str, levels: np.ndarray, codes: Ints) -> Iterator[str]:
    rows = np.bincount(codes, minlength=len(levels))
    common = levels[rows >= 20].tolist()[:50]
    for code in np.flatnonzero((rows > 0) & (rows <= 2))[:50]:
        level = str(levels[code])
        alike = [
            f", which is like {meant!r}"
            for meant in get_close_matches(level, common, 1, 0.8)
            if re.sub(r"\d", "", level) != re.sub(r"\d", "", meant)
        ]
        if alike or (name == "state" and rows[code] == 1 and len(codes) >= 200):
            remedy = ", or merge it with another by recode" if name == "state" else ""
            yield (
                f"Hardly any row has the {name} {level!r}{''.join(alike)}. If it is misspelt, it "
                f"is a group that cannot be fitted. Correct it{remedy}."
            )


def codes_in_covariates(reading: Sample) -> Iterator[str]:
    """A -9 or a 99 is taken for a quantity."""
    covariates = reading.persons.covariates
    for name, values in covariates.patterns.items():
        if not is_category(values) and len(codes := stray_codes(values)):
            shown = ",".join(f"{code:.15g}" for code in codes)
            yield (
                f"{name} is {shown} in {count(np.isin(covariates[name], codes).sum(), 'row')}, far "
                "from its other values. If that means no answer, it distorts the effect of "
                f"{name}: set {quote(f'missing.{name}=[{shown}]')}."
            )


def _unused(reading: Sample) -> list[str]:
    names = (*reading.table.columns, *reading.table.unread)
    return [name for name in names if name not in reading.columns.values()]


def design_not_used(reading: Sample) -> Iterator[str]:
    """A column is named like a weight, a stratum or a PSU, and is not used."""
    for role, pattern in _DESIGN.items():
        alike = [name for name in _unused(reading) if re.fullmatch(pattern, name_key(name))]
        if role != "weight" and reading.persons.replicates:
            continue
        if alike and not reading.columns.get(role) and role not in reading.layout.columns:
            yield (
                f"The column {alike[0]} is not used. If it is the survey's {role}, "
                f"{_EFFECT[role]}. Name it in columns.{role}, or set columns.{role}=null."
            )


def weight_is_the_bodys(reading: Sample) -> Iterator[str]:
    """The column ``weight`` stands beside a height, and holds kilograms or pounds."""
    weight = reading.columns.get("weight")
    measured = any(re.search("height|bmi", name_key(name)) for name in _unused(reading))
    if weight and measured and "weight" not in reading.layout.columns:
        values = reading.table.numbers(weight)
        low, high = np.quantile(values[values > 0], [0.02, 0.98])
        if 30 < low < high < min(3.5 * low, 400):
            yield (
                f"{weight} is taken as the sampling weight, but at {low:.3g} to {high:.3g} it "
                "looks like body weight, which would make the heavy count for more. Set "
                f"columns.weight=null if so, and {setting('columns.weight', weight)} if not."
            )


def _person_weights(reading: Sample) -> Floats:
    """Each person's weight: in a panel, the mean over the person's intervals."""
    persons = reading.persons
    if not isinstance(persons, Panel):
        return persons.weight
    whose, weight = persons.person[persons.starts], persons.weight[persons.starts]
    intervals = np.bincount(whose)
    return np.bincount(whose, weight)[intervals > 0] / intervals[intervals > 0]


def _effective(weight: Floats) -> float:
    """Kish's effective sample size, (Σ w)² / Σ w²."""
    scaled = weight / weight.max()
    return float(scaled.sum() ** 2 / (scaled**2).sum())


def weights_fact(reading: PanelReading | TableReading) -> list[str]:
    """The effective sample size of a weighted file."""
    if not isinstance(reading, Sample) or not reading.columns.get("weight"):
        return []
    weight = _person_weights(reading)
    return [
        f"The weights run from {weight.min():.4g} to {weight.max():.4g}, and give an effective "
        f"sample size of {_effective(weight):,.0f} of {len(weight):,}."
    ]


def few_carry_the_weight(reading: Sample) -> Iterator[str]:
    """The largest hundredth of the weights cut the effective sample size to under a third."""
    name, weight = reading.columns.get("weight"), np.sort(_person_weights(reading))
    if not name or len(weight) < 20:
        return
    rest = weight[: -max(3, len(weight) // 100)]
    # Many persons may share a stray value, and then its distance from the others tells.
    leaps = np.flatnonzero(weight[1:] > 20 * weight[:-1]) + 1
    rest = next((weight[:leap] for leap in leaps if leap > 0.9 * len(weight)), rest)
    if _effective(weight) < _effective(rest) / 3:
        heavy = weight[weight > max(rest[-1], 0.2 * weight[-1])]
        largest = f"{reading.persons.weight.max():.15g}"
        remedy = "Check them, and trim them if they are right"
        if re.fullmatch(CODE, largest):
            remedy = f"If {largest} stands for no weight, set {setting('missing.weight', largest)}"
        yield (
            f"{heavy.sum() / weight.sum():.0%} of all the weight is on "
            f"{count(len(heavy), 'person')}, with a {name} of up to {largest}, so the effective "
            f"sample size is {_effective(weight):,.0f} of {len(weight):,}. The estimates then "
            f"describe those few, and their intervals are too narrow. {remedy}."
        )


def lone_psus(reading: Sample) -> Iterator[str]:
    """A stratum with one PSU has no other to compare it with."""
    stratum, psu = reading.persons.stratum, reading.persons.psu
    if stratum is None or psu is None or len(psu) < 30 or reading.persons.replicates:
        return
    strata_of_psus = np.unique(stratum * (psu.max() + 1) + psu) // (psu.max() + 1)
    lone = np.bincount(strata_of_psus) == 1
    if (share := lone[stratum].mean()) > 0.05:
        yield (
            f"{share:.0%} of the persons are in a stratum with a single PSU, whose variance "
            "cannot be estimated. It is compared with the whole sample, which makes standard "
            "errors too large, and a bootstrap ignores it. Merge such strata, or set "
            "columns.stratum=null."
        )


#: Each check with the kind of reading that it takes, the gravest first.
CHECKS: tuple[tuple[Any, Callable[[Any], Iterator[str]]], ...] = (
    (PanelReading, collection.time_may_not_be_years),
    (PanelReading, collection.age_beside_the_time),
    (PanelReading, collection.only_decedents),
    (PanelReading, collection.stayers_are_missing),
    (Sample, few_carry_the_weight),
    (PanelReading, panels.unlike_the_life_table),
    (PanelReading, collection.moves_may_be_exact),
    (PanelReading, collection.exact_moves_on_waves),
    (PanelReading, collection.deaths_of_dropouts),
    (PanelReading, collection.deaths_after_follow_up),
    (PanelReading, collection.register_ends_early),
    (PanelReading, collection.deaths_without_ages),
    (PanelReading, collection.deaths_may_be_dated),
    (PanelReading, collection.dated_deaths_on_waves),
    (PanelReading, panels.counts_not_used),
    (PanelReading, panels.many_contradictions),
    (PanelReading, panels.many_states),
    (PanelReading, panels.covariate_is_a_clock),
    (SurveyReading, tables.counts_may_be_no_counts),
    (SurveyReading, tables.weights_may_be_counts),
    (TableReading, tables.prevalence_falls_with_age),
    (TableReading, tables.open_group_is_young),
    (SurveyReading, tables.survey_ends_early),
    (SurveyReading, tables.state_at_one_age),
    (Sample, rows_lost_from_one_state),
    (Sample, misspelt_labels),
    (Sample, codes_in_covariates),
    (Sample, design_not_used),
    (Sample, weight_is_the_bodys),
    (Sample, lone_psus),
)


def warnings_of(reading: PanelReading | TableReading) -> Iterator[str]:
    """What the checks for this kind of data find."""
    for kind, check in CHECKS:
        if isinstance(reading, kind):
            yield from check(reading)
