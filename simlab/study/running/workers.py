"""Where tasks run: in this process, in joblib's worker processes, or on a Dask cluster.

Workers return their results and never touch the results folder, so they need no shared disk.
"""

import gc
import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from functools import lru_cache
from importlib.metadata import version
from typing import Any

import cloudpickle
import joblib
from joblib.externals.loky import ProcessPoolExecutor
from threadpoolctl import threadpool_limits

from simlab.errors import SettingsError, SimlabError
from simlab.study.plan import Plan

from .replicate import Batch, Truth

Task = Truth | Batch
#: Gives the next task, or None when there is none for now.
Source = Callable[[], Task | None]

ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
        "LOKY_MAX_CPU_COUNT",
    ),
    "1",
)


class Workers:
    """This process as the only worker."""

    def __init__(self, plans: Mapping[str, Plan]) -> None:
        self.plans = plans

    def slots(self) -> int:
        """How many tasks can be under way at once."""
        return 1

    def run(self, source: Source) -> Iterator[tuple[Task, Any]]:
        """Each task with its result as it finishes; the result is None if the worker died."""
        while task := source():
            yield task, _perform(task, self.plans[task.scenario])

    def close(self) -> None:
        """Stop whatever is still running."""


class _Remote(Workers, ABC):
    """Workers in other processes, to which the plans travel as pickles."""

    def __init__(self, plans: Mapping[str, Plan]) -> None:
        self.parcels = {label: _pack(plan) for label, plan in plans.items()}
        self.version = version("simlab")

    @abstractmethod
    def submit(self, *call: Any) -> Future[Any]:
        """Start a function and its arguments on some worker."""

    @abstractmethod
    def collect(self, future: Future[Any]) -> Any:
        """A finished call's result, or None if its worker died."""

    def run(self, source: Source) -> Iterator[tuple[Task, Any]]:
        running: dict[Future[Any], Task] = {}
        finished: list[tuple[Task, Any]] = []
        while True:
            # Workers get their next tasks before the parent spends time on the last ones.
            while len(running) < self.slots() and (task := source()):
                parcel = self.parcels[task.scenario]
                running[self.submit(_unpack_and_perform, task, parcel, self.version)] = task
            if finished:
                yield from finished
                finished = []
            elif running:
                done, _ = wait(running, timeout=5, return_when=FIRST_COMPLETED)
                finished = [(running.pop(future), self.collect(future)) for future in done]
            else:
                return


class _Processes(_Remote):
    """One of joblib's process pools for each worker, so that a death breaks only its own task."""

    def __init__(self, plans: Mapping[str, Plan], jobs: int) -> None:
        super().__init__(plans)
        self.jobs = jobs
        self.idle: list[ProcessPoolExecutor] = []
        self.busy: dict[Future[Any], ProcessPoolExecutor] = {}

    def slots(self) -> int:
        return self.jobs

    def submit(self, *call: Any) -> Future[Any]:
        pool = self.idle.pop() if self.idle else self._start()
        try:
            future = pool.submit(*call)
        except BrokenExecutor:  # its worker died while idle
            return self.submit(*call)
        self.busy[future] = pool
        return future

    def collect(self, future: Future[Any]) -> Any:
        pool = self.busy.pop(future)
        if isinstance(future.exception(), BrokenExecutor):
            pool.shutdown(kill_workers=True)
            return None
        self.idle.append(pool)
        return future.result()

    def close(self) -> None:
        for pool in (*self.busy.values(), *self.idle):
            pool.shutdown(kill_workers=True)

    @staticmethod
    def _start() -> ProcessPoolExecutor:
        return ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),), env=ONE_THREAD)


class _Cluster(_Remote):
    """An existing Dask cluster. Its scheduler itself moves a lost worker's tasks to another."""

    def __init__(self, plans: Mapping[str, Plan], address: str) -> None:
        super().__init__(plans)
        try:
            from distributed import Client
        except ImportError:
            raise SettingsError("scheduler needs Dask: pip install 'dask[distributed]'.") from None
        try:
            self.client = Client(address, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise SettingsError(
                f"No Dask scheduler answers at {address}: {error}. Start one with "
                "`dask scheduler`, and give the address that it prints."
            ) from error
        if not self.client.nthreads():
            print(f"Waiting for a worker to join: dask worker {address}", file=sys.stderr)
        self.address = address
        self.executor = self.client.get_executor(pure=False)

    def slots(self) -> int:
        if self.client.status != "running":
            raise self._lost()
        try:  # twice the threads, so that none waits on the network
            return max(1, 2 * sum(self.client.nthreads().values()))
        except OSError as error:
            raise self._lost() from error

    def submit(self, *call: Any) -> Future[Any]:
        return self.executor.submit(*call)

    def collect(self, future: Future[Any]) -> Any:
        from distributed import KilledWorker

        if future.cancelled():
            raise self._lost()
        return None if isinstance(future.exception(), KilledWorker) else future.result()

    def close(self) -> None:
        # Closing a client whose scheduler is lost logs tracebacks that our error explains.
        log = logging.getLogger("distributed.client")
        disabled, log.disabled = log.disabled, True
        try:
            self.client.close()
        finally:
            log.disabled = disabled

    def _lost(self) -> SimlabError:
        return SimlabError(
            f"The Dask scheduler at {self.address} was lost. Finished replicates are stored: "
            "run the study again with the same out to go on."
        )


def start_workers(plans: Mapping[str, Plan], jobs: int | None, scheduler: str | None) -> Workers:
    """The workers that the settings ask for. By default, one for each core."""
    if scheduler is not None:
        return _Cluster(plans, scheduler)
    if jobs is None or jobs == -1:  # a study that is itself one of many workers takes one core
        jobs = 1 if multiprocessing.parent_process() else joblib.cpu_count()
    return Workers(plans) if jobs == 1 else _Processes(plans, jobs)


def _perform(task: Task, plan: Plan) -> Any:
    """Run a task on one core: the study is already parallel over replicates."""
    # Once it has freed a block this large, glibc keeps smaller ones for reuse. Otherwise it gives
    # a likelihood's work arrays back to the system at every evaluation, at a tenth of the time.
    bytes(2**24)
    with threadpool_limits(1), joblib.parallel_config(backend="sequential"):
        return task(plan)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and exit when it is gone, however it was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.25)
        os._exit(1)

    gc.set_threshold(100_000)  # the libraries leave a million lasting objects to search
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _pack(plan: Plan) -> bytes:
    """Pickle a plan, with the code of any part that is not installed and so may not be found."""
    parts = (plan.scenario, *plan.designs.values(), *plan.estimators.values())
    names = {base.__module__ for part in parts for base in type(part).__mro__}
    names -= cloudpickle.list_registry_pickle_by_value()
    local = [sys.modules[name] for name in names if _is_local(name)]
    for module in local:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(plan)
    except Exception as error:
        raise SettingsError(
            f"The study's parts cannot be sent to workers: {error}. Keep open files and the "
            "like out of them, or set jobs=1."
        ) from error
    finally:
        for module in local:
            cloudpickle.unregister_pickle_by_value(module)


def _is_local(module: str) -> bool:
    file = getattr(sys.modules.get(module), "__file__", None)
    known = module.partition(".")[0] in {"simlab", "__main__", *sys.stdlib_module_names}
    return not (known or file is None or "site-packages" in file or "dist-packages" in file)


@lru_cache(maxsize=16)
def _unpack(parcel: bytes, parents_version: str) -> Plan:
    if version("simlab") != parents_version:
        raise SettingsError(
            f"A worker has simlab {version('simlab')}, but the study runs on {parents_version}. "
            "Install the same version everywhere."
        )
    try:
        return cloudpickle.loads(parcel)
    except Exception as error:
        raise SettingsError(
            f"A worker cannot load the study's parts: {error}. Install what they import on every "
            "worker, or set jobs=1."
        ) from error


def _unpack_and_perform(task: Task, parcel: bytes, parents_version: str) -> Any:
    return _perform(task, _unpack(parcel, parents_version))
