"""Independent runs on several cores."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

Task = TypeVar("Task")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Pool:
    jobs: int | None = 1
    """None for every core."""
    watch: Callable[[Iterable[Any], str, int], Iterable[Any]] = lambda results, label, total: results
    """Passes the results through, to show progress."""

    def map(self, label: str, function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        return list(self.watch(self._results(function, tasks), label, len(tasks)))

    def _results(self, function: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        jobs = min(self.jobs or cores or 1, len(tasks))
        if jobs <= 1:
            with threadpool_limits(1):
                yield from map(function, tasks)
            return
        # Forking is unsafe here: the progress bar runs in a thread.
        pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _prepare_process)
        try:
            yield from pool.map(function, tasks)
        finally:
            pool.shutdown(cancel_futures=True)


def _prepare_process() -> None:
    import scipy.linalg  # noqa: F401  Only the BLAS libraries that are loaded can be limited.

    threadpool_limits(1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
