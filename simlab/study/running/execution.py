"""Running a study into a folder, from whatever that folder already holds.

First come the exact values and a trial of each pair, which show whether the settings can work and
which pairs must be skipped. Only then is anything written. Batches of replicates are stored as
they finish, and the scores are always computed from the store.
"""

import os
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import closing
from itertools import chain, compress, pairwise, product
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from simlab.data import Focus, Key
from simlab.errors import DEBUG, SettingsError
from simlab.interrupts import heeding_signals
from simlab.study.plan import Exact, Fit, Pair, Plan
from simlab.study.scoring.performance import score_scenario
from simlab.study.storing import outputs
from simlab.study.storing.folder import CONFIG, claim, read_config, write_config
from simlab.study.storing.record import conflicts, require_same_versions
from simlab.study.storing.store import Failures, Store

from . import trial
from .precision import Precision, checkpoints
from .replicate import Batch, Truth
from .schedule import Schedule
from .workers import Task, start_workers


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
    with heeding_signals(), claim(out, resume="study") as folder:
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
        self.store = Store(folder)
        self.truths: dict[str, Exact] = {}
        self.trials: dict[str, list[Fit]] = {label: [] for label in plans}
        self.replicates = 0
        self.task = bar.add_task("Exact values", total=len(self.plans))

    def require_compatible(self) -> None:
        """Refuse settings under which the stored numbers would not be this study's."""
        if not (self.folder / CONFIG).exists():
            return
        before = read_config(self.folder)
        require_same_versions(self.folder, before)
        found = conflicts(before, self.config)
        if not found:
            for label, plan in self.plans.items():
                for pair in self.store.by_pair(label).keys() - set(plan.pairs):
                    found.append(f"{pair[1]} on {pair[0]}: stored, but now skipped")
        if (stored := self._stored()) > self.cap:
            found.append(f"replicates: stored {stored}, now {self.cap}")
        if found:
            raise SettingsError(
                f"{self.folder} holds a study with other settings:{trial.listed(found)}\n"
                "Restore them to go on with that study, or choose another out."
            )

    def begin(self, schedule: Schedule) -> None:
        """Compute the exact values, try each new pair, and start the folder."""
        asked = set(product(self.config["design"], self.config["estimator"]))
        trial.require_a_pair(self.plans, asked, {})
        if DEBUG.get():
            list(schedule.run(self._failed()))
        self._try(schedule, [*map(Truth, self.plans), *self._missing(1)])
        doubtful = {(label, f.pair) for label, fits in self.trials.items() for f in fits if f.blame}
        self._try(schedule, self._missing(min(trial.TRIALS, self.cap), doubtful))
        refused = {}
        for label, fits in self.trials.items():
            unsuitable = trial.blamed(fits, "unsuitable")
            for pair in self.store.by_pair(label):
                unsuitable.pop(pair, None)
            self.plans[label] = self.plans[label].without(unsuitable)
            self.trials[label] = [fit for fit in fits if fit.pair not in unsuitable]
            refused[label] = trial.blamed(fits, "settings")
        trial.require_a_pair(self.plans, asked, refused)
        self._settle_focus(schedule)
        for label, reasons in refused.items():
            for (design, estimator), reason in reasons.items():
                self.bar.console.print(f"{estimator} on {design} failed in {label}: {reason}")
        notes = {label: [*self.truths[label].period.notes] for label in self.plans}
        if said := {label: own for label, own in notes.items() if own}:
            self.config["exact_notes"] = said
        write_config(self.folder, "study", self.config | {"finished": False})
        outputs.write_truth(self.folder, {label: self.truths[label] for label in self.plans})
        for label in self.plans:
            if fits := self.trials.pop(label):
                order = self.plans[label].pairs.index
                self.store.add(label, sorted(fits, key=lambda f: (f.replicate, order(f.pair))))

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
        stored = self._stored()
        for count in checkpoints(self.cap):
            if count < stored:
                continue
            self.advance(schedule, count)
            worst = until.largest_error(pa.concat_tables(table for _, table, _ in self._scores()))
            if worst is None and count > 1:
                raise SettingsError(
                    f"After {count} replicates no row of the performance table has {until.cells}, "
                    "so until cannot be tested. Change it and run again with the same out."
                )
            reached = worst is not None and worst <= until.mcse
            self.config["until"] |= {"reached": reached, "largest_mcse": worst}
            if reached:
                break
        self.bar.console.print(until.verdict(worst, self.replicates))

    def finish(self) -> None:
        """Score the stored fits, and mark the folder as finished."""
        skipped = {label: plan.skipped for label, plan in self.plans.items()}
        outputs.write_scores(self.folder, self._scores(), skipped)
        done = {"replicates": self.replicates, "finished": True}
        write_config(self.folder, "study", self.config | done)

    def _try(self, schedule: Schedule, tasks: Iterable[Task]) -> None:
        for task, result in schedule.run(tasks):
            if isinstance(task, Truth):
                self.truths[task.scenario] = result
                self.bar.advance(self.task)
            else:
                self.trials[task.scenario] += result

    def _settle_focus(self, schedule: Schedule) -> None:
        """Refuse a focus that no fit reports, and keep what they do report of a default one."""
        focus = Focus.listed(self.config["focus"])
        if focus and len(trial.found(focus, self._keys())) < len(focus):
            # A slip is refused at once. A row that one sample may lack by chance gets more tries.
            if not any(fit.rows.flags for fits in self.trials.values() for fit in fits):
                exact = [key for truth in self.truths.values() for key in truth.period.keys]
                trial.require_focus(focus, [*self._keys(), *exact])
            self._try(schedule, self._missing(min(trial.TRIALS, self.cap)))
            trial.require_focus(focus, self._keys())
        if (default := Focus.listed(self.config.pop("default_focus"))) and not focus:
            self.config["focus"] = [item.cells() for item in trial.found(default, self._keys())]
        for label, case in self.config.get("cases", {}).items():
            if self.plans[label].pairs:
                keys = [*self._keys([label]), *self.truths[label].under(case["design"]).keys]
                trial.require_focus(Focus.listed(case["focus"]), keys)

    def _keys(self, labels: Iterable[str] = ()) -> list[Key]:
        """Every key that some fit has given so far."""
        given = []
        for label in labels or self.plans:
            given += [keys for _, keys in self.store.layouts(label)]
            given += [fit.rows.keys for fit in self.trials[label]]
        return list(dict.fromkeys(chain.from_iterable(given)))

    def _stored(self) -> int:
        parts = [part for label in self.plans for part in self.store.parts[label]]
        return max((int(part.replicate.max()) + 1 for part in parts), default=0)

    def _missing(
        self, replicates: int, only: Container[tuple[str, Pair]] | None = None
    ) -> Iterator[Batch]:
        """A batch for each run of replicates that lack the same pairs."""
        for label, plan in self.plans.items():
            pairs = [pair for pair in plan.pairs if only is None or (label, pair) in only]
            lacks = np.ones((replicates, len(pairs)), dtype=bool)
            stored, tried = self.store.by_pair(label), self.trials.get(label, ())
            for column, pair in enumerate(pairs):
                done = np.r_[stored.get(pair, ()), [f.replicate for f in tried if f.pair == pair]]
                lacks[done[done < replicates].astype(int), column] = False
            changes = np.flatnonzero((lacks[1:] != lacks[:-1]).any(axis=1)) + 1
            for start, end in pairwise([0, *changes.tolist(), replicates]):
                if lacks[start].any():
                    yield Batch(label, range(start, end), tuple(compress(pairs, lacks[start])))

    def _failed(self) -> Iterator[Batch]:
        """A batch for each stored fit that gave nothing, which would not otherwise run again."""
        for row in self.store.select(self.plans, {"estimand": ""}).to_pylist():
            replicates = range(row["replicate"], row["replicate"] + 1)
            yield Batch(row["scenario"], replicates, ((row["design"], row["estimator"]),))

    def _scores(self) -> Iterator[tuple[str, pa.Table, Failures]]:
        for label, plan in self.plans.items():
            if plan.pairs:
                stored, failures = self.store.load(label, self.replicates)
                draws = {pair: stored.pop(pair) for pair in plan.pairs}
                baseline = self.config["baseline"]
                table = score_scenario(label, draws, self.truths[label], plan.benchmark, baseline)
                del draws  # or two scenarios' estimates would be kept at once
                yield label, table, failures
