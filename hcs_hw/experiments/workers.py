"""Where tasks run: in this process, in a pool of processes, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from typing import Any

from ..errors import InputError, ToolError
from ..tools import require_extra

#: Runs a function on each tuple of arguments. Yields each one's index and result, in any order.
Workers = Callable[[Callable[..., Any], Sequence[tuple[Any, ...]]], Iterator[tuple[int, Any]]]

CONNECT_SECONDS = 10
_RESUME = "run the same command again to resume"


@contextlib.contextmanager
def local_workers(jobs: int) -> Iterator[Workers]:
    """`jobs` processes that end with this one, however it ends. One job needs no process."""
    if jobs == 1:
        yield lambda function, tasks: enumerate(function(*task) for task in tasks)
        return
    pool = futures.ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _follow_parent)

    def run(function: Callable[..., Any], tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        indices = {pool.submit(function, *task): index for index, task in enumerate(tasks)}
        return ((indices[done], done.result()) for done in futures.as_completed(indices))

    try:
        yield run
    except futures.BrokenExecutor:
        raise ToolError(
            f"a worker process died, perhaps out of memory: lower --jobs, and {_RESUME}"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def dask_workers(address: str, warn: Callable[[str], None]) -> Iterator[Workers]:
    """The workers of the Dask scheduler at `address`, which goes on running afterwards."""
    require_extra("cluster", "distributed")
    import distributed

    if not address.strip():
        raise InputError("the Dask address is empty: give the scheduler's, as tcp://HOST:PORT")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise ToolError(
            f"no Dask scheduler answers at {address!r} ({error}): "
            "start one, and give its address as tcp://HOST:PORT"
        ) from None

    def run(function: Callable[..., Any], tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        pending = client.map(function, *zip(*tasks, strict=True), pure=False) if tasks else []
        indices = {future.key: index for index, future in enumerate(pending)}
        for done in distributed.as_completed(pending, loop=client.loop):
            yield indices[done.key], done.result()
            done.release()

    with client:
        try:
            if not client.nthreads():
                warn(f"the scheduler at {address} has no workers yet: waiting for one")
            yield run
        except (
            futures.CancelledError,
            distributed.KilledWorker,
            distributed.comm.CommClosedError,
        ) as error:
            raise ToolError(
                f"the Dask cluster lost a task ({type(error).__name__}): check it, and {_RESUME}"
            ) from None


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
