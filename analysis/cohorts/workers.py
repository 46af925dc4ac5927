"""Runs a study's jobs: in this process, on this machine's cores, or on a Dask cluster."""

import os
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any, Protocol

from joblib import Parallel, delayed
from joblib.externals.loky.process_executor import TerminatedWorkerError
from threadpoolctl import threadpool_limits

from flipmark.analysis.cohorts.cache import code_version
from flipmark.errors import FlipmarkError, InputError
from flipmark.interrupts import shielded_children

_CONNECT_TIMEOUT_S = 10
# Matplotlib's settings and the warning filters belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()


class Job(Protocol):
    """A piece of work that may run in another process."""

    def run(self) -> None:
        """Do the work, and leave its result in the cache."""


# Runs jobs. Gives each one's index as it ends, beside why it failed, if it did.
Workers = Callable[[Sequence[Job]], Iterator[tuple[int, str | None]]]


@contextmanager
def workers_for(
    jobs: int, cluster: str | None, out_dir: Path, progress: Callable[[str], None]
) -> Iterator[Workers]:
    """Start `jobs` local processes, or connect to a `cluster`, and yield what runs jobs on them."""
    if cluster is None:
        with warnings.catch_warnings(), Parallel(jobs, return_as="generator_unordered") as parallel:
            warnings.filterwarnings("ignore", r"\d+ tasks", module="joblib")  # After a Ctrl-C.
            yield partial(_on_this_machine, parallel)
        return
    with _connected(cluster) as client:
        if not client.nthreads():
            progress(f"Waiting for a worker to join {cluster}")
        yield partial(_on_the_cluster, client, out_dir)


def _attempt(index: int, job: Job) -> tuple[int, str | None]:
    """Run one job on one thread, and return its index with why it failed, if it did."""
    import_module("sklearn.linear_model")  # The limit on threads reaches only loaded libraries.
    # With one thread, sums are taken in the same order wherever the job runs.
    with _ONE_AT_A_TIME, threadpool_limits(1):
        try:
            job.run()
        except FlipmarkError as error:
            return index, str(error)
        except Exception as error:  # One participant's files must not cost a night's run.
            return index, f"It failed unexpectedly ({type(error).__name__}: {error})."
    return index, None


def _on_this_machine(parallel: Parallel, jobs: Sequence[Job]) -> Iterator[tuple[int, str | None]]:
    """Run the jobs with joblib, and yield each one's index and any failure as it ends."""
    try:
        if parallel.n_jobs != 1 and os.name == "posix":
            resource_tracker.ensure_running()  # Its start would lift the shield.
        with shielded_children():  # At Ctrl-C, joblib ends the workers; each would print a trace.
            ended = parallel(delayed(_attempt)(index, job) for index, job in enumerate(jobs))
        yield from ended
    except TerminatedWorkerError as error:
        raise FlipmarkError(
            "A job was killed, probably for want of memory. What was finished is kept: "
            "run the command again, with fewer --jobs."
        ) from error


def _connected(address: str) -> Any:
    """Connect to the Dask scheduler at `address`, and return the client."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--cluster needs Dask. Install it here and on the workers: "
            "pip install 'dask[distributed]'."
        ) from error
    try:
        return Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at '{address}' ({error}). "
            "Give the address that it printed, such as tcp://127.0.0.1:8786."
        ) from error


def _on_the_cluster(
    client: Any, out_dir: Path, jobs: Sequence[Job]
) -> Iterator[tuple[int, str | None]]:
    """Run the jobs on a Dask cluster, and yield each one's index and any failure as it ends.

    The scheduler gives a dead worker's job to another.
    """
    from distributed import KilledWorker, as_completed

    futures = {
        client.submit(_attempt_on_cluster, index, job, out_dir, code_version(), pure=False): index
        for index, job in enumerate(jobs)
    }
    for future in as_completed(futures, loop=client.loop):
        try:
            yield future.result()
        except KilledWorker:
            yield futures[future], "Every worker that tried it died. Give the workers more memory."
        except FlipmarkError:
            raise
        except Exception as error:  # Dask's own, or a worker's failure to import flipmark.
            raise FlipmarkError(
                f"The cluster failed ({type(error).__name__}: {error}). What was finished is "
                "kept. Check that the scheduler runs, and that its workers have flipmark."
            ) from error
        future.release()


def _attempt_on_cluster(index: int, job: Job, out_dir: Path, code: str) -> tuple[int, str | None]:
    """Run a job on a cluster's worker, if that has the same code and can see the output folder."""
    if code != code_version():
        raise InputError(
            "A worker has other versions of flipmark or its libraries than this machine. "
            "Start the workers from the same environment."
        )
    if not out_dir.is_dir():
        raise InputError(
            f"A worker cannot see {out_dir}. Put the study and the output folder where all "
            "machines have them, under the same path."
        )
    return _attempt(index, job)
