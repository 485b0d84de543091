"""What a fit's page says of the model itself: tests of fit, misreports and calibration."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from simlab.data import Key
from simlab.report.blocks.focus import at_keys
from simlab.report.blocks.plots import panels, panels_size
from simlab.report.blocks.select import labels, rows
from simlab.report.blocks.style import legend, styles
from simlab.report.blocks.wording import listing, profile_name, rounded, sentence, state_name
from simlab.report.page import Figure, Section, Table

from .figures import MOST_PANELS, curves
from .values import cells, known

if TYPE_CHECKING:
    import matplotlib.figure

LEVEL = 0.05
_TRY_HIDDEN = ": try estimator=hidden_markov"
#: For each test of fit: what it asks, what a rejection means, and the advice then.
TESTS = {
    "history": (
        "Does the state two interviews ago still predict the next one?",
        "The state two interviews ago still predicts the next one",
        "Frailty, short spells and misreports all cause this. Do not rely on the years by state of "
        "origin, which can be several times too high, nor on onset, recovery, or the life courses, "
        "such as lifetime risk and the number of spells. Frailty and short spells spare the whole "
        "population's years, unless the sample was selected for health. Misreports can shift "
        f"those too{_TRY_HIDDEN}.",
    ),
    "age_shape": (
        "Do the moves bend with age more than the formula allows?",
        "The moves bend with age more than the formula allows",
        "That harms values at the youngest and oldest ages, and beyond the data, more than those "
        "in the middle. Add I(age**2) or a spline to the formula. Misreports can also cause it.",
    ),
}


def advice(good: pd.DataFrame) -> Iterator[str]:
    """What each test that rejects means for the reported values."""
    tests = rows(good, estimand="fit_test")
    rejects = tests["estimate"] < LEVEL
    for term, own in tests[rejects].groupby("term", sort=False):
        _, fault, remedy = TESTS.get(term, ("", f"The test of fit {term} rejects", ""))
        tested = labels(rows(tests, term=term)["estimator"])
        spared = listing(label for label in tested if label not in labels(own["estimator"]))
        whose = listing(
            f"{p_text(row.estimate)} for {row.estimator}"
            + f" among {row.profile}" * bool(row.profile)
            for row in own[:4].itertuples()
        )
        whose += f"; no sign of it for {spared}" * bool(spared)
        if len(rows(good, estimand="misreport")):
            remedy = remedy.replace(_TRY_HIDDEN, "")
        yield f"{fault} (p-value {whose}). {remedy}".strip()


def assumed(good: pd.DataFrame, label: str) -> str:
    """What a study of one estimator's model takes for true, and each test that the model failed."""
    tests = rows(good, estimand="fit_test")
    text = f"The truth here is the model that {label} fitted to a file."
    for term, p in tests.groupby("term", sort=False)["estimate"].min().items():
        if p < LEVEL:
            _, fault, _ = TESTS.get(term, ("", f"The test of fit {term} rejects", ""))
            text += f" That file rejects it: {fault[0].lower()}{fault[1:]} (p-value {p_text(p)})."
    return text


def tests_section(good: pd.DataFrame, living: Sequence[str]) -> Section:
    """The tests of fit, and what was observed beside what each model expects."""
    blocks: list[Table | Figure] = []
    if len(tests := rows(good, estimand="fit_test")):
        frame = pd.DataFrame(
            {
                "question": [TESTS.get(term, (term,))[0] for term in tests["term"]],
                "estimator": list(tests["estimator"]),
                "group": list(map(profile_name, tests["profile"])),
                "p": list(map(p_text, tests["estimate"])),
                "answer": ["yes" if p < LEVEL else "no sign of it" for p in tests["estimate"]],
            }
        )
        caption = (
            f"Tests of fit, at the {LEVEL:.0%} level. They often miss a frailty that is large "
            "enough to bias the years by state of origin, so a pass does not clear those."
        )
        blocks.append(Table("tests_of_fit", caption, frame))
    if len(rows(good, estimand="expected")):
        blocks.append(_expected_figure(good, living))
    return Section("How well the model fits", blocks)


def misreports_section(good: pd.DataFrame) -> Section:
    """The chance of each wrong report."""
    errors = rows(good, estimand="misreport", versus="")
    errors = errors[errors["origin"] != errors["state"]]
    frame = pd.DataFrame(
        {
            "estimator": list(errors["estimator"]),
            "group": list(map(profile_name, errors["profile"])),
            "true state": list(errors["origin"]),
            "reported as": list(errors["state"]),
            "chance": cells(errors),
        }
    )
    alike = frame.drop(columns="group").drop_duplicates()
    if not alike.duplicated(["estimator", "true state", "reported as"]).any():
        frame = alike  # the groups share their chances
    caption = (
        "Misreports, with 95% intervals unless the chance was fixed. That estimator's other values "
        "are for the true states, if the chances do not change with age. A spell that is seen at "
        "only one interview may be taken for an error, so short spells raise these chances. Unless "
        "entry=reported, its likelihood includes the first reports, and cannot be compared with "
        "another estimator's."
    )
    return Section("Misreports", [Table("misreports", caption, frame)] if len(frame) else [])


def unseen_section(good: pd.DataFrame) -> Section:
    """The chances of drop-out, and the classes of frailty."""
    own = good[
        good["estimand"].isin(("dropout", "frailty", "class_share")) & (good["versus"] == "")
    ]
    said = {
        "dropout": "chance of being lost at a wave, if truly {state}",
        "frailty": "{term} adds to the log-rate of {origin} → {state}",
        "class_share": "share of entrants in {term}",
    }
    names = [
        said[row["estimand"]].format_map(row)
        + f" and last seen {row['origin']}" * (row["estimand"] == "dropout" and row["origin"] != "")
        for _, row in own.iterrows()
    ]
    groups = list(map(profile_name, own["profile"]))
    columns = {"estimator": list(own["estimator"]), "group": groups, "parameter": names}
    frame = pd.DataFrame(columns | {"estimate": cells(own)})
    alike = frame.drop(columns="group").drop_duplicates()
    frame = frame if alike.duplicated(["estimator", "parameter"]).any() else alike
    caption = (
        "What the model fitted for drop-out and frailty, with 95% intervals. A chance of being "
        "lost is that at the mean age. With classes, the coefficients are those of class 1."
    )
    return Section("Drop-out and frailty", [Table("unseen", caption, frame)] if len(frame) else [])


def calibration_finding(good: pd.DataFrame, age: float | None) -> list[str]:
    """The factor on the death rates, at the ages at which most of the cohort from ``age`` die."""
    factors = known(rows(good, estimand="calibration", versus=""))
    if factors.empty:
        return []
    cohorts = labels(factors["term"])
    cohort = f"{age:g}" if age is not None and f"{age:g}" in cohorts else cohorts[0]
    own = rows(factors, estimator=labels(factors["estimator"])[:1], term=cohort)
    own = own[own["age"] <= max(95, own["age"].min() + 5)]
    low, high = (f"{value:.2g}" for value in (own["estimate"].min(), own["estimate"].max()))
    factor = low if low == high else f"{low} to {high}"
    return [
        f"To match the life table, the panel's death rates were multiplied by a factor of {factor} "
        f"at ages {own['age'].min():g} to {own['age'].max():g}."
    ]


def imputation_finding(good: pd.DataFrame, lead: Key | None) -> list[str]:
    """The share of the variance that is due to the imputations."""
    shares = rows(good, estimand="imputed_share")
    own = at_keys(shares, [lead._replace(estimand="imputed_share")]) if lead else shares[:0]
    if own.empty:
        return []
    return [
        "The results are pooled over the imputations. For the first estimate, they cause "
        f"{own['estimate'].iloc[0]:.0%} of its variance, and for any expectancy or coefficient "
        f"at most {shares['estimate'].max():.0%}."
    ]


def calibration_section(good: pd.DataFrame, age: float | None) -> Section:
    """The factor on the death rates, and survival before and after, for the cohort from ``age``."""
    factors = rows(good, estimand="calibration", versus="")
    if factors.empty:
        return Section("Calibration", [])
    cohorts = labels(factors["term"])
    factors = rows(
        factors, term=f"{age:g}" if age is not None and f"{age:g}" in cohorts else cohorts[0]
    )
    survival = rows(good, estimand="survival", versus="")
    profiles = labels(factors["profile"])[: MOST_PANELS // 3]
    looks = styles(labels(good["estimator"]))

    def draw(figure: "matplotlib.figure.Figure") -> None:
        grid = panels(figure, 2 * len(profiles), 2, sharex=True)
        for left, right, profile in zip(grid[::2], grid[1::2], profiles, strict=True):
            whose = f", {profile}" * bool(profile)
            curves(left, known(rows(factors, profile=profile)), looks)
            left.axhline(1, color="black", lw=0.6)
            left.set(title=f"Factor on the death rates{whose}", ylabel="Factor")
            own = rows(survival, profile=profile)
            for (label, term), line in own.groupby(["estimator", "term"], sort=False):
                look: dict[str, Any] = {
                    "color": "black" if term == "table" else looks[label]["color"],
                    "linestyle": {"before": "--", "table": ":"}.get(term, "-"),
                    "label": "life table" if term == "table" else f"{label}, {term}",
                }
                right.plot(line["age"], line["estimate"], **look)
            right.set(title=f"Survival{whose}", ylabel="Share alive", ylim=(0, 1.02))
        figure.supxlabel("Age (years)", fontsize="medium")
        legend(figure, 4)

    caption = (
        f"Calibration of the cohort that starts at {factors['age'].min():g}. At each age the death "
        "rates of all states are multiplied by one factor, so that survival is the life table's. "
        "Above 1, the panel has too few deaths. The ratio of the states' death rates is trusted."
    )
    figure = Figure("calibration", caption, draw, panels_size(2 * len(profiles), 2))
    return Section("Calibration", [figure])


def _expected_figure(good: pd.DataFrame, living: Sequence[str]) -> Figure:
    seen, expected = (rows(good, estimand=name, versus="") for name in ("observed", "expected"))
    seen = rows(seen, estimator=labels(seen["estimator"])[:1])
    dies = bool((rows(seen, state="")["estimate"] < 1 - 1e-9).any())
    states = [*(living[1:] or living), *[""] * dies]
    shown = [(p, state) for p in labels(expected["profile"]) for state in states][:MOST_PANELS]
    columns, looks = min(len(states), 3), styles(labels(good["estimator"]))

    def draw(figure: "matplotlib.figure.Figure") -> None:
        grid = panels(figure, len(shown), columns, sharex=True)
        for axes, (profile, state) in zip(grid, shown, strict=True):
            own = rows(seen, profile=profile, state=state)
            axes.plot(own["age"], own["estimate"], "o", color="black", ms=3, label="observed")
            curves(axes, rows(expected, profile=profile, state=state), looks)
            title = sentence(state_name(state)) or "Survival"
            axes.set_title(title + f", {profile}" * bool(profile))
            axes.set(ylabel="Share of the living" if state else "Share alive", ylim=(0, None))
        figure.supxlabel("Age (years)", fontsize="medium")
        legend(figure)

    caption = (
        f"Observed prevalence{' and survival' * dies}, beside what each model expects of the same "
        "persons from their first interviews. A model that fits passes through the points."
    )
    return Figure("observed_and_expected", caption, draw, panels_size(len(shown), columns))


def p_text(value: float) -> str:
    """A p-value as it is printed."""
    return "<0.001" if value < 0.001 else rounded(value)
