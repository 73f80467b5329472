"""One dask task an item, on local threads or processes, or on a cluster."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from .._errors import InputError, WindpeakWarning
from ._kept import Store
from ._task import Outcome, Work, attempt

_DEFAULT_WORKERS = 8  # each holds one angle's histories, so memory sets the limit


def _on_worker(*arguments: Any) -> Outcome:
    # Not restored afterwards: the worker's other threads may be in the middle of an angle.
    threadpool_limits(1, user_api="blas")
    return attempt(*arguments)


def _start_child() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle

    def follow_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


@contextmanager
def _local(workers: int, fork: bool) -> Iterator[Callable[..., Any]]:
    """One of dask's local schedulers. Asking for it by name would import all of `distributed`."""
    from dask import multiprocessing as processes
    from dask import threaded

    if not (fork and workers > 1 and sys.platform == "linux"):
        yield partial(threaded.get, num_workers=workers)
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _start_child)
    try:
        yield partial(processes.get, pool=pool, chunksize=1, optimize_graph=False)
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


def _schedule(
    work: Work,
    items: Sequence[object],
    kept: Sequence[dict[str, str] | None],
    finished: Callable[[int, Outcome], None],
    waiting: Callable[[str], None],
    *,
    workers: int | None = None,
    client: Any = None,
    fork: bool = False,
) -> None:
    """Calls `finished(index, outcome)` in this thread as each task ends.

    Processes escape the interpreter's lock, but only forked ones start quickly, and only a program
    with no threads of its own can `fork` safely. So the command line does, and a notebook does not.
    """
    from dask.delayed import delayed

    token = uuid.uuid4().hex  # a scheduler must never take an earlier run's task for this one

    def whole(value: object, name: str) -> Any:
        return delayed(value, name=f"{name}-{token}", traverse=False)

    # A cluster is sent the work once; locally, a task of its own would only be pickled twice more.
    task = whole(partial(attempt, work) if client is None else _on_worker, "solve")
    shared = () if client is None else (whole(work, "work"),)
    keys = {f"item-{token}-{i:06}": i for i in range(len(items))}
    graph = [
        task(*shared, whole(items[i], f"files-{i}"), kept[i], dask_key_name=key)
        for key, i in keys.items()
    ]
    if client is not None:
        return _on_cluster(client, graph, keys, items, finished, waiting)

    def after(key: str, outcome: Outcome, *_: object) -> None:
        if key in keys:
            finished(keys[key], outcome)

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers = min(workers or min(cores or 1, _DEFAULT_WORKERS), len(items))
    with threadpool_limits(1, user_api="blas"), _local(workers, fork) as get:
        tasks = {key: node for solved in graph for key, node in solved.dask.items()}
        get(tasks, [*keys], callbacks=[(None, None, None, after, None)])


def _on_cluster(
    client: Any,
    graph: list[Any],
    keys: dict[str, int],
    items: Sequence[object],
    finished: Callable[[int, Outcome], None],
    waiting: Callable[[str], None],
) -> None:
    from distributed import KilledWorker, as_completed

    futures = client.compute(graph, optimize_graph=False)
    index_of = dict(zip((future.key for future in futures), keys.values(), strict=True))
    try:
        completed, idle = as_completed(futures, loop=client.loop), False
        while not completed.is_empty():
            if not completed.has_ready():
                was_idle, idle = idle, not client.nthreads()
                if idle and not was_idle:
                    waiting(
                        f"The cluster at {client.scheduler.address} has no workers. Waiting for "
                        "workers: start one, or stop and run again later."
                    )
                time.sleep(0.05)
                continue
            future = next(completed)
            index = index_of[future.key]
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = Outcome(
                    problems=[f"Every worker that took {items[index]} died. Give them more memory."]
                )
            finished(index, outcome)
            future.release()
    except (CancelledError, OSError) as error:
        raise InputError(f"The cluster was lost ({error}). Run again to go on.") from None
    finally:
        if client.status == "running":
            client.cancel(futures)


@dataclass
class Watcher:
    """How the command line follows a run."""

    started: Callable[[int], None] = lambda count: None
    finished: Callable[[Outcome], None] = lambda outcome: None
    waiting: Callable[[str], None] = lambda why: warnings.warn(why, WindpeakWarning, stacklevel=1)


def run_tasks(
    work: Work, items: Sequence[object], store: Store | None, watcher: Watcher, **options: Any
) -> list[Outcome]:
    """Each item's outcome: the one in the `store` if its files are unchanged, or else a new one."""
    outcomes = [store.load(item) if store else None for item in items]

    def finished(index: int, outcome: Outcome) -> None:
        if outcome.problems or not outcome.reused:
            outcomes[index] = outcome
            if store and not outcome.problems:
                store.save(items[index], outcome)
        watcher.finished(outcome)

    watcher.started(len(items))
    known = [kept.fingerprints if kept else None for kept in outcomes]
    _schedule(work, items, known, finished, watcher.waiting, **options)
    return [outcome for outcome in outcomes if outcome is not None]
