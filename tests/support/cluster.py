"""A Dask scheduler with two worker processes, all on loopback."""

import logging
import os
import signal
import time
from contextlib import contextmanager

from distributed import Client, LocalCluster


@contextmanager
def two_workers():
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def killing_a_worker(client, when):
    """A `progress` that kills a busy worker at the message `when`, and the list of those killed."""
    process_ids, killed = client.run(os.getpid), []

    def progress(message):
        if when(message) and not killed:
            time.sleep(0.3)  # Well into its next task.
            busy = next(address for address, keys in client.processing().items() if keys)
            killed.append(process_ids[busy])
            os.kill(killed[0], signal.SIGKILL)

    return progress, killed


def tables_in(folder):
    """Every number of a study's reports, as written."""
    files = [*folder.rglob("*.csv"), *folder.rglob("results.json")]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
