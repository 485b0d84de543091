"""Save what ``simlab estimate`` fitted as the parts of a study, and say how to run it.

Each scenario is read back from its file, and is kept only if its exact expectancies are the fit's.
"""

import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from simlab.config.parts import load_part
from simlab.config.write import write_parts
from simlab.data import Estimates, Panel, Target
from simlab.data.panel import ALIVE
from simlab.errors import DataWarning, SimlabError, require, stop_for_machine
from simlab.estimators import PanelEstimator
from simlab.estimators.base import Estimator
from simlab.estimators.imputed import PooledModel
from simlab.fitted.follow_up import FollowUp
from simlab.fitted.scenario import TOLERANCE, chain_settings, largest_difference
from simlab.fitted.unseen import faults as fitted_faults
from simlab.readers.request import Request
from simlab.report.fit.checks import assumed
from simlab.shell import assignment, command
from simlab.study.storing.folder import atomic
from simlab.study.storing.record import describe, plain

#: The estimators that can be a benchmark, each with the design that shows it every step.
_COMPLETE = {
    "emc": "panel_1",
    "imach": "panel_1",
    "continuous_markov": "panel_1",
    "space_sim": "panel_12",
    "space_smp": "panel_12",
}
_MODEL = ("formula", "by", "transitions", "shared")
_LEFT_OUT = {"bootstrap": 0, "calibrate": False}
_NO_MODEL = (
    "A cross-section shows no moves between states, so there is no fitted model to save as a "
    "scenario. To see how wrong the method can be, score it on a population whose rates you set:\n"
    "  simlab run experiment=palloni n=YOUR_SAMPLE_SIZE\n"
    "`simlab list palloni_ia` shows the rates. A panel of a similar population can supply them."
)


def save_study(folder: Path, request: Request, estimates: Mapping[str, Estimates]) -> None:
    """Write ``folder/study``, and print how to use it. Only the machine's faults are raised."""
    fitted = {label: rows for label, rows in estimates.items() if "ok" in rows.status}
    if not fitted:
        return
    if not isinstance(request.data, Panel):
        print(f"\n{_NO_MODEL}")
        return
    if all(getattr(request.estimators[label], "takes_registers", False) for label in fitted):
        print("\nTo see what a panel of these lives would miss, run the experiment real_lives.")
        return
    print("\nTo compare methods on such data, or to plan a survey:", flush=True)
    try:
        text = "\n".join(_save(folder / "study", request.data, request, fitted))
        print(text)
        with atomic(folder / "study" / "README.txt") as path:
            path.write_text(f"{text}\n", encoding="utf-8")
    except BrokenPipeError:
        raise
    except Exception as error:  # the estimates are stored, whatever else goes wrong here
        stop_for_machine(error)
        print(f"The study was not saved. {_reason(error)}")


def _save(
    folder: Path, panel: Panel, request: Request, fitted: Mapping[str, Estimates]
) -> Iterator[str]:
    follow_up, errors = FollowUp.of(panel), {}
    targets = {label: _target(part, request.target) for label, part in request.estimators.items()}
    saved: dict[str, Any] = {}
    for label, rows in fitted.items():
        name = re.sub(r"\W+", "_", label, flags=re.ASCII) + "_fit"
        name += "_" * sum(other.casefold().startswith(name.casefold()) for other in saved)
        path, method = folder / f"{name}.yaml", request.estimators[label]
        try:
            require(
                isinstance(method, PanelEstimator) and rows.model,
                "It has no fitted model of the moves.",
            )
            assert isinstance(method, PanelEstimator)
            _refuse_open(rows)
            if isinstance(rows.model, PooledModel):
                with warnings.catch_warnings(action="ignore", category=DataWarning):
                    rows = rows.model.models[0].estimates()
            question = rows.model.question(**{"mix": "entry"} if method.calibrate else {})
            counting, others = getattr(method, "counting", "trapezoid"), map(targets.get, fitted)
            settings = chain_settings(question, counting, follow_up, list(filter(None, others)))
            settings["assumes"] = assumed(rows.to_frame(), label)
            accuracy = _save_scenario(path, name, settings, method, rows)
        except Exception as error:  # a plugin may raise anything
            stop_for_machine(error)
            yield f"The model of {label} was not saved. {_reason(error)}"
        else:
            saved[name], errors[name] = settings, fitted_faults(question)
            yield f"The model of {label} is the scenario {path}. {accuracy}"

    omissions = list(_omissions(panel))
    if follow_up.n != panel.persons:
        omissions.insert(0, f"Of n={follow_up.n}, about as many are seen twice as in the file.")
    design, estimators = folder / "design.yaml", folder / "estimators.yaml"
    about = "The file's interviews. The interval is in months, with the share of each if they vary."
    # A model of the reports has their errors in it already, and so needs a design without them.
    own = {name: design.with_stem(f"{name}_design") for name in saved if errors[name]}
    own = dict.fromkeys(own, design) if len(saved) == 1 else own
    faults: dict[Path, dict[str, Any]] = {design: {}} | {own[name]: errors[name] for name in own}
    for path, wrong in faults.items():
        write_parts(path, {"as_in_file": follow_up.design(panel) | wrong}, [about, *omissions])
    pinned = any(target != request.target for target in targets.values())
    nodes = {
        label: _estimator(request.estimators[label], targets[label] if pinned else None)
        for label in fitted
    }
    write_parts(
        estimators, nodes, ["The estimators as fitted, but with no bootstrap or calibration."]
    )
    yield f"The file's interviews are the design {design}. {' '.join(omissions)}"
    for name, path in own.items():
        yield f"{name} is the truth, and {path} has its fitted faults, averaged over any groups."
    if not saved:
        return
    yield 'To score the estimators on such data (or others, with "estimator=[eh,emc]"):'
    for name in saved:
        files = folder / f"{name}.yaml", own.get(name, design), estimators
        parts = dict(zip(("scenario", "design", "estimator"), files, strict=True))
        yield "  " + command("run", *(assignment(*part) for part in parts.items()))
    name, settings = next(iter(saved.items()))
    yield "Its findings begin with the years that open this fit's page. Set focus to follow others."
    moves = {(own["origin"], own["state"]): move for move, own in settings["moves"].items()}
    (origin, state), onset = next(iter(moves.items()))
    key, recovery = f"scenario.{name}.moves", moves.get((state, origin))
    yield "That takes the fitted model to be true. To try what a panel cannot reveal, add effects:"
    yield f"  {key}.{onset}.frailty=1" + f" {key}.{recovery}.duration=-0.5" * bool(recovery)


def _refuse_open(rows: Estimates) -> None:
    le = rows.select(estimand="le", versus="")
    require(
        not any(key.origin and se == np.inf for key, se in zip(le.keys, le.se, strict=True)),
        "The data leave some of its expectancies open, so a scenario's would be arbitrary. "
        "Simplify the model, or set prior=weak.",
    )


def _save_scenario(
    path: Path, name: str, settings: dict[str, Any], method: PanelEstimator, rows: Estimates
) -> str:
    """Write and check a scenario, and say how close it is to the fit."""
    head = {key: value for key, value in settings.items() if key not in ("moves", "entrants")}
    settings = head | {"complete_data": _benchmark(method)} | settings
    settings = {key: value for key, value in settings.items() if value not in (None, [])}
    about = ["A fitted model, with the file's sample size, entrants and months of follow-up."]
    draft = path.with_name(f".{path.name}")
    write_parts(draft, {name: settings}, about)
    try:
        scenario = load_part("scenario", str(draft))
    finally:
        draft.unlink()
    has_classes = getattr(method, "frailty", 1) > 1
    target = replace(scenario.target, mix="survivors" if has_classes else "entry")
    truth = scenario.truth(target)
    own = rows.model.question(mix=target.mix, estimands=("le",)).values()
    years, share = largest_difference(truth, own)
    if method.calibrate:  # each reported age has its own factors, and the scenario the first's
        share = largest_difference(truth, own.select(age=target.ages[0]))[1]
    accuracy = f"Its exact expectancies are the fit's to within {max(years, 1e-4):.2g} years."
    clock = method.clock
    if clock.link == "log" and clock.step > 1:
        # The chain has been checked against the rates, from which this method's table departs.
        accuracy = (
            "It is a monthly chain with the fitted rates. The method's annual table and open "
            f"interval put its expectancies up to {years:.2g} years from the exact ones."
        )
    elif has_classes:
        # Each class has been checked against its rates, and their mix is a model's own.
        accuracy = (
            f"It is a monthly chain with each class's rates, from age {settings['start_age']:.4g}. "
            f"Its own mix of classes puts its expectancies up to {years:.2g} years from the fit's."
        )
    else:
        require(
            share <= TOLERANCE,
            f"The nearest scenario misses one of its expectancies by {years:.2g} years.",
        )
        if clock.link == "log":
            accuracy = f"It is the monthly chain nearest to the fitted rates. {accuracy}"
    if rows.select(estimand="boundary").estimate.any():
        accuracy += (
            " Coefficients that the data leave open are fixed where the search stopped, so those "
            "moves are arbitrarily rare or quick. A fit with prior=weak has none."
        )
    if method.calibrate:
        accuracy += " Its death rates are the calibrated ones."
    if not method.markov:
        accuracy += " States at entry follow from the model, not from the file."
    if settings["step"] > 1:
        accuracy += f" Entry ages and moves fall on whole steps of {settings['step']} months."
    write_parts(path, {name: settings}, [*about, accuracy])
    return accuracy


def _benchmark(method: PanelEstimator) -> list[str] | None:
    """A packaged estimator with the same conventions, so that only the data differ."""

    def conventions(part: PanelEstimator) -> tuple[object, ...]:
        return part.clock, part.prevalence, part.markov, getattr(part, "counting", None)

    for name, design in _COMPLETE.items():
        if conventions(load_part("estimator", name)) == conventions(method):
            return [name, design]
    return None


def _target(method: Estimator, target: Target) -> Target:
    """The target with the estimator's own formula, groups and moves."""
    own = {name: getattr(method, name, None) for name in _MODEL}
    return replace(target, **{name: value for name, value in own.items() if value is not None})


def _estimator(method: Estimator, target: Target | None) -> dict[str, Any]:
    """Its settings. A ``target`` keeps it from taking another estimator's from the scenario."""
    node = describe(method)
    if target is not None:
        node |= {name: plain(getattr(target, name)) for name in _MODEL if name in node}
    return node | {name: off for name, off in _LEFT_OUT.items() if name in node}


def _omissions(panel: Panel) -> Iterator[str]:
    """What the file has, and the simulated panels do not."""
    if panel.lost is not None and np.isfinite(panel.lost).any():
        yield "Gaps are drawn independently, and drop-out depends on the state but not on age."
    else:
        yield "Gaps are drawn independently, and gaps and drop-out do not depend on health."
    if np.ptp(panel.weight) > 0:
        yield "It has no weights, which only set the scenario's mix of covariates."
    if panel.imputations:
        yield "The scenario is the fit to the first imputation, and no value is missing in it."
    if panel.stratum is not None or panel.psu is not None or panel.replicates:
        yield "It has no strata or clusters, so it will understate the spread of estimates."
    if (panel.state == ALIVE).any():
        yield "Interviews with an unknown state are simulated with the state known."
    if (panel.covariates.index[panel.starts] != panel.covariates.index[panel.starts + 1]).any():
        yield "Covariates that change in the file keep their values at entry."
    if panel.exact_moves:
        yield "Its rows are interviews, not the very times of moves."
    if 0 < np.mean(panel.dated[panel.state == len(panel.states) - 1].tolist() or 0) < 1:
        yield "Deaths are all dated or all undated, as most are in the file."
    if panel.dated.any():
        yield "A death is dated at the end of its month, and is seen only if a wave follows."


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, SimlabError) else repr(error)
