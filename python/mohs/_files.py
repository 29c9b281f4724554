"""Paths as callers give them, and work on many at once."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import TypeVar, Union

Path = Union[str, bytes, "os.PathLike[str]"]
PATHS = (str, bytes, os.PathLike)
Job = TypeVar("Job")
Result = TypeVar("Result")


def existing(path: Path) -> str:
    """Raises what `open` would if it is not there."""
    os.stat(path)
    return os.fsdecode(path)


def listed(paths: Path | Iterable[Path]) -> list[Path]:
    return [paths] if isinstance(paths, PATHS) else list(paths)


def each(work: Callable[[Job, Callable[[], None]], Result], jobs: Sequence[Job]) -> list[Result]:
    """In parallel. `work` also gets a function that raises once another job has failed, or Ctrl-C was pressed."""
    is_over = threading.Event()

    def check() -> None:
        if is_over.is_set():
            raise CancelledError

    if len(jobs) == 1:
        return [work(jobs[0], check)]
    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        return list(pool.map(lambda job: work(job, check), jobs))
    finally:
        is_over.set()
        pool.shutdown(cancel_futures=True)
