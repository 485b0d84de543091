"""The page of ``estimate``, which compares the estimators on one data set."""

from collections.abc import Sequence

import pandas as pd

from simlab.data.estimates import OK
from simlab.report.blocks.select import labels, rows
from simlab.report.page import Figure, Page, Section, Table

from .figures import expectancy_figure, prevalence_figure, profile_name, state_name
from .files import Fit
from .posterior import posterior_findings, posterior_section

#: The terminal's table has about this many rows at most.
_HEADLINE_ROWS = 24
#: A table with more ages than this is thinned. estimates.csv has them all.
_MOST_AGES = 25
_MIX = " for the population's mix of states"
_OF_LIVES = {
    "le_quantile": "years, quantile",
    "episodes": "number of episodes",
    "episode_length": "length of an episode",
    "ever_enter": "chance of ever entering",
    "onset_age": "age at first onset",
}


def fit_page(fit: Fit) -> Page:
    """Expectancies, prevalence, coefficients and the data check."""
    estimators, living = labels(fit.estimates["estimator"]), fit.states[:-1]
    good = rows(fit.estimates, status=OK)
    years = rows(good, estimand="le", versus="")
    mixed = rows(years, origin="")
    # A method that has no starting prevalence is shown from its first state instead.
    lead = mixed if len(mixed) else rows(years, origin=living[0])
    fitted = rows(good, estimand="prevalence", versus="")

    expectancies: list[Table | Figure] = []
    if len(lead):
        expectancies.append(expectancy_figure(lead, living, estimators))
    for name, caption, frame in (
        ("expectancies", f"Expected years{_MIX}", mixed),
        ("by_origin", "Expected years by the state at that age", years[years["origin"] != ""]),
        ("contrasts", "Differences in expected years", _contrasts(good)),
    ):
        if len(frame):
            ages = sorted(frame["age"].unique())
            if len(ages) > _MOST_AGES:
                frame, caption = rows(frame, age=ages[::5]), f"{caption}, at every fifth age"
            expectancies.append(_years_table(name, caption, frame, living))
    sections = [
        Section("Expectancies", expectancies),
        Section("Prevalence", [prevalence_figure(fit.observed, fitted, living, estimators)]),
        Section("Simulated lives", _lives(good)),
        Section("Coefficients", _coefficients(good)),
        posterior_section(fit.estimates),
        Section("Data check", [*fit.check, *_moves(fit.moves)]),
    ]
    return Page(
        title=f"Health expectancies from {fit.file}",
        summary=f"Fitted with {', '.join(estimators)}. Every number is in estimates.csv, and "
        "every row that was left out is in left_out.csv.",
        findings=[
            *_comparison(lead, living),
            *posterior_findings(fit.estimates),
            *_likelihoods(good),
            *_failures(fit.estimates),
        ],
        headline=_headline(lead, living),
        sections=[section for section in sections if section.blocks],
    )


def _contrasts(good: pd.DataFrame) -> pd.DataFrame:
    frame = rows(good[good["versus"] != ""], estimand="le")
    return frame.assign(profile=frame["profile"] + " less " + frame["versus"])


def _with_interval(frame: pd.DataFrame) -> list[str]:
    """An interval of no width, as a life table without counts gives, would claim certainty."""
    return [
        f"{value:z.2f}" + (f" ({lower:z.2f}, {upper:z.2f})" if upper - lower > 1e-9 else "")
        for value, lower, upper in frame[["estimate", "lower", "upper"]].to_numpy()
    ]


def _years_table(name: str, caption: str, years: pd.DataFrame, living: Sequence[str]) -> Table:
    """A row for each profile, age, origin and estimator, and a column for each state."""
    keys = [key for key in ("profile", "age", "origin") if (years[key] != "").any()]
    keys.append("estimator")
    cells = years.assign(cell=_with_interval(years)).drop_duplicates([*keys, "state"])
    places = {key: {value: i for i, value in enumerate(labels(years[key]))} for key in keys}
    wide = cells.pivot(index=keys, columns="state", values="cell")
    wide = wide.reindex(columns=[state for state in (*living, "") if state in wide]).fillna("")
    wide.columns = [f"years in {state_name(state)}" if state else "total" for state in wide.columns]
    wide = wide.reset_index().sort_values(
        keys, key=lambda column: column if column.name == "age" else column.map(places[column.name])
    )
    wide["age"] = wide["age"].map("{:g}".format)
    if "profile" in wide:
        wide["profile"] = wide["profile"].map(profile_name)
    return Table(name, f"{caption}, with 95% intervals.", wide)


def _headline(years: pd.DataFrame, living: Sequence[str]) -> Table | None:
    if years.empty:
        return None
    years = rows(years, profile=labels(years["profile"])[:_HEADLINE_ROWS])
    ages = _shared_ages(years)
    room = max(1, _HEADLINE_ROWS // len(years[["profile", "estimator"]].drop_duplicates()))
    if len(ages) > min(room, 6):
        round_ages = [age for age in ages if age % 5 == 0] or ages
        older = [age for age in round_ages if age >= 65] or round_ages
        ages = older[:: -(-len(older) // min(room, 6))]
    caption = "Expected years" + ("" if years["origin"].iloc[0] else _MIX)
    return _years_table("headline", caption, rows(years, age=ages), living)


def _shared_ages(years: pd.DataFrame) -> list[float]:
    """The ages at which the most estimators report."""
    counts = years.groupby("age")["estimator"].nunique()
    return list(counts.index[counts == counts.max()])


def _comparison(years: pd.DataFrame, living: Sequence[str]) -> list[str]:
    """What the estimators say of the first profile, at 65 if they report there."""
    if years.empty:
        return []
    years = rows(years, profile=years["profile"].iloc[0])
    ages = _shared_ages(years)
    years = rows(years, age=65 if 65 in ages else ages[0])
    first = years.iloc[0]
    where = f"At age {first['age']:g}" + (f" for {first['profile']}" if first["profile"] else "")
    where += f", starting in {first['origin']}" if first["origin"] else ""
    findings = []
    for state, what in (
        ("", "life expectancy is"),
        (living[0], f"the years in {state_name(living[0])} are"),
    ):
        own = rows(years, state=state)
        values = map("{} by {}".format, _with_interval(own), own["estimator"])
        if len(own):
            findings.append(f"{where}, {what} {'; '.join(values)}.")
    return findings


def _likelihoods(good: pd.DataFrame) -> list[str]:
    whole = rows(good, estimand="loglik", profile="")
    values = map("{:.3f} for {}".format, -2 * whole["estimate"], whole["estimator"])
    return [f"−2 log-likelihood is {'; '.join(values)}."] if len(whole) else []


def _failures(estimates: pd.DataFrame) -> list[str]:
    failed = estimates[estimates["status"] != OK]
    findings = []
    for (label, reason), own in failed.groupby(["estimator", "status"], sort=False):
        profiles = [profile for profile in labels(own["profile"]) if profile][:5]
        whose = f" for {', '.join(profiles)}" if profiles else ""
        what = "failed" if (own["estimand"] == "").any() else f"failed in {len(own)} rows"
        if own["age"].notna().all():
            span = dict.fromkeys(f"{age:g}" for age in (own["age"].min(), own["age"].max()))
            what += f" at age {' to '.join(span)}"
        what = "warns" if reason.startswith("Warning: ") else what
        findings.append(f"{label} {what}{whose}: {reason.removeprefix('Warning: ')}")
    return findings


def _lives(good: pd.DataFrame) -> list[Table]:
    """What microsimulation adds to the means, at the youngest age."""
    own = rows(good, estimand=list(_OF_LIVES), origin="", versus="")
    own = rows(own, age=own["age"].min())
    if own.empty:
        return []
    frame = pd.DataFrame(
        {
            "estimator": own["estimator"],
            "profile": own["profile"].map(profile_name),
            "measure": (own["estimand"].map(_OF_LIVES) + " " + own["term"]).str.strip(),
            "state": own["state"].replace("", "total"),
            "estimate": _with_interval(own),
        }
    )
    caption = f"Lives from age {own['age'].min():g}, with 95% intervals if there was a bootstrap."
    return [Table("lives", caption, frame)]


def _coefficients(good: pd.DataFrame) -> list[Table]:
    tables = []
    coefficients = rows(good, estimand="coef", versus="")
    for (label, scale), own in coefficients.groupby(["estimator", "scale"], sort=False):
        frame = pd.DataFrame(
            {
                "group": own["profile"].map(profile_name),
                "equation": (own["origin"] + " → " + own["state"]).str.removeprefix(" → "),
                "term": own["term"],
                # Significant digits, since a covariate such as income has a tiny coefficient.
                **{
                    name: own[name].map("{:z.4g}".format, na_action="ignore").fillna("")
                    for name in ("estimate", "se", "lower", "upper")
                },
            }
        )
        frame = frame if (own["profile"] != "").any() else frame.drop(columns="group")
        caption = f"Coefficients of {label} on the scale {scale}, with 95% intervals."
        tables.append(Table(f"coefficients_{label}", caption, frame))
    return tables


def _moves(moves: pd.DataFrame) -> list[Table]:
    if moves.empty:
        return []
    frame = moves.add_prefix("to ").rename_axis("from").reset_index()
    return [Table("moves", "Observed moves between successive rows.", frame)]
