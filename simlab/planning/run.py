"""A plan from start to end: refuse what makes no sense, search, and fill a folder."""

import os
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from simlab.config.arguments import Typed
from simlab.config.build import build
from simlab.config.parts import YAML, find_file, names_in
from simlab.config.python import Study
from simlab.data import Focus, Key
from simlab.data.focus import choose as choose_keys
from simlab.data.focus import usual
from simlab.errors import FitError, SettingsError, require
from simlab.interrupts import heeding_signals
from simlab.shell import quote
from simlab.study.plan import Plan
from simlab.study.running.replicate import Truth
from simlab.study.running.trial import listed
from simlab.study.running.workers import start_workers
from simlab.study.storing import record
from simlab.study.storing.draws import Draws
from simlab.study.storing.folder import CONFIG, claim, read_config, write_config
from simlab.study.storing.store import Store

from . import page
from .answer import Answer
from .candidates import candidates
from .command import check_command
from .pilot import PAIR, REPEATS, Pilot, allow_for
from .prospect import Prospect
from .question import FEWEST, MOST, Question
from .sampling import Sampler, exact_values
from .search import LARGER, search
from .stored import write_tables

REPLICATES = 400
#: The moderate size is the scenario's own n, brought within these limits.
MODERATE = 4000, 10_000


def plan(
    scenario: Any,
    design: Any,
    estimator: Any,
    focus: Any,
    *,
    goal: Mapping[str, Any] | None = None,
    vary: Mapping[str, Sequence[Any]] | None = None,
    cost: Mapping[str, float] | None = None,
    effect: float | None = None,
    budget: float | None = None,
    target: Mapping[str, Any] | None = None,
    n: int | None = None,
    replicates: int = REPLICATES,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    assurance: bool = True,
) -> Answer:
    """Find the cheapest survey that meets a goal, or the best that a budget buys.

    Parameters
    ----------
    scenario, design, estimator
        A name, a YAML file or a part. Several designs or estimators come in a list, or by label.
    focus : mapping of cells, or a list of them
        The values that must all meet the goal.
    goal : mapping
        One of ``rmse``, ``ci_width`` and ``power``, with a number, or one for each value in focus.
    vary : mapping of a design's field to its values
        Every combination is a candidate, with every estimator that can use it.
    cost : mapping
        The price of a ``person`` (0) and of an ``interview`` (1).
    effect : float, optional
        The size of the gap that a test must find, in place of the scenario's own.
    budget : float, optional
        Find the best result at this cost. The goal then only names the measure.
    n : int, optional
        The moderate size at which candidates are compared. Bias is found at ten times as many.
    replicates : int
        Those of a check. The search gives a candidate three quarters as many at most.
    target, seed, out, jobs, scheduler, progress
        As for `Study` and `Study.run`. ``out`` also gets the page.
    assurance : bool
        If the scenario was saved from a fit, allow for that pilot's sampling error.
    """
    asked = {"goal": goal, "cost": cost or {}, "effect": effect, "budget": budget}
    question = build(Question, asked | {"assurance": assurance})
    given = {"scenario": scenario, "design": design, "estimator": estimator}
    parts: dict[str, Any] = {f"{group}s": given[group] for group in given}
    study = Study(**parts, n=n, replicates=replicates, seed=seed, target=target or {}, focus=focus)
    settings = [*given.items(), *(target or {}).items()]
    answer = run(study, question, vary or {}, settings, out, jobs, scheduler, progress)
    if out is not None:
        page.write_report(answer)
    return answer


def run(
    study: Study,
    question: Question,
    vary: Any,
    settings: Sequence[tuple[str, Any]],
    out: str | os.PathLike[str] | None,
    jobs: int | None,
    scheduler: str | None,
    progress: bool = True,
) -> Answer:
    """Put a question to a study's parts. ``settings`` are those that named and changed them."""
    moderate = _moderate_size(study)
    require(jobs in (None, -1) or (isinstance(jobs, int) and jobs > 0), "jobs must be 1 or more.")
    grid, found = candidates(replace(study, benchmarks={}), vary)
    given = Truth(grid.label)(grid)
    exact = {design: Draws.exact(given.under(design)) for design in grid.designs}
    keys = _keys(grid.label, list(exact.values()), study.focus)
    truth = {design: exact_values(own, keys) for design, own in exact.items()}
    question.require_suits(keys, np.array(list(truth.values())))
    prospects = [Prospect(c, question, question.gaps(truth[c.pair[0]])) for c in found]
    if question.budget is not None:
        least = FEWEST * min(prospect.price for prospect in prospects)
        require(question.budget >= least, f"budget must be {least:,.0f} or more: {FEWEST} persons.")
    config = _config(grid) | record.plain(question) | {"moderate": moderate}
    config |= {"focus": [item.cells() for item in Focus.listed(keys)]}
    pilot = Pilot.beside(_file(settings)) if question.assurance else None
    whole = pilot.within(study, grid) if pilot else grid
    exact[PAIR[0]] = Draws.exact(given.period)
    bar = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True, quiet=not progress, markup=False, highlight=False),
        disable=not progress,
        transient=True,
    )
    with ExitStack() as cleanup:
        if out is None:
            out = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="simlab-"))
        with heeding_signals(), claim(out, resume="plan") as folder:
            _require_compatible(folder, config)
            with closing(start_workers({grid.label: whole}, jobs, scheduler)) as workers, bar:
                write_config(folder, "plan", config | {"finished": False})
                sampler = Sampler(grid, keys, exact, workers, Store(folder), bar)
                winner = search(prospects, sampler, moderate, study.replicates)
                if pilot and winner:
                    repeats = sampler.draw("pilot", grid.scenario.n, {PAIR: REPEATS})[PAIR]
                    reported = np.array([pilot.errors.get(key, np.nan) for key in keys])
                    config["pilot"] = allow_for(repeats, reported, winner)
            _require_an_estimate(prospects)
            write_tables(folder, prospects, winner, [truth[c.pair[0]] for c in found])
            config["labels"] = [list(candidate.pair) for candidate in found]
            config["command"] = winner and check_command(settings, study, grid, winner, keys)
            write_config(folder, "plan", config | {"finished": True})
        answer = Answer.open(folder)
        weakref.finalize(answer, cleanup.pop_all().close)
    return answer


def _file(settings: Sequence[tuple[str, Any]]) -> Path | None:
    """The file that the scenario was named by, or loaded from."""
    given = dict(settings).get("scenario")
    if isinstance(given, Typed):
        given = names_in("scenario", given)
    if isinstance(given, Mapping):
        given = given.get("_base_") or list(given.values())
    given = given[0] if isinstance(given, list | tuple) else given
    if not isinstance(given, str | os.PathLike):
        return getattr(given, "_file", None)
    name = os.fspath(given)
    name = name if name.endswith(YAML) else name.rpartition("@")[0]
    return find_file("scenario", name) if name.endswith(YAML) else None


def _moderate_size(study: Study) -> int:
    require(len(study.scenarios) == 1, "A plan is for one scenario. Make a plan for each in turn.")
    require(not study.cases, "A plan has no cases. Name its scenario, design and estimator.")
    require(study.replicates >= 20, "A plan needs replicates=20 or more.")
    (scenario,) = study.scenarios.values()
    n = study.n or int(np.clip(scenario.n, *MODERATE))
    require(
        FEWEST <= n <= MOST // LARGER,
        f"In a plan, n is the size at which candidates are compared: {FEWEST} to "
        f"{MOST // LARGER:,}. The plan itself finds the survey's size.",
    )
    return n


def _keys(scenario: str, exact: Sequence[Draws], focus: Sequence[Focus]) -> tuple[Key, ...]:
    """The keys in focus, which must have an exact value under every design."""
    known = [key for key in exact[0].keys if all(key in other.column for other in exact)]
    if not focus:
        example = ",".join(map(str, Focus.listed([k for k in usual(known) if not k.versus][:1])))
        example = quote(f"focus=[{example}]")
        raise SettingsError(f"Say which values must meet the goal, as in {example}.")
    try:
        return tuple(choose_keys({"": known}, focus)[""])
    except SettingsError as error:
        raise SettingsError(f"A plan needs a value that {scenario} has exactly. {error}") from None


def _config(grid: Plan) -> dict[str, Any]:
    """All that the stored fits depend on, in the form that a study gives it."""
    groups: dict[str, Mapping[str, Any]] = {"design": grid.designs, "estimator": grid.estimators}
    groups["scenario"] = {grid.label: grid.scenario}
    parts = {f"{group} {name}": part for group in groups for name, part in groups[group].items()}
    config: dict[str, Any] = {"seed": grid.seed, "code": record.code_versions(parts)}
    for group, own in groups.items():
        config[group] = {label: record.describe(part) for label, part in own.items()}
    config["scenario"][grid.label]["target"] = record.plain(grid.target)
    return config


def _require_compatible(folder: Path, config: Mapping[str, Any]) -> None:
    if (folder / CONFIG).exists():
        before = read_config(folder)
        record.require_same_versions(folder, before)
        found = record.conflicts(before, config)
        require(
            not found,
            f"{folder} holds a plan with other settings:{listed(found)}\n"
            "Restore them to go on with that plan, or choose another out.",
        )


def _require_an_estimate(prospects: Sequence[Prospect]) -> None:
    if not any(p.large.answered.any() for p in prospects):
        lines = [f"{p.candidate.pair[1]} on {p.candidate.pair[0]}: {p.failure}" for p in prospects]
        raise FitError(f"No candidate gives the values in focus:{listed(lines)}")
