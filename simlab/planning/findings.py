"""A plan's answer in sentences: the recommendation, its rivals, and what it assumes."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from simlab.config.build import build
from simlab.report.blocks.naming import design_gloss, estimator_gloss, scenario_gloss
from simlab.report.blocks.select import rows, with_error
from simlab.report.blocks.verdicts import Measured
from simlab.report.blocks.wording import describe, in_years, listing, per_cent, rounded
from simlab.scenarios.caveats import assumption, caveat, cut_short

from .question import ANSWERS, ASSURANCE, COVERS, MOST, Question
from .stored import StoredPlan

NOUNS = {"rmse": "RMSE", "ci_width": "width of the 95% interval", "power": "power"}
#: What stands in a candidate's way, as a table's cell and as a clause.
OBSTACLES = {
    "bias": ("too biased", "bias alone breaks the goal"),
    "borderline": ("borderline", "the limit lies within Monte Carlo error, so raise replicates"),
    "size": ("too large", f"it would take more than {MOST:,} persons"),
    "misleads": ("poor coverage", f"the 95% intervals would cover less than {COVERS:.0%}"),
    "fails": ("fits fail", f"fewer than {ANSWERS:.0%} of fits give an estimate"),
    "no_intervals": ("no intervals", "the method gives no intervals"),
    "budget": ("too dear", "the budget buys too few persons"),
    "check": ("failed its check", "every size that was checked fell short of the forecast"),
}
_MOST_NAMED = 3


def question_of(config: Mapping[str, Any]) -> Question:
    """The question that a folder answers."""
    return build(Question, {name: config[name] for name in ("goal", "cost", "effect", "budget")})


def names(table: pd.DataFrame) -> list[str]:
    """Each candidate, by just the settings in which some differ."""
    settings = table.loc[:, :"estimator"]
    differ = [name for name in settings if settings[name].nunique() > 1] or ["design"]
    found = []
    for _, row in settings[differ].iterrows():
        parts = " on ".join(row.pop(name) for name in ("estimator", "design") if name in row)
        fields = " ".join(f"{name}={cell}" for name, cell in row.items() if cell)
        found.append(f"{parts} ({fields})" if parts and fields else parts or fields)
    return found


def findings(answer: StoredPlan) -> list[str]:
    """The recommendation first, or else why there is none."""
    table, chosen = answer.table.assign(name=names(answer.table)), answer.chosen
    question = question_of(answer.config)
    if chosen is None:
        found = list(_no_plan(answer, table, question))
    else:
        found = [*_assurance(answer, question), _recommendation(answer, chosen, question)]
        found = found if question.budget is None else found[::-1]  # a budget fixes the size
        found += _averaged(answer, chosen, question)
        found += [_confirmation(answer, chosen)]
        found += _rivals(table, chosen, question)
    return [*found, *_obstacles(table, question)]


def _obstacles(table: pd.DataFrame, question: Question) -> Iterator[str]:
    for obstacle, own in table[table["obstacle"] != ""].groupby("obstacle", sort=False):
        which = _some(own["name"]) if len(own) < len(table) else "any candidate"
        opening = "No size is enough for" if question.budget is None else "The budget cannot go to"
        if obstacle in ("borderline", "check"):
            opening = "No size was found for"
        clause = OBSTACLES[str(obstacle)][1]
        if obstacle == "misleads" and question.aim.power:
            clause = f"the test would find a gap of zero in over {1 - COVERS:.0%} of surveys"
        reasons = [f" The usual reason: {text.rstrip('.')}." for text in own["failure"] if text]
        yield f"{opening} {which}: {clause}.{''.join(reasons[:1])}"


def _recommendation(answer: StoredPlan, chosen: pd.Series, question: Question) -> str:
    design, estimator = answer.config["labels"][int(chosen["candidate"])]
    settings, persons = answer.config["design"][design], f"{chosen['persons']:,.0f}"
    survey = f"A survey of {persons} persons by the design {design}"
    if gloss := design_gloss(settings):
        survey = f"A cross-section of {persons} respondents{gloss.removeprefix('a cross-section')}"
        if "interval" in settings:
            for_life = "" if settings["waves"] else " for as long as follow-up lasts"
            survey = (
                f"A panel of {persons} persons with {gloss.replace(' apart', f' apart{for_life}')}"
            )
    ((label, scenario),) = answer.config["scenario"].items()
    survey += " (fewer, as follow-up ends sooner)" * len(
        cut_short(label, scenario, {design: settings})
    )
    method = estimator_gloss(answer.config["estimator"][estimator]).partition(",")[0] or estimator
    check = rows(answer.checks, candidate=chosen["candidate"], passed=True)
    results = []
    for key, row in zip(answer.keys, check.itertuples(), strict=True):
        unit = " years" * in_years(key)
        if question.aim.power:
            size = rounded(question.effect or abs(row.exact))
            power = f"{per_cent(row.achieved)}% power (Monte Carlo error {per_cent(row.mcse)})"
            results.append(f"has {power} to find {describe(key)} if it is {size}{unit}")
        else:
            error = "a root mean squared error" if question.aim.rmse else "a 95% interval"
            value = with_error(row.achieved, row.mcse, None)
            value = value.replace(" (", f"{unit} (Monte Carlo error ")
            width = "width " * (not question.aim.rmse)
            results.append(f"estimates {describe(key)} with {error} of {width}{value}")
    text = f"{survey}, analysed by {method}, {listing(results)}."
    if "pilot" in answer.config:
        text = f"If the pilot's estimates were exact, a{text[1:]}"
    return " ".join(filter(None, [text, _verdict(check, question), f"It takes {_work(chosen)}."]))


def _work(size: Any) -> str:
    interviews, cost = (rounded(float(f"{size[x]:.3g}"), 3) for x in ("interviews", "cost"))
    return f"about {interviews} interviews, and costs {cost}"


def _goal(question: Question) -> str:
    goal = question.aim
    levels = [f"{100 * x:g}%" if goal.power else f"{x:g}" for x in goal.levels]
    of_what = " power" if goal.power else f" for the {NOUNS[goal.measure]}"
    return f"the goal of {listing(levels)}{of_what}"


def _verdict(check: pd.DataFrame, question: Question) -> str:
    """Whether every value clearly meets the goal, some value clearly misses it, or neither."""
    if question.goal is None:
        return ""
    levels = np.broadcast_to(question.goal.levels, len(check))
    better = [
        Measured(row.achieved, row.mcse, int(row.replicates)).side(level)
        * (1 if question.goal.power else -1)
        for row, level in zip(check.itertuples(), levels, strict=True)
    ]
    return {
        1: f"That meets {_goal(question)}.",
        0: f"That is within Monte Carlo error of {_goal(question)}, so it may fall just short.",
        -1: f"That does not reach {_goal(question)}.",
    }[min(better)]


def _assurance(answer: StoredPlan, question: Question) -> Iterator[str]:
    """From a pilot, the size to recruit comes before the one that takes the pilot for exact."""
    if "assured" not in (pilot := answer.config.get("pilot") or {}):
        return
    opening = "Allowing for the pilot's sampling error,"
    assures = f"{_goal(question)} with {ASSURANCE:.0%} assurance"
    if size := pilot["assured"]:
        yield (
            f"{opening} {size['persons']:,} persons are needed to meet {assures}. That takes "
            f"{_work(size)}."
        )
    elif pilot["misleads"]:
        yield (
            f"{opening} no size meets {assures}, because in a survey so large the method's bias "
            "would make its intervals mislead. Try another design or method, or raise replicates "
            "to measure the bias more closely."
        )
    elif question.aim.power and question.effect is None:
        yield (
            f"{opening} no size meets {assures}, because the gap may be too small to find. Set "
            "effect to the smallest gap that matters, or use a larger pilot."
        )
    else:
        yield f"{opening} no size meets {assures}. Relax the goal, or use a larger pilot."


def _averaged(answer: StoredPlan, chosen: pd.Series, question: Question) -> Iterator[str]:
    if "average" not in (pilot := answer.config.get("pilot") or {}):
        return
    goal, persons = question.aim, f"{chosen['persons']:,.0f}"

    def shown(values: list[float]) -> str:
        return listing([f"{per_cent(x)}%" if goal.power else rounded(x) for x in values])

    text = ""
    if goal.power and question.effect is None:
        errors = listing([rounded(se) for se in pilot["se"]])
        text = f"The pilot gives {describe(*answer.keys)} a standard error of {errors}. "
    text += (
        f"Averaged over the populations that the pilot allows, the {NOUNS[goal.measure]} is "
        f"{shown(pilot['average'])} with {persons} persons"
    )
    if size := pilot.get("assured"):
        text += f", and {shown(size['average'])} with {size['persons']:,}"
    if "assurance" in pilot:
        text += f". With {persons}, the goal is met in {pilot['assurance']:.0%} of them"
    yield f"{text}."


def _confirmation(answer: StoredPlan, chosen: pd.Series) -> str:
    checks = rows(answer.checks, candidate=chosen["candidate"], value=chosen["value"])
    last = rows(checks, passed=True).iloc[0]
    text = f"The check drew {last['replicates']:,.0f} new samples at n={last['n']:,.0f}."
    if (first := checks["n"].iloc[0]) != last["n"]:
        text += f" The forecast was n={first:,.0f}, which proved too "
        text += "few." if first < last["n"] else "many."
    return text


def _rivals(table: pd.DataFrame, chosen: pd.Series, question: Question) -> Iterator[str]:
    others = table[table["n"].notna() & ~table["chosen"]]
    if len(ties := others[others["tie"]]):
        yield f"Within Monte Carlo error, it ties with {_some(ties['name'])}."
    others = others[~others["tie"]]
    if question.budget is None and len(others):
        rival = others.loc[others["cost"].idxmin()]
        more = rival["cost"] / chosen["cost"] - 1
        if more > 0:
            yield f"The next cheapest, {rival['name']}, costs {per_cent(more)}% more."
        else:
            yield f"The forecast for {rival['name']} is cheaper, but was not checked."


def _no_plan(answer: StoredPlan, table: pd.DataFrame, question: Question) -> Iterator[str]:
    goal = question.aim
    if table["n"].notna().any():
        yield (
            "No survey is recommended: the most promising failed their checks, and the others "
            "were not checked. Plan again without those that failed."
        )
        return
    certain = question.budget is None and not table["obstacle"].isin(["borderline", "check"]).any()
    yield "No size is enough." if certain else "No survey is recommended."
    if len(reachable := table.dropna(subset="best")):
        levels = goal.levels[reachable["value"].astype(int) % len(goal.levels)]
        best = reachable.iloc[np.argmin((reachable["best"] / levels) * (-1 if goal.power else 1))]
        key = answer.keys[int(best["value"])]
        value = rounded(best["best"]) + " years" * in_years(key)
        yield (
            f"For {describe(key)}, the best {NOUNS[goal.measure]} that can be reached is about "
            f"{per_cent(best['best']) + '%' if goal.power else value}, with {best['name']}, "
            f"whose bias is {rounded(best['bias'])}."
        )


def _some(labels: pd.Series) -> str:
    named = list(labels[:_MOST_NAMED])
    more = len(labels) - len(named)
    return listing([*named, *[f"{more} more in the table"] * (more > 0)])


def warnings(answer: StoredPlan) -> Iterator[str]:
    """What may make the recommendation mislead."""
    ((label, scenario),) = answer.config["scenario"].items()
    if text := caveat(scenario):
        yield f"{label}: {text}"
    yield from cut_short(label, scenario, answer.config["design"])
    if (chosen := answer.chosen) is not None:
        yield from _of_the_pilot(answer.config, label, scenario)
        check = rows(answer.checks, candidate=chosen["candidate"], passed=True)
        coverage, replicates = check["coverage"].min(), check["replicates"].iloc[0]
        if coverage < COVERS - 2 * np.sqrt(COVERS * (1 - COVERS) / replicates):
            yield f"Its 95% intervals hold the exact value in only {coverage:.0%} of samples."
        if (failed := 1 - check["answers"].iloc[0]) > 0.01:
            yield f"{failed:.0%} of its fits gave no estimate."


def _of_the_pilot(
    config: Mapping[str, Any], label: str, scenario: Mapping[str, Any]
) -> Iterator[str]:
    if (pilot := config.get("pilot")) and pilot["answers"] < ANSWERS:
        allowed = "is understated" if "average" in pilot else "could not be allowed for"
        yield (
            f"Of samples like the pilot, only {pilot['answers']:.0%} give the values in focus, so "
            f"its sampling error {allowed}. Use a larger pilot, or a simpler model."
        )
    elif not pilot and assumption(label, scenario) and config.get("assurance", True):
        yield (
            "This plan takes a fitted model for exact, so its size may be far too small. To allow "
            "for the pilot's sampling error, plan again, and name as the scenario the file that "
            "simlab estimate saved, in its own folder."
        )


def assumptions(answer: StoredPlan) -> Iterator[str]:
    """What the answer rests on."""
    config, question = answer.config, question_of(answer.config)
    ((label, scenario),) = config["scenario"].items()
    gloss = scenario_gloss(scenario)
    yield (
        f"The population is the scenario {label}{f' ({gloss})' * bool(gloss)}. The answer holds as "
        "far as yours is like it."
    )
    if text := assumption(label, scenario):
        yield text
    yield (
        f"A person costs {question.cost.person:g} to recruit, and each interview "
        f"{question.cost.interview:g}, the first included. The dead and those who have left are "
        "not interviewed, and learning of a death is free."
    )
    designs = config["design"].values()
    panels = [design for design in designs if "dropout" in design]
    if panels and not any(design["dropout"] or design.get("skip") for design in panels):
        yield "Nobody drops out or skips a wave. To allow for that, set the design's dropout."
    if any("sample_size" in design and not design.get("life_table") for design in designs):
        yield (
            f"A cross-section counts deaths among {scenario.get('pool', 1):g} lives for each "
            "respondent. If a national life table gives mortality, set its life_table=true."
        )
    if question.aim.power:
        yield (
            "The test is two-sided, at 5%. A bias toward zero lowers the power, a bias away from "
            "zero is not counted as power, and a failed fit finds nothing."
        )
    if question.effect is not None:
        yield (
            f"Bias and spread are taken to be the same for a gap of {question.effect:g} as for the "
            "scenario's own. The command below shows the power for the scenario's own gap."
        )
