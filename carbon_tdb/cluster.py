"""The dask.distributed cluster that fits and batches run on."""

import asyncio
import logging
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import dask.system
from distributed import Client, LocalCluster, Security
from distributed.comm import connect

from carbon_tdb.errors import InputError

MAX_WORKERS = 256

_DEFAULT_WORKERS = 8  # at most; each holds its own compiled Models
_PATIENCE = 4.0  # s
_SETTINGS: dict[str, Any] = {
    # Compiling a Model holds the interpreter, so a busy worker can look dead.
    "distributed.scheduler.worker-ttl": None,
    "distributed.admin.tick.limit": "1h",
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


@contextmanager
def open_cluster(
    scheduler: str | None = None, workers: int | None = None
) -> Iterator[Client]:
    """Yield the client of a new local cluster, or of a running scheduler.

    A script that starts a local cluster needs ``if __name__ == "__main__":``.

    Parameters
    ----------
    scheduler
        An address such as ``tcp://host:8786``. It and its workers need this very
        carbon-tdb, and the workers one thread each. The scheduler is left running.
    workers
        Processes of the local cluster; by default one for each core, up to 8.

    Raises
    ------
    InputError
        If the scheduler does not answer, or its workers are missing or unfit.
    """
    if scheduler is not None:
        if workers is not None:
            raise InputError(
                "give a scheduler or a number of workers, not both: "
                "a scheduler brings its own workers."
            )
        with _connect(scheduler) as client:
            _check_workers(client, scheduler)
            yield client
        return
    if workers is None:
        workers = min(dask.system.CPU_COUNT, _DEFAULT_WORKERS)
    if not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"workers must be from 1 to {MAX_WORKERS}, not {workers}.")
    with (
        dask.config.set(_SETTINGS),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            # Even with no dashboard it would take port 8787, and warn if that is busy.
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def _connect(address: str) -> Client:
    advice = "Give the address that 'dask scheduler' prints, such as tcp://host:8786."
    host, _, port = address.rpartition("://")[2].rpartition(":")
    if not host or not port.isdecimal() or not 0 < int(port) < 2**16:
        raise InputError(f"{address!r} is not a scheduler's address. {advice}")
    try:
        # In a thread, because a notebook's own event loop is already running.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, _greet(address)).result()
        return Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"no dask scheduler answers at {address}. {advice}") from error


async def _greet(address: str) -> None:
    """Fail in time where a port is open but silent; a Client would wait for ever."""
    options = Security().get_connection_args("client")
    comm = await asyncio.wait_for(connect(address, **options), _PATIENCE)
    await comm.close()


def _check_workers(client: Client, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_PATIENCE)
    except TimeoutError:
        raise InputError(
            f"the scheduler at {address} has no workers. "
            f"Start some with 'dask worker {address} --nthreads 1'."
        ) from None
    # Two threads would overwrite each other's trial values in the shared Models.
    if max(client.nthreads().values(), default=1) > 1:
        raise InputError(
            f"the workers of {address} must have one thread each. "
            "Start them with '--nthreads 1', and use '--nworkers' for more."
        )
    _check_code(client, address)


def code_checksum() -> int:
    """Return a checksum of this package's code and data, whatever their line ends."""
    package = Path(__file__).parent
    databases = import_module("carbon_tdb.tdb.locations").DATABASES
    files = [
        *package.rglob("*.py"),
        *databases.glob("*.*"),
        *databases.glob("sources/*.*"),
    ]
    return sum(zlib.crc32(file.read_bytes().replace(b"\r\n", b"\n")) for file in files)


def _check_code(client: Client, address: str) -> None:
    """Refuse a cluster on which another carbon-tdb would give other numbers."""

    def checksum() -> int | None:
        # Being local, this travels as code, so it runs where the package is missing.
        try:
            from carbon_tdb.cluster import code_checksum
        except ModuleNotFoundError:
            return None
        except Exception:  # another version, or a broken installation
            return -1
        return code_checksum()

    own = code_checksum()
    found = {"the scheduler": client.run_on_scheduler(checksum)}
    found |= {f"the worker {name}": x for name, x in client.run(checksum).items()}
    for machine, theirs in found.items():
        if theirs != own:
            fault = (
                "lacks carbon-tdb or a library of it"
                if theirs is None
                else "has another version of carbon-tdb"
            )
            raise InputError(
                f"in the cluster at {address}, {machine} {fault}. Install the same "
                "version there as here, and start it again."
            )
