"""Array work on several cores. NumPy lets go of the interpreter while it computes."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Task = TypeVar("Task")
Done = TypeVar("Done")
_MOST_THREADS = 4


def in_parallel(work: Callable[[Task], Done], tasks: Iterable[Task]) -> Iterator[Done]:
    """Results come in the order of the tasks, so that their sums are the same on every run."""
    waiting = list(tasks)
    if len(waiting) < 2:
        yield from map(work, waiting)
        return
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    try:
        yield from pool.map(work, waiting)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
