"""A fit's tables: expectancies, life courses, ratios, coefficients and what is left open."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from simlab.data import Key
from simlab.report.blocks.focus import at_keys, keys_of
from simlab.report.blocks.select import labels, rows
from simlab.report.blocks.wording import (
    describe,
    in_state,
    listing,
    move_name,
    profile_name,
    rounded,
    term_name,
    years_in,
)
from simlab.report.page import Table

from .values import OPEN, cells, is_open, plain_words

#: The terminal's table has about this many rows at most.
_HEADLINE_ROWS = 24
#: A table with more ages than this is thinned. estimates.csv has them all.
_MOST_AGES = 25
_MOST_ROWS = 200
_MIX = " for the population's mix of states"
_BY_ORIGIN = "Expected years by the state at that age, which unseen frailty can bias greatly"
_OF_LIVES = ("ever_enter", "onset_age", "episodes", "episode_length", "le_sd", "le_quantile")
#: What the exponential of a coefficient is, by the first word of its scale.
_RATIOS = {"log": "Hazard ratio", "cloglog": "Hazard ratio", "logit": "Odds ratio"}
#: The columns of a curve mean nothing one at a time.
_CURVE = r"\b(?:bs|cr|cs|cc|poly)\("


def headline(years: pd.DataFrame, living: Sequence[str]) -> Table:
    """The years of one origin, at a few ages."""
    years = rows(years, profile=labels(years["profile"])[:_HEADLINE_ROWS])
    methods = years.groupby("age")["estimator"].nunique()
    ages = list(methods.index[methods == methods.max()])
    room = max(1, _HEADLINE_ROWS // len(years[["profile", "estimator"]].drop_duplicates()))
    if len(ages) > min(room, 6):
        round_ages = [age for age in ages if age % 5 == 0] or ages
        older = [age for age in round_ages if age >= 65] or round_ages
        ages = older[:: -(-len(older) // min(room, 6))]
    caption = "Expected years" + ("" if years["origin"].iloc[0] else _MIX)
    return years_table("headline", caption, rows(years, age=ages), living)


def focus_table(good: pd.DataFrame, keys: Sequence[Key]) -> Table:
    """The values that were asked for, by each estimator."""
    own = at_keys(good, keys)
    frame = pd.DataFrame(
        {
            "value": list(map(plain_words, keys_of(own))),
            "estimator": list(own["estimator"]),
            "estimate": [cell for key in keys for cell in _fine_cells(at_keys(own, [key]))],
        }
    )
    return Table("headline", f"The values in focus{_with_intervals(own)}.", frame)


def expectancy_tables(good: pd.DataFrame, living: Sequence[str]) -> Iterator[Table]:
    """For the mix, by origin, and the contrasts."""
    years = rows(good, estimand="le")
    gaps = years[years["versus"] != ""]
    years = rows(years, versus="")
    for name, caption, frame in (
        ("expectancies", f"Expected years{_MIX}", rows(years, origin="")),
        ("by_origin", _BY_ORIGIN, years[years["origin"] != ""]),
        (
            "contrasts",
            "Differences in expected years",
            gaps.assign(profile=gaps["profile"] + " less " + gaps["versus"]),
        ),
    ):
        if len(frame):
            ages = sorted(frame["age"].unique())
            if len(ages) > _MOST_AGES:
                frame, caption = rows(frame, age=ages[::5]), f"{caption}, at every fifth age"
            yield years_table(name, caption, frame, living)


def life_course_tables(good: pd.DataFrame, age: float, living: Sequence[str]) -> Iterator[Table]:
    """For each estimator, what lives look like from one age, with a column for each group."""
    lives = rows(good, estimand=list(_OF_LIVES), origin=["", living[0]], age=age)
    # That the healthy are healthy at once is not worth a row.
    entering = lives["estimand"].isin(["ever_enter", "onset_age"])
    lives = lives[~(entering & (lives["state"] == living[0]))]
    for label, own in lives.groupby("estimator", sort=False):
        long = pd.DataFrame(
            {
                "who": [f"those {in_state(x)}" if x else "everyone" for x in own["origin"]],
                "measure": [
                    describe(Key(key.estimand, state=key.state, term=key.term))
                    for key in keys_of(own)
                ],
                "group": group_names(own),
                "cell": cells(own),
            }
        ).sort_values("who", ascending=False, kind="stable")
        long["who"] += f" at {age:g}"
        caption = (
            f"Life courses by {label}, with 95% intervals where it gives them. Lengths and spreads "
            "(standard deviations) are in years. Spells that begin and end between interviews "
            "are only inferred, so these values rest on the model more than mean years do."
        )
        name = "lives" if lives["estimator"].nunique() == 1 else f"lives_{label}"
        yield Table(name, caption, wide(long, "group"), grouped=True)


def ratio_tables(good: pd.DataFrame) -> Iterator[Table]:
    """Hazard or odds ratios, by move."""
    terms = rows(good, estimand="coef", versus="")
    terms = terms[(terms["term"] != "Intercept") & (terms["origin"] != "")]
    terms = terms[~terms["term"].str.contains(_CURVE)]
    for (label, scale), own in terms.groupby(["estimator", "scale"], sort=False):
        if not (ratio := _RATIOS.get(scale.partition("_")[0])):
            continue
        long = pd.DataFrame(
            {
                "move": list(map(move_name, own["origin"], own["state"])),
                "term": list(map(term_name, own["term"])),
                "group": [name or ratio.lower() for name in own["profile"]],
                "cell": list(
                    map(_ratio, own["estimate"], own["lower"], own["upper"], is_open(own))
                ),
            }
        ).sort_values("move", key=lambda moves: pd.factorize(moves)[0], kind="stable")
        caption = (
            f"{ratio}s by {label}, with 95% intervals: for one unit of a number, such as a year of "
            "age, and for a category against the first."
        ) + " The odds are those of the move against staying." * ratio.startswith("Odds")
        yield Table(f"ratios_{label}", caption, wide(long, "group"))


def coefficient_tables(good: pd.DataFrame) -> Iterator[Table]:
    """Each estimator's coefficients, with its log-likelihood in the caption."""
    coefficients = rows(good, estimand="coef", versus="")
    for (label, scale), own in coefficients.groupby(["estimator", "scale"], sort=False):
        numbers = own[["estimate", "se", "lower", "upper"]].mask(is_open(own), axis=0)
        # Significant digits, since a covariate such as income has a tiny coefficient.
        shown = numbers.map(lambda x: "" if pd.isna(x) else f"{x:z.4g}")
        frame = pd.DataFrame(
            {
                "group": own["profile"].map(profile_name),
                "equation": (own["origin"] + " → " + own["state"]).str.removeprefix(" → "),
                "term": own["term"],
                **shown.assign(estimate=shown["estimate"].mask(is_open(own), OPEN)),
            }
        )
        frame = frame if (own["profile"] != "").any() else frame.drop(columns="group")
        caption = f"Coefficients of {label} on the scale {scale}, with 95% intervals."
        fits = rows(good, estimand="loglik", estimator=label)
        if deviances := [
            f"{-2 * row.estimate:.3f}" + f" for {row.profile}" * bool(row.profile)
            for row in fits[:8].itertuples()
        ]:
            caption += f" −2 log-likelihood is {listing(deviances)}."
        yield Table(f"coefficients_{label}", caption, frame)


def open_blocks(good: pd.DataFrame) -> Iterator[str | Table]:
    """What the data leave open, in plain words."""
    limits = rows(good, estimand="boundary")
    for label, own in limits[limits["estimate"] > 0].groupby("estimator", sort=False):
        counts = listing(
            f"{row.estimate:.0f} coefficient{'s' * (row.estimate > 1)}"
            + f" among {row.profile}" * bool(row.profile)
            for row in own.itertuples()
        )
        yield (
            f"{label} has no finite estimate of {counts}. The fit goes on improving as some rate "
            "goes to zero or to infinity, as when nobody in a category makes a move. Each value "
            "was worked out again with such rates moved as far as the data allow, and its interval "
            "was widened to match. For finite coefficients, use fewer terms or prior=weak."
        )
    if len(opened := good[is_open(good)]):
        words = [plain_words(key._replace(age=None)) for key in keys_of(opened)]
        ages = opened.assign(value=words).groupby(["estimator", "value"], sort=False)["age"]
        frame = ages.agg(_ages).rename("at ages").reset_index()
        caption = (
            "Values that the data leave open. In estimates.csv their intervals are unbounded, and "
            "their estimates are only where the search stopped."
        )
        if len(frame) > _MOST_ROWS:
            caption += f" These are the first {_MOST_ROWS} of {len(frame):,}."
        yield Table("left_open", caption, frame.loc[:, (frame != "").any()][:_MOST_ROWS])


def moves_table(moves: pd.DataFrame) -> Iterator[Table]:
    """The moves that a panel shows."""
    if not moves.empty:
        frame = moves.add_prefix("to ").rename_axis("from").reset_index()
        yield Table("moves", "Observed moves between successive rows.", frame)


def years_table(name: str, caption: str, years: pd.DataFrame, living: Sequence[str]) -> Table:
    """A row for each profile, age, origin and estimator, and a column for each state."""
    keys = [key for key in ("profile", "age", "origin") if (years[key] != "").any()]
    keys.append("estimator")
    long = years.assign(cell=cells(years)).drop_duplicates([*keys, "state"])
    places = {key: {value: i for i, value in enumerate(labels(years[key]))} for key in keys}
    table = long.pivot(index=keys, columns="state", values="cell")
    table = table.reindex(columns=[state for state in (*living, "") if state in table]).fillna("")
    table.columns = [years_in(state) for state in table.columns]
    table = table.reset_index().sort_values(
        keys, key=lambda column: column if column.name == "age" else column.map(places[column.name])
    )
    table["age"] = table["age"].map("{:g}".format)
    for key in {"profile", "origin"} & set(keys):
        table[key] = table[key].map(profile_name)
    return Table(name, f"{caption}{_with_intervals(years)}.", table)


def _with_intervals(values: pd.DataFrame) -> str:
    return ", with 95% intervals" * bool(values["lower"].notna().any())


def wide(long: pd.DataFrame, across: str) -> pd.DataFrame:
    """The ``cell``s with a column for each of ``across``, and all in the order given."""
    down = [name for name in long if name not in (across, "cell")]
    long = long.drop_duplicates([*down, across])
    table = long.pivot(index=down, columns=across, values="cell")[labels(long[across])]
    table = table.reindex(pd.MultiIndex.from_frame(long[down].drop_duplicates())).fillna("")
    return table.rename_axis(columns=None).reset_index(allow_duplicates=True)


def group_names(frame: pd.DataFrame) -> list[str]:
    """Each row's profile or contrast, as a reader sees it."""
    return [
        f"{profile} less {versus}" if versus else profile_name(profile)
        for profile, versus in zip(frame["profile"], frame["versus"], strict=True)
    ]


def _fine_cells(own: pd.DataFrame) -> list[str]:
    """Cells with at least three figures."""
    return cells(own, max(len(rounded(own["estimate"].abs().max(), 3).partition(".")[2]), 2))


def _ratio(estimate: float, lower: float, upper: float, opened: bool) -> str:
    if opened:
        return OPEN
    with np.errstate(over="ignore"):
        value, low, high = np.exp([estimate, lower, upper])
    # Decimals enough to tell the limits apart, as for a dollar of income.
    digits = min(max(2, -math.floor(math.log10(high - low))), 8) if 0 < high - low < np.inf else 2
    value, low, high = (
        f"{x:.{digits}f}" if 0.01 <= x < 1e4 else f"{x:.2g}" for x in (value, low, high)
    )
    return f"{value} ({low}, {high})" if lower < upper else value


def _ages(ages: pd.Series) -> str:
    known = sorted(ages.dropna().unique())
    return (
        f"{known[0]:g} to {known[-1]:g}" if len(known) > 4 else ", ".join(map("{:g}".format, known))
    )
