"""What surveys lose: institutions and attrition, which Palloni et al. leave out."""

from collections.abc import Iterator

from simlab.report.blocks.charts import dots
from simlab.report.blocks.verdicts import Measured
from simlab.report.page import Page, Table
from simlab.study import Results

from .shared.scores import Scores
from .shared.tables import column, grid, sections
from .shared.wording import off, within

TITLE = "What do unseen, lost and misreported persons cost?"
SUMMARY = (
    "Each design adds one fault to a survey, analysed by Sullivan's method with complete deaths, "
    "or to a two-yearly panel, analysed by an embedded Markov chain (emc). Spells of disability "
    "last years, and some of the disabled live in institutions, where mortality is high. The sizes "
    "of the faults are our assumptions: at each wave 5% of the healthy, 20% of the disabled and "
    "30% of those in institutions drop out, or 3% of the healthy and 10% of the disabled are "
    "misreported."
)
DESIGNS = {
    "survey_full": "Survey: no fault",
    "survey_household": "Survey: households only",
    "survey_misreported": "Survey: misreports",
    "panel_full": "Panel: no fault",
    "panel_household": "Panel: households only",
    "panel_dropout": "Panel: drop-out by the unseen state",
    "panel_dropout_seen": "Panel: drop-out by the last state seen",
    "panel_skipped": "Panel: waves skipped at random",
    "panel_misreported": "Panel: misreports",
}
STATES = ["healthy", "disabled"]
MIX = (
    "A panel's years for the population start from the states at the interviews near that "
    "age. Drop-out thins the disabled out of the later ones. The control is the years of a "
    "person who is healthy, which need no mix."
)


def page(results: Results) -> Page:
    """The bias that each fault brings to healthy and disabled years."""
    first = next(iter(results.config["scenario"]))
    scores = Scores.of(results, scenario=first, estimand="le", profile="", reference="exact")
    years = scores.at(state=STATES, origin="")
    frame = years.frame.assign(row=years.frame["design"].replace(DESIGNS))
    if frame["time"].nunique() > 1:
        frame["row"] += frame["time"].map(" in {:g}".format)
    ages = sorted(years.labels("age"))

    def by_design(name: str, caption: str, measure: str) -> Table | None:
        columns = {
            (f"{state.capitalize()} years", f"at {age:g}"): column(measure, state=state, age=age)
            for state in STATES
            for age in ages
        }
        return grid(name, caption, Scores(frame), {"row": "Design", "estimator": "Method"}, columns)

    bias = Scores(frame).at(measure="relative_bias").frame
    titles = [f"{row.state.capitalize()} years at {row.age:g}" for row in bias.itertuples()]
    blocks = [
        dots("bias_by_design", "Bias under each design.", bias.assign(panel=titles), "Bias (%)"),
        by_design("coverage", "Coverage of the 95% intervals, in per cent.", "coverage"),
    ]
    panels = ["panel_full", "panel_dropout", "panel_dropout_seen"]
    healthy = scores.at(design=panels, state="healthy", age=ages[-1:])
    origins = {
        "For the population": column("relative_bias", origin=""),
        "If healthy": column("relative_bias", origin="healthy"),
    }
    caption = f"Bias in healthy years at {max(ages, default=0):g}, in per cent."
    mix = grid("starting_mix", caption, healthy, {"design": "Design"}, origins, DESIGNS)
    return Page(
        TITLE,
        SUMMARY,
        [*findings(years.at(state="disabled")), *starting_mix(healthy)],
        by_design("headline", "Bias against the exact values, in per cent.", "relative_bias"),
        sections({"Each fault": blocks, "Drop-out and the starting mix": [MIX, mix]}),
    )


def findings(disabled: Scores) -> Iterator[str]:
    """From the measures of disabled years."""
    if not disabled:
        return
    youngest, oldest = disabled.frame["age"].agg(["min", "max"])
    bias = {name: disabled("relative_bias", design=name, age=youngest) for name in DESIGNS}
    years = f"disabled years at {youngest:g}"
    if lost := bias["panel_dropout"]:
        seen = bias["panel_dropout_seen"]
        yield (
            f"When drop-out depends on the state at the wave that is lost, a panel's {years} are "
            f"{off(lost)}."
        ) + (f" When it depends on the last state seen, they are {off(seen)}." if seen else "")
    if household := bias["survey_household"]:
        yield f"In a survey that omits institutions, Sullivan's {years} are {off(household)}."
    if household := bias["panel_household"]:
        yield (
            f"In a panel that sees nobody in an institution, nor their deaths there, {years} are "
            f"{off(household)}."
        )
    misreported = disabled.at(design=["survey_misreported", "panel_misreported"])
    young, old = (misreported.all("relative_bias", age=age) for age in (youngest, oldest))
    if young and old:
        later = f", and at {oldest:g} {off(old)}" if oldest > youngest else ""
        yield f"With these misreports, {years} are {off(young)}{later}."
    controls = [bias[name] for name in ("survey_full", "panel_full", "panel_skipped")]
    if all(control.within(0.02) for control in controls):
        yield f"Without a fault, or with waves skipped at random, {years} are {within(controls)}."


def starting_mix(healthy: Scores) -> Iterator[str]:
    """From the measures of healthy years at one age, by origin and for the population."""
    mixed, own = (
        healthy("relative_bias", design="panel_dropout_seen", origin=origin)
        for origin in ("", "healthy")
    )
    if mixed.above(Measured(0.02, 0)) and own.within(mixed.value / 2):
        yield (
            "Drop-out by the last state seen still makes the starting mix too healthy. The "
            f"population's healthy years at {healthy.labels('age')[0]:g} are {off(mixed)}, while "
            f"those of a healthy person are {off(own)}."
        )
