"""Readings of files, arrays and streams."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any, Literal, Union, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native

Path = Union[str, bytes, "os.PathLike[str]"]
Reading = dict[str, Any]
PATHS = (str, bytes, os.PathLike)
# Ctrl-C is heard between blocks.
BLOCK_FRAMES = 1 << 17


def _request(only: str | Iterable[str] | None, hits: bool, frames: bool) -> _native.Request:
    names = None if only is None else only.split(",") if isinstance(only, str) else list(only)
    return _native.Request(names, bool(hits), bool(frames))


def feed(analyzer: _native.Analyzer, frames: NDArray[Any], scale: float) -> None:
    for start in range(0, len(frames), BLOCK_FRAMES):
        analyzer.push(_arrays.to_floats(frames[start : start + BLOCK_FRAMES], scale))


def _analyze_files(paths: list[str], request: _native.Request, keeps_going: bool) -> list[tuple[Reading, list[str]]]:
    is_over = threading.Event()

    def check() -> None:
        if is_over.is_set():
            raise CancelledError

    def one(path: str) -> tuple[Reading, list[str]]:
        try:
            reading, warnings = _native.analyze_file(path, request, check)
        except (OSError, ValueError) as error:
            if not keeps_going:
                raise
            return {"file": path, "error": str(error)}, []
        return {"file": path, **reading}, [f"{path}: {warning}" for warning in warnings]

    if len(paths) == 1:
        return [one(paths[0])]
    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        return list(pool.map(one, paths))
    finally:
        is_over.set()
        pool.shutdown(cancel_futures=True)


@overload
def analyze(
    path_or_array: Path | NDArray[Any],
    sample_rate: float | None = None,
    only: str | Iterable[str] | None = None,
    hits: bool = False,
    frames: bool = False,
    *,
    channel_axis: int | None = None,
    errors: Literal["raise", "record"] = "raise",
) -> Reading: ...
@overload
def analyze(
    path_or_array: Iterable[Path],
    sample_rate: None = None,
    only: str | Iterable[str] | None = None,
    hits: bool = False,
    frames: bool = False,
    *,
    errors: Literal["raise", "record"] = "raise",
) -> list[Reading]: ...
def analyze(
    path_or_array: Any,
    sample_rate: float | None = None,
    only: str | Iterable[str] | None = None,
    hits: bool = False,
    frames: bool = False,
    *,
    channel_axis: int | None = None,
    errors: Literal["raise", "record"] = "raise",
) -> Reading | list[Reading]:
    """Measures a file or an array, or a list of files in parallel.

    Args:
        path_or_array: A path, several paths, or an array of floats or integers.
        sample_rate: In Hz. An array needs it, and a file has its own.
        only: Ids of measures or of groups, such as "hardness" or "descriptors". By default, all but the costly.
        hits: Adds "hits", a list with each hit's "time" in seconds and its measures.
        frames: Adds "frames", a dict of arrays: each frame's "time" and its descriptors, NaN where it has none.
        channel_axis: 1 for (frames, channels) and 0 for (channels, frames). Needed only if both axes are short.
        errors: With "record", a file that cannot be read gets an "error" in place of its measures.

    Returns:
        A dict from each measure's id to its value, or to None where there is no reading, as in silence.
        A file's also has "file". Several paths give a list of these in their order, for `pandas.DataFrame`.

    Raises:
        OSError: A file cannot be opened.
        ValueError: A file is not audio or is damaged, or an argument is out of range.
        TypeError: The input is neither paths nor numbers.
    """
    request, source = _request(only, hits, frames), path_or_array
    if errors not in ("raise", "record"):
        raise ValueError(f'errors must be "raise" or "record", not {errors!r}')
    if isinstance(source, (Iterator, set, frozenset)) or getattr(getattr(source, "dtype", 0), "kind", "f") in "OU":
        source = list(source)
    is_one = isinstance(source, PATHS)
    if is_one or isinstance(source, (list, tuple)) and all(isinstance(path, PATHS) for path in source):
        if sample_rate is not None:
            raise ValueError("a file has its own sample rate, so sample_rate is only for arrays")
        paths = [os.fsdecode(path) for path in ([source] if is_one else source)]
        results = _analyze_files(paths, request, errors == "record")
        _arrays.warn(warning for _, warnings in results for warning in warnings)
        return results[0][0] if is_one else [reading for reading, _ in results]
    array = _arrays.as_audio(source)
    if sample_rate is None:
        raise ValueError("an array needs its sample_rate")
    rows = _arrays.by_frames(array, _arrays.find_channel_axis(array, channel_axis))
    analyzer = _native.Analyzer(sample_rate, rows.shape[1], request)
    feed(analyzer, rows, _arrays.full_scale(array))
    reading, warnings = analyzer.finish()
    _arrays.warn(warnings)
    return reading


class Analyzer:
    """Measures a stream, block by block. The readings do not depend on how it is cut.

    `only`, `hits` and `frames` are as in `analyze`. Without the last two, its memory is fixed.
    One thread at a time may use it.
    """

    def __init__(
        self,
        sample_rate: float,
        channels: int = 1,
        only: str | Iterable[str] | None = None,
        hits: bool = False,
        frames: bool = False,
        *,
        channel_axis: int | None = None,
    ) -> None:
        if channels < 1:
            raise ValueError(f"there cannot be {channels} channels")
        self._native = _native.Analyzer(sample_rate, channels, _request(only, hits, frames))
        self._channels, self._channel_axis = channels, channel_axis

    def push(self, block: ArrayLike) -> None:
        """Takes the next block, of any length. One with as many frames as channels has the layout of the last."""
        array = _arrays.as_audio(block)
        if array.size == 0:
            return
        if array.ndim == 2 and array.shape.count(self._channels) == 1:
            self._channel_axis = array.shape.index(self._channels)
        axis = 1 if array.size == 1 else _arrays.find_channel_axis(array, self._channel_axis)
        rows = _arrays.by_frames(array, axis)
        if rows.shape[1] != self._channels:
            raise ValueError(f"a block of shape {array.shape} does not have {self._channels} channels")
        # The scale cannot follow each block's own peak.
        feed(self._native, rows, _arrays.full_scale(np.zeros(1, array.dtype)))

    def short_term(self) -> Reading:
        """The reading of the last 3 s."""
        return self._native.reading(False)

    def integrated(self) -> Reading:
        """The reading of all so far."""
        return self._native.reading(True)

    def take_hits(self) -> list[Reading]:
        """The hits since the last call, if `hits` was asked for."""
        return self._native.take_hits()

    def reset(self) -> None:
        """Forgets the stream."""
        self._native.reset()

    def finish(self) -> Reading:
        """Ends the stream, and gives what `analyze` would give for it. The next block starts a new one."""
        reading, warnings = self._native.finish()
        _arrays.warn(warnings)
        return reading
