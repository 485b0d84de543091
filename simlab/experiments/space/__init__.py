"""Cai, Lubitz, Hayward, Saito, Hagedorn and Crimmins: SPACE and IMaCh on a complex survey."""

from collections.abc import Iterator, Sequence

from simlab.report.blocks.charts import dots
from simlab.report.blocks.verdicts import Measured
from simlab.report.blocks.wording import listing
from simlab.report.page import Figure, Page, Table
from simlab.study import Results

from ..shared.scores import Scores
from ..shared.tables import Block, column, grid, sections
from ..shared.wording import off, percent, span, within
from . import paper
from .paper import AREAS, BOOTSTRAP, CONTROL, NAIVE
from .published import STATES, TABLE_3, TABLE_4

TITLE = "Cai et al.: how wrong are SPACE and IMaCh on a complex survey?"
SUMMARY = (
    "Lives follow the monthly Markov chain that the paper fitted to the Medicare Current "
    "Beneficiary Survey (mcbs), in which spells of disability last years. A stratified, clustered "
    "survey sees them four times, about a year apart. In mcbs_areas death and onset also differ "
    "between areas, by an amount that is our assumption. SPACE has three methods: an annual chain "
    "(space_sim), a hazard regression (space_rad) and a semi-Markov model (space_smp)."
)
BIAS = (
    "space_rad takes each change between two interviews for one event, and then its life table "
    "lets those who become disabled recover or die within the same year. Those second moves were "
    "already netted out of the data, so they count twice. The control is space_sim, which has the "
    "same person-years and allows one move a year. space_sim_sas takes age and deaths as the SAS "
    "programs do. As packaged, space_smp makes 12 fits where SPACE makes 45."
)
INTERVALS = (
    "space_sim has Rao-Wu bootstrap errors. space_sim_design has errors linearised over strata and "
    "clusters, as space_rad has. space_sim_naive and imach use the weights but treat persons as "
    "independent. Coverage is of the exact value, so bias lowers it too. We chose the area "
    "effects, which fall mostly on death, so that clustering matters for all three expectancies, "
    "as it does in the paper. It matters less for small groups, who have few persons to an area."
)
LINEARISED, SAS = "space_sim_design", "space_sim_sas"
BY = {"scenario": "Population", "estimator": "Method"}


def page(results: Results) -> Page:
    """The paper's tables and figures, ours beside the published ones."""
    scores = Scores.of(results, design="survey", versus="", reference=["exact", ""])
    years = scores.at(estimand="le", origin="")
    if not years:
        return Page(TITLE)
    age = years.frame["age"].min()
    years, what = years.at(age=age), f"expected years at {age:g}"
    methods = years.labels("estimator")
    if BOOTSTRAP in methods:  # the two others have its estimates
        methods = [name for name in methods if name not in (NAIVE, LINEARISED)]
    distinct = years.at(estimator=methods)

    def by_state(name: str, caption: str, some: Scores, **measures: dict) -> Table | None:
        columns = {
            (heading, title): cells | {"state": state}
            for heading, cells in measures.items()
            for state, title in STATES.items()
        }
        return grid(name, caption, some.at(profile=""), BY, columns)

    def by_group(name: str, some: Scores, label: str, guide: float, scale: float) -> Figure | None:
        frame = some.frame.assign(
            row=some.frame["profile"].str.replace("_", " ").replace("", "all"),
            panel=some.frame["state"].map(STATES) + " years, " + some.frame["scenario"],
        )
        frame = frame.sort_values(["scenario", "state"], kind="stable")
        return dots(name, f"{label} in {what}.", frame, label, guide, scale, columns=3)

    errors = {
        "Error in the standard error, %": column("se_error"),
        "Coverage, %": column("coverage"),
    }
    blocks: dict[str, Sequence[Block]] = {
        "Bias against the truth": [
            BIAS,
            by_group("bias", distinct.at(measure="bias"), "Bias (years)", 0, 1),
        ],
        "Naive and bootstrap intervals": [
            INTERVALS,
            by_state("intervals", f"95% intervals of everyone's {what}.", years, **errors),
            by_group("coverage", years.at(measure="coverage"), "Coverage (%)", 95, 100),
        ],
        **paper.comparisons(results, scores),
    }
    bias = {"Bias, years": column("bias", 2)}
    headline = by_state("headline", f"Bias in everyone's {what}.", distinct, **bias)
    return Page(TITLE, SUMMARY, list(findings(years)), headline, sections(blocks))


def findings(years: Scores) -> Iterator[str]:
    """From the measures of expected years at one age."""
    everyone = years.at(profile="")
    bias = everyone.at(scenario=CONTROL, measure="bias")
    good = [
        name
        for name in (BOOTSTRAP, "space_smp", "imach")
        if (own := bias.at(estimator=name)) and all(score.within(0.15) for score in own)
    ]
    if good:
        bound = within(bias.at(estimator=good), 1, " years")
        yield f"In mcbs, total, active and disabled years by {listing(good)} are {bound}."
    rad = everyone("relative_bias", scenario=CONTROL, estimator="space_rad", state="disabled")
    if rad.beyond(0.02):
        lost = bias("bias", estimator="space_rad", state="disabled")
        yield f"In mcbs, space_rad's disabled years are {off(rad)}, by {abs(lost.value):.1f} years."
    clustered, plain = (
        everyone.all("se_error", scenario=scenario, estimator=NAIVE)
        for scenario in (AREAS, CONTROL)
    )
    if clustered:
        yield (
            "Where health differs between areas, standard errors that ignore the clusters are "
            f"{off(clustered, 'too small', 'too large')}."
        ) + (
            f" Where it does not, they are {off(plain, 'too small', 'too large')}." if plain else ""
        )
    covered = [
        f"{percent(shares)} {words}"
        for name, words in (
            *((BOOTSTRAP, "by the bootstrap"), (LINEARISED, "with linearised errors")),
            (NAIVE, "ignoring the clusters"),
        )
        if (shares := everyone.all("coverage", scenario=AREAS, estimator=name))
    ]
    if covered:
        yield f"With those differences, space_sim's 95% intervals cover {listing(covered)}."
    sas = bias("bias", estimator=SAS, state="")
    if sas.beyond(0.1):
        yield (
            "Taking age and deaths as SPACE's SAS programs do makes life at 65 "
            f"{abs(sas.value):.1f} years too {'long' if sas.value > 0 else 'short'}."
        )
    men = years.at(scenario=CONTROL, profile="white_men", state="", age=65)
    ours = men("bias", estimator=BOOTSTRAP) - men("bias", estimator="imach")
    printed = TABLE_3["white_men"][0][0] - TABLE_4["white_men"][0][0]
    if ours.within(printed / 3):
        yield (
            f"The paper's SPACE gives white men {span(Measured(printed), 1)} fewer years than its "
            f"IMaCh. Here the two are {within(ours, 1, ' years')} of each other."
        )
