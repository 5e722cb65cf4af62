"""A pipeline's units of work as Dask tasks. Units pass their results on through files, and may run
twice or be killed at any moment, so all that is left to do here is to submit them phase by phase.
"""

import contextlib
import os
import threading
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any

import distributed

from ._errors import DataError, Error
from ._native import Launch, call, core, log, relay

# Dask's own types are partly missing.
dask: Any = distributed

# For a unit that raises, as on a stale network mount. Dask itself repeats those of a lost worker.
RETRIES = 2
# Dask pauses a worker at 80% of its limit.
MEMORY_SHARE = 0.75


def run_on(client: Any, dag: Any, launch: Launch) -> tuple[Any, Error | None]:
    """Returns the outcome, as core.launch does, and the error of a task that stopped the run."""
    launch.checked()  # before any wait for a worker
    launch = launch._replace(memory=launch.memory or smallest_memory(client))
    job = call(core.Job.make, dag, launch.checked())
    order = Order(dag, job, launch)
    fault: Error | None = None
    try:
        client.register_plugin(order)
        call(job.begin)
        for phase in range(job.phase_count()):
            units = call(job.pending_units, phase)
            log.info("%s, %d to do", job.phase_name(phase), len(units))
            run_phase(client, order.name, phase, units)
    except Error as error:
        fault = error
    except MemoryError:
        fault = DataError("out of memory; give a lower `memory`, for smaller tiles")
    except dask.KilledWorker:
        fault = DataError("one unit killed every worker that took it; try a lower `memory`")
    except ImportError as error:
        fault = DataError(f"a worker or the scheduler cannot load cloudcut: {error}")
    except (CancelledError, OSError, dask.client.ClosedClientError) as error:
        fault = DataError(f"the cluster gave up the work, which `resume` takes up again: {error}")
    except BaseException:
        call(job.finish, "cancelled")  # lets go of its lock, which a traceback would keep
        raise
    finally:
        with contextlib.suppress(Exception):  # the cluster may be gone
            client.unregister_worker_plugin(order.name)
    return call(job.finish, None if fault is None else str(fault)), fault


def smallest_memory(client: Any) -> str:
    """Empty if no worker has a limit."""
    if not client.nthreads():
        log.info("waiting for a worker, to learn its memory")
        client.wait_for_workers(1)
    workers = client.scheduler_info(n_workers=-1)["workers"].values()
    limits = [worker["memory_limit"] for worker in workers if worker["memory_limit"]]
    return str(int(MEMORY_SHARE * min(limits))) if limits else ""


def run_phase(client: Any, name: str, phase: int, units: list[int]) -> None:
    keys = [(f"{name}-{phase}", unit) for unit in units]
    futures = client.map(run_unit, units, key=keys, retries=RETRIES, name=name, phase=phase)
    try:
        for future in dask.as_completed(futures, loop=client.loop):
            messages = future.result()
            # Or else Dask would do the unit again when the worker that holds its result is lost.
            future.release()
            relay(messages)
    except BaseException:
        with contextlib.suppress(Exception):
            client.cancel(futures)
        raise


def run_unit(unit: int, name: str, phase: int) -> list[tuple[bool, str]]:
    """The task. It returns the unit's notes and warnings."""
    order = dask.get_worker().plugins[name]
    listener = core.Listener()
    with seats.take(order, phase):
        order.job.run_unit(phase, unit, listener)
    return list(listener.take())


class Order(distributed.WorkerPlugin):
    """All that a worker needs to make the driver's job. As a plugin it is sent once to each worker,
    also to those that join later."""

    def __init__(self, dag: Any, job: Any, launch: Launch) -> None:
        self.name = f"cloudcut-{uuid.uuid4().hex}"
        self.version = core.version
        self.folder = os.getcwd()
        self.pipeline = dag.yaml()
        self.sources = job.sources()
        self.launch = launch._replace(memory=str(job.memory()), summary="", report="")
        self.job: Any = None
        self.limits: dict[int, int] = {}

    def units_at_once(self, phase: int) -> int:
        """The first call makes the job, and so must be in `folder`."""
        if self.version != core.version:
            raise DataError(f"a worker has cloudcut {core.version}, and the driver {self.version}")
        if self.job is None:
            dag = core.Dag.parse(self.pipeline, []).with_sources(self.sources)
            threads = self.launch.threads or dask.get_worker().state.nthreads
            launch = self.launch._replace(threads=threads)
            self.job = core.Job.make(dag, launch.checked(), core.Listener())
        if phase not in self.limits:
            self.limits[phase] = self.job.units_at_once(phase)
        return self.limits[phase]


class Seats:
    """Admits as many units to a worker process as fit in its memory. They are of one run at a
    time, since a process has one working directory."""

    def __init__(self) -> None:
        self.changed = threading.Condition()
        self.taken = 0
        self.limit = 0
        self.name = ""
        self.home = ""

    @contextlib.contextmanager
    def take(self, order: Order, phase: int) -> Iterator[None]:
        with self.changed:
            while self.taken and (order.name != self.name or self.taken >= self.limit):
                self.changed.wait()
            if not self.taken:
                self.name, self.home, self.limit = order.name, os.getcwd(), 1
                enter(order.folder)
            self.taken += 1
        try:
            with self.changed:
                self.limit = order.units_at_once(phase)
                self.changed.notify_all()
            yield
        finally:
            with self.changed:
                self.taken -= 1
                self.changed.notify_all()
                if not self.taken:
                    os.chdir(self.home)


def enter(folder: str) -> None:
    try:
        os.chdir(folder)
    except OSError as error:
        cause = f"a worker cannot enter it: {error.strerror}; all need the same file system"
        raise DataError(f"{folder}: {cause}") from None


seats = Seats()
