"""Readings of files, arrays and streams."""

from __future__ import annotations

import io
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any, Literal, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _files, _native
from ._files import PATHS, Path

Reading = dict[str, Any]
CLIPS = "to read each as a sound of its own, use analyze_clips"
# Ctrl-C is heard between blocks.
BLOCK_FRAMES = 1 << 17


def make_request(only: str | Iterable[str] | None, hits: bool, frames: bool) -> _native.Request:
    names = None if only is None else only.split(",") if isinstance(only, str) else list(only)
    return _native.Request(names, bool(hits), bool(frames))


def feed(
    analyzer: _native.Analyzer, frames: NDArray[Any], scale: float, check: Callable[[], None] = lambda: None
) -> None:
    for start in range(0, len(frames), BLOCK_FRAMES):
        check()
        analyzer.push(_arrays.to_floats(frames[start : start + BLOCK_FRAMES], scale))


class _File(NamedTuple):
    """A path, or a file that is open."""

    source: Any
    is_surely_audio: bool = True
    listing_error: str | None = None


def _is_file(source: object) -> bool:
    return isinstance(source, PATHS) or hasattr(source, "read")


def _expanded(source: Any) -> list[_File]:
    if not isinstance(source, PATHS):
        return [_File(source)]
    path = os.fsdecode(source)
    return [_File(*entry) for entry in _native.audio_files(path)] if os.path.isdir(path) else [_File(path)]


def _analyze_files(files: list[_File], request: _native.Request, keeps_going: bool) -> tuple[list[Reading], list[str]]:
    def one(file: _File, check: Callable[[], None]) -> tuple[Reading | None, list[str]]:
        is_path = isinstance(file.source, str)
        name = file.source if is_path else str(getattr(file.source, "name", "the open file"))
        try:
            if file.listing_error:
                raise OSError(f"{name}: {file.listing_error}")
            reading, warnings = (
                _native.analyze_file(name, request, check) if is_path else _analyze_open(file.source, name, request)
            )
        except (OSError, ValueError) as error:
            if not file.is_surely_audio:
                return None, [f"skipped {error}"]
            if not keeps_going:
                raise
            return {"file": name, "error": str(error)}, []
        return {"file": name, **reading}, [f"{name}: {warning}" for warning in warnings]

    results = _files.each(one, files)
    return [reading for reading, _ in results if reading], [warning for _, some in results for warning in some]


def _analyze_open(file: IO[bytes], name: str, request: _native.Request) -> tuple[Reading, list[str]]:
    """From where it stands to its end."""
    if isinstance(file, io.TextIOBase):
        raise TypeError('a file of audio must be opened as binary, with "rb"')
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "sound")
        with open(path, "wb") as copy:
            shutil.copyfileobj(file, copy)
            if not copy.tell():
                raise ValueError(f"{name}: nothing is left to read; seek(0) goes back to its start")
        try:
            return _native.analyze_file(path, request, None)
        except ValueError as error:
            raise ValueError(str(error).replace(path, name)) from None


def analyze_array(
    audio: ArrayLike,
    sample_rate: float | None,
    request: _native.Request,
    channel_axis: int | None,
    check: Callable[[], None] = lambda: None,
) -> tuple[Reading, list[str]]:
    array = _arrays.as_audio(audio)
    if sample_rate is None:
        raise ValueError("an array needs its sample_rate")
    rows, scale = _arrays.by_frames(array, _arrays.find_channel_axis(array, channel_axis)), _arrays.full_scale(array)
    analyzer = _native.Analyzer(sample_rate, rows.shape[1], request)
    feed(analyzer, rows, scale, check)
    return analyzer.finish()


@overload
def analyze(
    path_or_array: Path | IO[bytes] | NDArray[Any],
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
    path_or_array: Iterable[Path | IO[bytes]],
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
    """Measures a file or an array, or many files in parallel.

    Args:
        path_or_array: A path, a folder, a file that is open as binary, several of those, or an array of numbers.
        sample_rate: In Hz. An array needs it, and a file has its own.
        only: Ids of measures or of groups, such as "hardness" or "descriptors". By default, all but the costly.
        hits: Adds "hits", a list with each hit's "time" in seconds and its measures.
        frames: Adds "frames", a dict of arrays: each frame's "time" and its descriptors, NaN where it has none.
        channel_axis: 1 for (frames, channels) and 0 for (channels, frames). Needed only if both axes are short.
        errors: With "record", a file that cannot be read gets an "error" in place of its measures.

    Returns:
        A dict from each measure's id to its value, or to None where there is no reading, as in silence.
        A file's also has "file". A folder or several paths give a list of these in order, for `pandas.DataFrame`.

    Raises:
        OSError: A file cannot be opened.
        ValueError: A file is not audio or is damaged, or an argument is out of range.
        TypeError: The input is neither paths nor numbers.
    """
    request, source = make_request(only, hits, frames), path_or_array
    if errors not in ("raise", "record"):
        raise ValueError(f'errors must be "raise" or "record", not {errors!r}')
    is_one = _is_file(source)
    is_of_objects = getattr(getattr(source, "dtype", 0), "kind", "f") in "OU"
    if not is_one and (isinstance(source, (Iterator, set, frozenset)) or is_of_objects):
        source = list(source)
    is_list = isinstance(source, (list, tuple))
    if is_one or is_list and all(map(_is_file, source)):
        if sample_rate is not None:
            raise ValueError("a file has its own sample rate, so sample_rate is only for arrays")
        files = [file for one in ([source] if is_one else source) for file in _expanded(one)]
        readings, warnings = _analyze_files(files, request, errors == "record")
        _arrays.warn(warnings)
        return readings if not is_one or isinstance(source, PATHS) and os.path.isdir(source) else readings[0]
    are_clips = is_list and 1 < len(source) and min(np.size(source[0]), np.size(source[-1])) > _arrays.MOST_CHANNELS
    if are_clips and (np.ndim(source[0]) > 1 or len({len(clip) for clip in source}) > 1):
        raise ValueError(f"these arrays are not the channels of one sound; {CLIPS}")
    if are_clips and len(source) > _arrays.MOST_CHANNELS:
        raise ValueError(f"a sound cannot have {len(source)} channels; {CLIPS}")
    reading, warnings = analyze_array(source, sample_rate, request, channel_axis)
    if are_clips and channel_axis is None:
        warnings.append(f"{len(source)} arrays were read as one sound's channels, as with channel_axis=0; {CLIPS}")
    _arrays.warn(warnings)
    return reading


def analyze_clips(
    clips: Iterable[ArrayLike],
    sample_rate: float,
    only: str | Iterable[str] | None = None,
    hits: bool = False,
    frames: bool = False,
    *,
    channel_axis: int | None = None,
) -> list[Reading]:
    """Measures each of many arrays as `analyze` would, in parallel. Their lengths and channels may differ."""
    request = make_request(only, hits, frames)
    results = _files.each(lambda clip, check: analyze_array(clip, sample_rate, request, channel_axis, check), [*clips])
    _arrays.warn(f"clip {place}: {warning}" for place, (_, warnings) in enumerate(results) for warning in warnings)
    return [reading for reading, _ in results]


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
        self._stream = _arrays.Stream(channels, channel_axis)
        self._native = _native.Analyzer(sample_rate, channels, make_request(only, hits, frames))

    def push(self, block: ArrayLike) -> None:
        """Takes the next block, of any length. One with as many frames as channels has the layout of the last."""
        array = _arrays.as_audio(block)
        if array.size > 0:
            feed(self._native, self._stream.rows(array), self._stream.scale(array))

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
