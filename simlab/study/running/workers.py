"""Where tasks run: in this process, in joblib's worker processes, or on a Dask cluster.

Workers return their results and never touch the results folder, so they need no shared disk.
"""

import logging
import multiprocessing
import sys
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle
import joblib
from joblib.externals.loky import ProcessPoolExecutor
from threadpoolctl import ThreadpoolController

from simlab.errors import DEBUG, MachineError, SettingsError, stop_for_machine
from simlab.interrupts import as_worker, heeding_signals, holding_interrupts
from simlab.parts import own_modules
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


#: The plans that a worker has received, until their study ends.
_UNPACKED: dict[bytes, Plan] = {}


class Death(NamedTuple):
    """What stands for the result of a task whose worker died.

    It ``crashed`` if the machine is known not to be the cause.
    """

    crashed: bool


class Workers:
    """This process as the only worker."""

    def __init__(self, plans: Mapping[str, Plan]) -> None:
        self.plans = plans

    def slots(self) -> int:
        """How many tasks can be under way at once."""
        return 1

    def run(self, source: Source) -> Iterator[tuple[Task, Any]]:
        """Each task with its result as it finishes, or with its worker's `Death`."""
        while task := source():
            yield task, _perform(task, self.plans[task.scenario])

    def close(self) -> None:
        """Stop whatever is still running, and let the estimators release what they hold."""
        _close(self.plans.values())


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
        """A finished call's result, or its worker's `Death`."""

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
        self.jobs, self.memory_kills = jobs, _memory_kills()
        self.idle: list[ProcessPoolExecutor] = []
        self.busy: dict[Future[Any], ProcessPoolExecutor] = {}

    def slots(self) -> int:
        return self.jobs

    def submit(self, *call: Any) -> Future[Any]:
        try:
            with holding_interrupts():
                pool = self.idle.pop() if self.idle else self._start()
                future = pool.submit(*call)
                self.busy[future] = pool
        except BrokenExecutor:  # its worker died while idle
            return self.submit(*call)
        return future

    def collect(self, future: Future[Any]) -> Any:
        pool = self.busy.pop(future)
        if isinstance(future.exception(), BrokenExecutor):
            pool.shutdown(kill_workers=True)
            before, self.memory_kills = self.memory_kills, _memory_kills()
            killed = "SIGKILL" in str(future.exception())
            starved = killed and (before is None or before != self.memory_kills)
            return Death(crashed=not (starved or _memory_is_capped()))
        self.idle.append(pool)
        return future.result()

    def close(self) -> None:
        closing = []
        for pool in self.idle:
            with suppress(BrokenExecutor):
                closing.append(pool.submit(_close_unpacked, [*self.parcels.values()]))
        wait(closing, timeout=5)
        for pool in (*self.busy.values(), *self.idle):
            pool.shutdown(kill_workers=True)

    @staticmethod
    def _start() -> ProcessPoolExecutor:
        # loky replaces a worker between two tasks once it has grown by 300 MB, which loses nothing.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
        return ProcessPoolExecutor(1, env=ONE_THREAD, **as_worker())


class _Cluster(_Remote):
    """An existing Dask cluster. Its scheduler itself moves a lost worker's tasks to another."""

    def __init__(self, plans: Mapping[str, Plan], address: str) -> None:
        super().__init__(plans)
        try:
            from distributed import Client
        except ImportError:
            raise SettingsError('scheduler needs Dask: pip install "dask[distributed]".') from None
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
        if isinstance(future.exception(), KilledWorker):  # Dask itself kills for lack of memory
            return Death(crashed=False)
        return future.result()

    def close(self) -> None:
        # Closing a client whose scheduler is lost logs tracebacks that our error explains.
        log = logging.getLogger("distributed.client")
        disabled, log.disabled = log.disabled, True
        try:
            if self.client.status == "running":
                with suppress(OSError):
                    self.client.run(_close_unpacked, [*self.parcels.values()], on_error="ignore")
            self.client.close()
        finally:
            log.disabled = disabled

    def _lost(self) -> MachineError:
        return MachineError(
            f"The Dask scheduler at {self.address} was lost. Finished replicates are stored: "
            "run the study again with the same out to go on."
        )


def start_workers(plans: Mapping[str, Plan], jobs: int | None, scheduler: str | None) -> Workers:
    """The workers that the settings ask for. By default, one for each core."""
    if DEBUG.get():  # a debugger reaches this process alone
        return Workers(plans)
    if scheduler is not None:
        return _Cluster(plans, scheduler)
    if jobs is None or jobs == -1:  # a study that is itself one of many workers takes one core
        jobs = 1 if multiprocessing.parent_process() else joblib.cpu_count()
    return Workers(plans) if jobs == 1 else _Processes(plans, jobs)


def _memory_kills() -> str | None:
    """Linux's count of the processes that it has killed for lack of memory."""
    with suppress(OSError, IndexError):
        return Path("/proc/vmstat").read_text(encoding="ascii").split("oom_kill")[1].split()[0]
    return None


def _memory_is_capped() -> bool:
    """Under ``ulimit -v``, libraries that are refused memory abort as if they had crashed."""
    if sys.platform == "win32":
        return False
    import resource

    return resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY


def _perform(task: Task, plan: Plan) -> Any:
    """Run a task on one core: the study is already parallel over replicates."""
    # Once it has freed a block this large, glibc keeps smaller ones for reuse. Otherwise it gives
    # a likelihood's work arrays back to the system at every evaluation, at a tenth of the time.
    bytes(2**24)
    one_thread = _thread_pools(len(sys.modules)).limit(limits=1)
    with heeding_signals(), one_thread, joblib.parallel_config(backend="sequential"):
        return task(plan)


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """The libraries' pools. The search for them is slow, and only an import can add one."""
    return ThreadpoolController()


def _pack(plan: Plan) -> bytes:
    """Pickle a plan, with the code of any part that is not installed and so may not be found."""
    parts = (plan.scenario, *plan.designs.values(), *plan.estimators.values())
    names = {name for part in parts for name in own_modules(part)}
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


def _close(plans: Iterable[Plan]) -> None:
    for plan in plans:
        for estimator in plan.estimators.values():
            if hasattr(estimator, "close"):
                estimator.close()


def _close_unpacked(parcels: Iterable[bytes]) -> None:
    _close([_UNPACKED.pop(parcel) for parcel in parcels if parcel in _UNPACKED])


def _unpack(parcel: bytes, parents_version: str) -> Plan:
    if version("simlab") != parents_version:
        raise SettingsError(
            f"A worker has simlab {version('simlab')}, but the study runs on {parents_version}. "
            "Install the same version everywhere."
        )
    try:
        return cloudpickle.loads(parcel)
    except Exception as error:
        stop_for_machine(error)
        raise SettingsError(
            f"A worker cannot load the study's parts: {error}. Install what they import on every "
            "worker, or set jobs=1."
        ) from error


def _unpack_and_perform(task: Task, parcel: bytes, parents_version: str) -> Any:
    plan = _UNPACKED.get(parcel) or _UNPACKED.setdefault(parcel, _unpack(parcel, parents_version))
    return _perform(task, plan)
