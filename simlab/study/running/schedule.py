"""Which task comes next: batches sized by their running time, and second tries for lost ones."""

import math
import time
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from simlab.data import Estimates
from simlab.errors import MachineError
from simlab.study.plan import Fit

from .replicate import Batch, Truth
from .workers import Death, Task, Workers

#: A batch is what a kill can lose. It lasts the root of the seconds so far, within these limits,
#: because every batch is a file that each later reading must open.
SHORTEST, LONGEST = 1.0, 60.0
MOST_REPLICATES = 100
#: A task that cannot be split is given up when it has killed this many workers.
DEATHS = 3
DIED = "the worker process crashed on this fit"


class Schedule:
    """Hands tasks to workers until each has a result."""

    def __init__(self, workers: Workers) -> None:
        self.workers = workers
        self.started = time.monotonic()
        self.seconds_per_fit: dict[str, float] = {}
        self.deaths: Counter[Task] = Counter()
        self.waiting: deque[Task] = deque()

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Any]]:
        """Each `Truth` with its values, and each piece of a `Batch` with its fits."""
        self.waiting = deque(tasks)
        for task, result in self.workers.run(self._next):
            if isinstance(result, Death):
                yield from self._recover(task, result)
            elif isinstance(task, Batch):
                fits, seconds = result
                self.seconds_per_fit[task.scenario] = seconds / len(fits)
                yield task, fits
            else:
                yield task, result

    def _next(self) -> Task | None:
        if not self.waiting:
            return None
        task = self.waiting.popleft()
        if isinstance(task, Truth) or len(task.replicates) <= (size := self._size(task)):
            return task
        self.waiting.appendleft(replace(task, replicates=task.replicates[size:]))
        return replace(task, replicates=task.replicates[:size])

    def _size(self, batch: Batch) -> int:
        if batch.scenario not in self.seconds_per_fit:
            return 1
        seconds = min(max(SHORTEST, math.sqrt(time.monotonic() - self.started)), LONGEST)
        each = max(self.seconds_per_fit[batch.scenario] * len(batch.pairs), 1e-6)
        size = min(seconds / each, MOST_REPLICATES)
        if (slots := self.workers.slots()) > 1:  # smaller toward the end, so all finish together
            left = sum(len(t.replicates) for t in (batch, *self.waiting) if isinstance(t, Batch))
            size = min(size, max(left / (2 * slots), 0.05 / each))
        return max(1, int(size))

    def _recover(self, task: Task, death: Death) -> Iterator[tuple[Task, Any]]:
        """Run a dead worker's task again, in halves, until the fit that kills stands alone."""
        self.deaths[task] += 1
        if isinstance(task, Batch) and (half := len(task.replicates) // 2):
            halves = task.replicates[half:], task.replicates[:half]
            self.waiting.extendleft(replace(task, replicates=some) for some in halves)
        elif isinstance(task, Batch) and len(task.pairs) > 1:
            self.waiting.extendleft(replace(task, pairs=(pair,)) for pair in task.pairs)
        elif self.deaths[task] < DEATHS:
            self.waiting.appendleft(task)
        elif isinstance(task, Batch) and death.crashed:
            yield task, [Fit(task.replicates[0], task.pairs[0], Estimates.failure(DIED))]
        else:
            work = "the exact values"
            if isinstance(task, Batch):
                work = "{1} on {0}".format(*task.pairs[0])
            raise MachineError(
                f"{DEATHS} workers died computing {work} in scenario {task.scenario}, most likely "
                "for lack of memory. Lower n or jobs, or set jobs=1 to see the cause."
            )
