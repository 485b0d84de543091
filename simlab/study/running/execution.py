"""Running a study into a folder, from whatever that folder already holds.

First come the exact values and one trial replicate, which show whether the settings can work and
which pairs must be skipped. Only then is anything written. Batches of replicates are stored as
they finish, and the scores are always computed from the store.
"""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from simlab.data import Estimates
from simlab.errors import SettingsError
from simlab.study.plan import Fit, Pair, Plan
from simlab.study.scoring.performance import score_scenario
from simlab.study.storing import outputs
from simlab.study.storing.draws import Draws
from simlab.study.storing.folder import CONFIG, claim, read_config, write_config
from simlab.study.storing.record import conflicts
from simlab.study.storing.selection import matching
from simlab.study.storing.store import Failures, Store

from .precision import Precision, checkpoints
from .replicate import Batch, Truth
from .schedule import Schedule
from .workers import start_workers

MOST_SHOWN = 12


def execute(
    plans: Mapping[str, Plan],
    config: Mapping[str, Any],
    until: Precision | None,
    out: str | os.PathLike[str],
    jobs: int | None,
    scheduler: str | None,
    progress: bool,
) -> Path:
    """Run the plans into the folder ``out``, whose ``config.yaml`` is to hold ``config``."""
    bar = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True, quiet=not progress, markup=False, highlight=False),
        disable=not progress,
    )
    with claim(out, resume="study") as folder:
        run = Execution(plans, config, folder, bar)
        run.require_compatible()
        with closing(start_workers(run.plans, jobs, scheduler)) as workers:
            schedule = Schedule(workers)
            with bar:
                run.begin(schedule)
                if until is None:
                    run.advance(schedule, run.cap)
                else:
                    run.advance_until(schedule, until)
        run.finish()
    return folder


class Execution:
    """One call of `Study.run`: its plans, what it has learnt so far, and its store."""

    def __init__(
        self, plans: Mapping[str, Plan], config: Mapping[str, Any], folder: Path, bar: Progress
    ) -> None:
        self.plans, self.config, self.folder, self.bar = dict(plans), dict(config), folder, bar
        self.cap: int = config["replicates"]
        self.skipped = {label: dict(plan.skipped) for label, plan in plans.items()}
        self.store = Store(folder)
        self.truths: dict[str, tuple[Estimates, Estimates]] = {}
        self.replicates = 0
        self.task = bar.add_task("Exact values", total=len(self.plans))

    def require_compatible(self) -> None:
        """Refuse settings under which the stored numbers would not be this study's."""
        if not (self.folder / CONFIG).exists():
            return
        found = conflicts(read_config(self.folder), self.config)
        if not found:
            for label, plan in self.plans.items():
                for pair in self.store.done(label).keys() - set(plan.pairs):
                    found.append(f"{pair[1]} on {pair[0]}: stored, but now skipped")
        if (stored := self._stored()) > self.cap:
            found.append(f"replicates: stored {stored}, now {self.cap}")
        if found:
            raise SettingsError(
                f"{self.folder} holds a study with other settings:{_listed(found)}\n"
                "Restore them to go on with that study, or choose another out."
            )

    def begin(self, schedule: Schedule) -> None:
        """Compute the exact values, try each new pair on replicate 0, and start the folder."""
        self._require_a_pair({})
        trials: dict[str, list[Fit]] = defaultdict(list)
        for task, result in schedule.run([*map(Truth, self.plans), *self._missing(1)]):
            if isinstance(task, Truth):
                self.truths[task.scenario] = result
                self.bar.advance(self.task)
            else:
                trials[task.scenario] += result
        refused = {}
        for label, fits in trials.items():
            for fit in fits:
                if fit.unsuitable:
                    self.skipped[label][fit.pair] = fit.rows.status[0]
                elif fit.refused:
                    refused[label, fit.pair] = fit.rows.status[0]
        for label, plan in self.plans.items():
            pairs = tuple(pair for pair in plan.pairs if pair not in self.skipped[label])
            benchmark = plan.benchmark if plan.benchmark in pairs else None
            self.plans[label] = replace(plan, pairs=pairs, benchmark=benchmark)
        self._require_a_pair(refused)
        for (label, (design, estimator)), reason in refused.items():
            self.bar.console.print(f"{estimator} on {design} failed in {label}: {reason}")
        write_config(self.folder, "study", self.config | {"finished": False})
        outputs.write_truth(self.folder, {label: self.truths[label] for label in self.plans})
        for label, fits in trials.items():
            if kept := [fit for fit in fits if not fit.unsuitable]:
                self.store.add(label, kept)

    def advance(self, schedule: Schedule, replicates: int) -> None:
        """Run and store every fit that is missing from the first replicates."""
        self.replicates = replicates
        batches = list(self._missing(replicates))
        total = replicates * sum(len(plan.pairs) for plan in self.plans.values())
        left = sum(len(batch.replicates) * len(batch.pairs) for batch in batches)
        self.bar.reset(self.task, description="Fits", total=total, completed=total - left)
        for batch, fits in schedule.run(batches):
            self.store.add(batch.scenario, fits)
            self.bar.advance(self.task, len(fits))

    def advance_until(self, schedule: Schedule, until: Precision) -> None:
        """Advance from checkpoint to checkpoint, from the first that covers what is stored."""
        cells = {**until.where, "measure": until.measure, "reference": until.reference}
        stored = self._stored()
        for count in checkpoints(self.cap):
            if count < stored:
                continue
            self.advance(schedule, count)
            table = pa.concat_tables(table for _, table, _ in self._scores())
            worst = pc.max(table.filter(matching(cells, table.column_names))["mcse"]).as_py()
            if worst is None and count > 1:
                raise SettingsError(
                    f"After {count} replicates no row of the performance table has {cells}, so "
                    "until cannot be tested. Change it and run again with the same out."
                )
            reached = worst is not None and worst <= until.mcse
            self.config["until"] |= {"reached": reached, "largest_mcse": worst}
            if reached:
                break
        self.bar.console.print(
            f"The Monte Carlo error of {until.measure} is {'within' if reached else 'still above'} "
            f"{until.mcse:g} after {self.replicates} replicates."
        )

    def finish(self) -> None:
        """Score the stored fits, and mark the folder as finished."""
        outputs.write_scores(self.folder, self._scores(), self.skipped)
        done = {"replicates": self.replicates, "finished": True}
        write_config(self.folder, "study", self.config | done)

    def _stored(self) -> int:
        done = (some for label in self.plans for some in self.store.done(label).values())
        return max(map(max, done), default=-1) + 1

    def _missing(self, replicates: int) -> Iterator[Batch]:
        for label, plan in self.plans.items():
            done, lacking = self.store.done(label), defaultdict(list)
            for replicate in range(replicates):
                if pairs := tuple(pair for pair in plan.pairs if replicate not in done[pair]):
                    lacking[pairs].append(replicate)
            yield from (Batch(label, tuple(some), pairs) for pairs, some in lacking.items())

    def _scores(self) -> Iterator[tuple[str, pa.Table, Failures]]:
        for label, plan in self.plans.items():
            if plan.pairs:
                draws, failures = self.store.load(label, plan.pairs, self.replicates)
                period, cohort = self.truths[label]
                exact = {"exact": Draws.exact(period), "exact_cohort": Draws.exact(cohort)}
                table = score_scenario(label, draws, exact, plan.benchmark, self.config["baseline"])
                del draws  # or two scenarios' estimates would be in memory at once
                yield label, table, failures

    def _require_a_pair(self, refused: Mapping[tuple[str, Pair], str]) -> None:
        """Refuse a study in which nothing but a benchmark that was not asked for could run."""
        for label, plan in self.plans.items():
            for pair in plan.pairs:
                asked = pair[0] in self.config["design"] and pair[1] in self.config["estimator"]
                if asked and (label, pair) not in refused:
                    return
        reasons = [item for skipped in self.skipped.values() for item in skipped.items()]
        reasons = [(pair, reason) for (_, pair), reason in refused.items()] + reasons
        lines = [f"{estimator} on {design}: {reason}" for (design, estimator), reason in reasons]
        raise SettingsError(
            f"No estimator can work on any design of this study:{_listed(lines)}\n"
            "Change those settings, or choose a design that gives what an estimator needs."
        )


def _listed(lines: list[str]) -> str:
    lines = list(dict.fromkeys(lines))
    more = [f"and {len(lines) - MOST_SHOWN} more"] if len(lines) > MOST_SHOWN else []
    return "".join(f"\n  {line}" for line in lines[:MOST_SHOWN] + more)
