"""Lynch and Brown (2006): the Bayesian Sullivan method on a population like their survey."""

from collections.abc import Iterator
from itertools import product

from simlab.report.blocks.charts import zips
from simlab.report.blocks.select import rows
from simlab.report.blocks.verdicts import Measured
from simlab.report.page import Page, Table
from simlab.study import Results

from ..shared.scores import Scores
from ..shared.tables import column, grid, sections
from ..shared.wording import percent, span
from . import paper
from .paper import KNOWN, SAMPLED, TREATMENTS
from .published import AGAINST_SULLIVAN, PROFILES, QUANTITIES

TITLE = "Lynch and Brown (2006): how good are the Bayesian Sullivan method's intervals?"
SUMMARY = (
    "A survey of a stationary population sees each person once. Mortality is tabulated by age, sex "
    "and race alone, up to an open group at 85. The method fits a probit to health, and estimates "
    "healthy years for white and black persons at their mean education and income (SES). It takes "
    "mortality as known or, as the paper does, as if it were sampled. The population's rates are "
    "our assumptions."
)
POPULATION = (
    "Each profile is scored against the exact value of persons who have just its education and "
    "income. In nhis, mortality depends only on what the mortality tables know, as the method "
    "assumes. In nhis_gradient it also falls with education and income, and is twice as high when "
    "disabled. Both have the same total and healthy years at 50 for each race. The true "
    "prevalence follows from rates of onset and recovery, so a probit that is linear in age is an "
    "approximation here, as it is on real data."
)
SQUARED, EXTENDED = "bayes_squared", "bayes_sampled_to_100"
METHODS = {
    KNOWN: "Mortality known",
    SQUARED: "Mortality known, with age squared",
    "bayes_dummies": "Mortality known, with age dummies",
    SAMPLED: "Mortality sampled, table closed at 85",
    EXTENDED: "Mortality sampled, table extended to 100",
    "sullivan": "Sullivan's method",
}
MEASURES = {
    "Bias": column("bias", 3),
    "Posterior SD": column("model_se", 3),
    "Coverage, %": column("coverage"),
}


def page(results: Results) -> Page:
    """The coverage that the paper could not measure, and then its comparisons and figures."""
    scores = Scores.of(results, reference="exact", origin="")
    years = scores.at(estimand="le", state="healthy", versus="")
    if not years.at(estimator=[name for name in METHODS if name != "sullivan"]):
        return Page(TITLE)
    first, ages = years.labels("scenario")[0], years.frame["age"]
    years, ends = years.at(scenario=first), list(dict.fromkeys((ages.min(), ages.max())))
    columns = {
        (f"At {age:g}", heading): cells | {"age": age}
        for age, (heading, cells) in product(ends, MEASURES.items())
    }
    caption = f"Everyone's healthy years in {first}, and their 95% intervals."
    order = years.frame["estimator"].map({name: place for place, name in enumerate(METHODS)})
    ordered = Scores(years.frame.iloc[order.to_numpy().argsort(kind="stable")]).at(profile="")
    headline = grid("headline", caption, ordered, {"estimator": "Method"}, columns, METHODS)

    cells = {"scenario": first, "estimand": "le", "state": "healthy", "age": ends[0], "versus": ""}
    fits, truth = results.estimates(status="ok", **cells), rows(results.truth, origin="", **cells)
    truth = truth[["profile", "value"]][:4].rename(columns={"value": "truth"})
    fits = truth.merge(rows(fits, estimator=list(TREATMENTS)))
    intervals = fits.assign(
        row=fits["estimator"].map(TREATMENTS),
        panel=fits["profile"].replace(PROFILES | {"": "All"}),
        axis="Error in healthy years",
    )
    young = scores.at(age=ends[0])
    coverage = [
        POPULATION,
        *(_coverage(young.at(scenario=name), name) for name in young.labels("scenario")),
        zips("intervals", f"healthy years at {ends[0]:g} in {first}", intervals),
    ]
    comparisons, distances = paper.comparisons(results, young)
    said = findings(years, young.at(estimand="gap_explained", scale="le"), distances)
    blocks = {"Coverage": coverage, **comparisons}
    return Page(TITLE, SUMMARY, list(said), headline, sections(blocks))


def _coverage(scores: Scores, scenario: str) -> Table | None:
    frame = scores.frame.assign(who=scores.frame["profile"].replace(PROFILES | {"": "All"}))
    frame["who"] += (" less " + frame["versus"]).where(frame["versus"] != "", "")
    names = {key: name for name, key in QUANTITIES.items()}
    frame["what"] = [names.get(key) for key in zip(frame["estimand"], frame["state"], strict=True)]
    columns = {
        (title, heading): cells | {"estimator": name}
        for (name, title), (heading, cells) in product(TREATMENTS.items(), MEASURES.items())
    }
    caption = f"Central 95% intervals at {frame['age'].min():g} in {scenario}."
    listed = Scores(frame.sort_values("what", ascending=False, kind="stable"))
    return grid(
        f"coverage_{scenario}", caption, listed, {"what": "Value", "who": "Profile"}, columns
    )


def findings(years: Scores, explained: Scores, distances: Scores) -> Iterator[str]:
    """From healthy years, the share of the gap explained, and the distances from Sullivan's."""
    youngest, oldest = years.frame["age"].agg(["min", "max"])
    young, old = years.at(age=youngest), years.at(age=oldest, profile="")
    if covered := young.all("coverage", estimator=KNOWN):
        yield (
            f"With mortality taken as known, 95% intervals for healthy years at {youngest:g} cover "
            f"{percent(covered)} of the time."
        )
    wide = young("se_error", estimator=SAMPLED, profile="")
    if wide.above(Measured(0.5, 0)):
        yield (
            f"Sampling mortality, as the paper does, makes the interval for everyone's healthy "
            f"years at {youngest:g} about {1 + wide.value:.0f} times too wide."
        )
    for name, control, words, remedy in (
        (KNOWN, SQUARED, "known", "the probit's misfit: with age squared"),
        (SAMPLED, EXTENDED, "sampled", "closing the table at 85: extended to 100"),
    ):
        share, bias = old("coverage", estimator=name), old("bias", estimator=name)
        mended, left = old("coverage", estimator=control), old("bias", estimator=control)
        if oldest > youngest and Measured(0.95, 0).above(share):
            said = f"At {oldest:g}, with mortality {words}, intervals cover {percent(share)}."
            if bias.above(Measured(abs(left.value), left.mcse)):
                part = "The cause is" if left.within(bias.value / 4) else "One cause is"
                said += (
                    f" {part} {remedy}, the bias falls from {span(bias, 2)} to {span(left, 2)} "
                    f"years and they cover {percent(mended)}."
                )
            yield said
    assumed, broken = (
        explained("bias", estimator=KNOWN, scenario=name) for name in ("nhis", "nhis_gradient")
    )
    if assumed.above(broken) and broken.value < 0:
        yield (
            "If education and income also affect mortality, the method understates their share of "
            f"the race gap in healthy years by {-100 * broken.value:.0f} points. If they do not, "
            f"it is off by {100 * abs(assumed.value):.0f}."
        )
    if dummies := distances("estimate", estimator="bayes_dummies", state="healthy"):
        yield (
            "With a dummy for each age, healthy years differ from Sullivan's by "
            f"{span(dummies, 3)} years on average. The paper prints "
            f"{AGAINST_SULLIVAN['healthy', 'estimate']}."
        )
