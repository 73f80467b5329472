"""One dask task an angle, on local threads or processes, or on a cluster."""

import multiprocessing
import os
import signal
import sys
import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from .._errors import InputError
from ._angle import solve_angle
from ._job import Angle, Job, Outcome

_DEFAULT_WORKERS = 8  # each holds one angle's histories, so memory sets the limit


def _on_worker(*arguments: Any) -> Outcome:
    # Not restored afterwards: the worker's other threads may be in the middle of an angle.
    threadpool_limits(1, user_api="blas")
    return solve_angle(*arguments)


def _start_child() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle

    def follow_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


@contextmanager
def _local(workers: int, fork: bool) -> Iterator[dict[str, Any]]:
    """Options for dask's local scheduler."""
    if not (fork and workers > 1 and sys.platform == "linux"):
        yield {"scheduler": "threads", "num_workers": workers}
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _start_child)
    try:
        yield {"scheduler": "processes", "pool": pool, "chunksize": 1}
    except BrokenProcessPool:
        raise InputError(
            "A worker process died, perhaps for want of memory. Finished angles are kept: run "
            "again with fewer --workers."
        ) from None
    except BaseException:
        for child in multiprocessing.active_children():  # one may be stuck inside a damaged file
            child.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A cluster needs dask.distributed: pip install distributed") from None
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No dask scheduler answers at {address} ({error}). Start one, or leave the address "
            "out to run locally."
        ) from None
    with client:
        yield client


def schedule(
    job: Job,
    angles: Sequence[Angle],
    kept: Sequence[dict[str, str] | None],
    finished: Callable[[int, Outcome], None],
    *,
    solve: bool = True,
    workers: int | None = None,
    client: Any = None,
    fork: bool = False,
) -> None:
    """Calls `finished(index, outcome)` in this thread as each angle ends.

    Processes escape the interpreter's lock, but only forked ones start quickly, and only a program
    with no threads of its own can `fork` safely. So the command line does, and a notebook does not.
    """
    from dask.base import compute
    from dask.delayed import delayed

    token = uuid.uuid4().hex  # a scheduler must never take an earlier run's task for this one

    def whole(value: object, name: str) -> Any:
        return delayed(value, name=f"{name}-{token}", traverse=False)

    # A cluster is sent the job once; locally, a task of its own would only be pickled twice more.
    task = whole(partial(solve_angle, job) if client is None else _on_worker, "solve")
    shared = () if client is None else (whole(job, "job"),)
    keys = {f"angle-{token}-{i:06}": i for i in range(len(angles))}
    graph = [
        task(*shared, whole(angles[i], f"files-{i}"), kept[i], solve, dask_key_name=key)
        for key, i in keys.items()
    ]
    if client is not None:
        return _on_cluster(client, graph, keys, angles, finished)

    def after(key: str, outcome: Outcome, *_: object) -> None:
        if key in keys:
            finished(keys[key], outcome)

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers = min(workers or min(cores or 1, _DEFAULT_WORKERS), len(angles))
    with threadpool_limits(1, user_api="blas"), _local(workers, fork) as options:
        compute(
            *graph, callbacks=[(None, None, None, after, None)], optimize_graph=False, **options
        )


def _on_cluster(
    client: Any,
    graph: list[Any],
    keys: dict[str, int],
    angles: Sequence[Angle],
    finished: Callable[[int, Outcome], None],
) -> None:
    from distributed import KilledWorker, as_completed

    futures = client.compute(graph, optimize_graph=False)
    index_of = dict(zip((future.key for future in futures), keys.values(), strict=True))
    try:
        for future in as_completed(futures, loop=client.loop):
            index = index_of[future.key]
            try:
                outcome = future.result()
            except KilledWorker:
                path = angles[index].runs[0].paths[0]
                outcome = Outcome(
                    problems=[f"{path}: every worker that took it died. Give them more memory."]
                )
            except (CancelledError, OSError) as error:
                raise InputError(f"The cluster was lost ({error}). Run again to go on.") from None
            finished(index, outcome)
            future.release()
    finally:
        if client.status == "running":
            client.cancel(futures)
