"""Sounds reshaped: whole, as `mohs shape` does it, or as a stream."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _files, _native
from ._files import Path
from ._keywords import Keywords

if TYPE_CHECKING:
    from typing_extensions import Unpack

Report = list[dict[str, Any]]


class Options(Keywords, total=False):
    preset: Path
    like: Path
    match_by: Literal["attributes", "spectrum"]
    zones: Sequence[tuple[float, float, float]]
    ceiling_db: float
    focus_hz: tuple[float, float]


def _settings(
    shift: Mapping[str, float] | None, values: Mapping[str, float] | None, hold: Iterable[str], options: Options
) -> _native.Settings:
    shift, values, hold = dict(shift or {}), dict(values or {}), [hold] if isinstance(hold, str) else list(hold)
    names = [*shift, *values, *hold]
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"{name} has more than one target")
    rest: dict[str, Any] = dict(options)
    preset, like, match_by = (rest.pop(name, None) for name in ("preset", "like", "match_by"))
    if match_by is not None and (like is None or match_by not in ("attributes", "spectrum")):
        raise ValueError('match_by must be "attributes" or "spectrum", and needs like')
    reference = None if like is None else (_files.existing(like), match_by == "spectrum")
    preset = None if preset is None else os.fsdecode(preset)
    return _native.Settings(list(shift.items()), list(values.items()), hold, preset, reference, rest)


def presets() -> dict[str, str]:
    """The names that `preset` takes, each with what it does. The plugin's own are among them."""
    return dict(_native.presets())


def profile(reference: Path, output: Path) -> None:
    """Learns a recording or a folder once, and saves it for `like` and for the plugin."""
    _native.profile(_files.existing(reference), os.fsdecode(output))


@overload
def shape(
    array: ArrayLike,
    sample_rate: float,
    shift: Mapping[str, float] | None = None,
    set: Mapping[str, float] | None = None,
    hold: Iterable[str] = (),
    *,
    channel_axis: int | None = None,
    report: Literal[False] = False,
    **options: Unpack[Options],
) -> NDArray[Any]: ...
@overload
def shape(
    array: ArrayLike,
    sample_rate: float,
    shift: Mapping[str, float] | None = None,
    set: Mapping[str, float] | None = None,
    hold: Iterable[str] = (),
    *,
    channel_axis: int | None = None,
    report: Literal[True],
    **options: Unpack[Options],
) -> tuple[NDArray[Any], Report]: ...
def shape(
    array: ArrayLike,
    sample_rate: float,
    shift: Mapping[str, float] | None = None,
    set: Mapping[str, float] | None = None,
    hold: Iterable[str] = (),
    *,
    channel_axis: int | None = None,
    report: bool = False,
    **options: Unpack[Options],
) -> NDArray[Any] | tuple[NDArray[Any], Report]:
    """Reshapes a mono or stereo sound toward targets.

    Args:
        array: Floats or integers, in either layout.
        sample_rate: In Hz.
        shift: How far to move each measure: in points for an attribute, and in percent for most descriptors.
        set: The value to bring each measure to.
        hold: Measures to keep where they are.
        channel_axis: As in `analyze`.
        report: Also returns a row for each target, with "measure", "before", "asked", "achieved" and "note".
        **options: Those in `Options`, which do as the flags of `mohs shape` do. Times are in seconds, and 1 is 100%.
            Each of up to three zones is (hz, octaves, weight), with a weight from -1, which protects, to 1, which
            favours. A preset is a name from `presets` or a file, and the other arguments change it. The reference to
            be like is a recording, a folder or a profile, and match_by is "attributes" or "spectrum".

    Returns:
        A new array of the same shape and type, in time with the input. Integers that clip give a `MohsWarning`.

    Raises:
        ValueError: A measure cannot be a target, or a value is out of range.
    """
    settings, audio = _settings(shift, set, hold, options), _arrays.as_audio(array)
    axis = _arrays.find_channel_axis(audio, channel_axis)
    rows, scale = _arrays.by_frames(audio, axis), _arrays.full_scale(audio)
    floats, text = _native.shape(_arrays.to_floats(rows, scale), sample_rate, rows.shape[1], settings)
    samples, clipped = _arrays.from_floats(floats, audio.dtype, scale)
    shaped, done = np.empty_like(audio), json.loads(text)
    _arrays.by_frames(shaped, axis)[:] = samples.reshape(rows.shape)
    _arrays.warn(done["warnings"] + [f"{clipped} samples clipped: pass floats, or a ceiling_db"] * (clipped > 0))
    return (shaped, done["rows"]) if report else shaped


def shape_file(
    input: Path,
    output: Path,
    shift: Mapping[str, float] | None = None,
    set: Mapping[str, float] | None = None,
    hold: Iterable[str] = (),
    **options: Unpack[Options],
) -> Report:
    """Reshapes a file into a .wav, .aiff or .flac, with its tags, loops and markers, and returns the report.

    The arguments are those of `shape`. The output is written whole or not at all, and never over the input.
    """
    settings = _settings(shift, set, hold, options)
    done = json.loads(_native.shape_file(os.fsdecode(input), os.fsdecode(output), settings, None))
    _arrays.warn(done["warnings"])
    return list(done["rows"])


def shape_folder(
    inputs: Path | Iterable[Path],
    output: Path,
    shift: Mapping[str, float] | None = None,
    set: Mapping[str, float] | None = None,
    hold: Iterable[str] = (),
    **options: Unpack[Options],
) -> dict[str, Report]:
    """Does `shape_file` for every sound in files and folders, into the same tree under `output`, in parallel.

    It returns the report of each file that it wrote. One that fails gives a `MohsWarning`, and the rest go on.
    """
    settings = _settings(shift, set, hold, options)
    jobs = _native.outputs([_files.existing(path) for path in _files.listed(inputs)], os.fsdecode(output))

    def one(job: tuple[str, str], check: Callable[[], None]) -> tuple[Report, list[str]]:
        try:
            os.makedirs(os.path.dirname(job[1]), exist_ok=True)
            done = json.loads(_native.shape_file(*job, settings, check))
        except (OSError, ValueError) as error:
            return [], [f"not written: {error}"]
        return done["rows"], done["warnings"]

    results = {jobs[place][1]: result for place, result in enumerate(_files.each(one, jobs))}
    _arrays.warn(f"{path}: {warning}" for path, (_, warnings) in results.items() for warning in warnings)
    return {path: rows for path, (rows, _) in results.items() if rows}


class Reshaper:
    """Reshapes a stream block by block, as the plugin does. The sound does not depend on how it is cut.

    The arguments are those of `shape`. The timing is "follow" unless you give another, and it takes about 3 s to
    settle. A preset's threshold is not placed by the sound, so give it with `set`. One thread at a time may use it.

    Attributes:
        latency: How many frames late the output is.
    """

    def __init__(
        self,
        sample_rate: float,
        channel_count: int = 1,
        shift: Mapping[str, float] | None = None,
        set: Mapping[str, float] | None = None,
        hold: Iterable[str] = (),
        *,
        channel_axis: int | None = None,
        **options: Unpack[Options],
    ) -> None:
        if isinstance(options.get("channels"), int):
            raise TypeError('the number of channels is channel_count, and channels is a part, such as "mid"')
        self._stream = _arrays.Stream(channel_count, channel_axis)
        self._native = _native.Reshaper(sample_rate, channel_count, _settings(shift, set, hold, options))
        self.latency: int = self._native.latency()

    def process(self, block: ArrayLike) -> NDArray[Any]:
        """Returns a new array of the same shape and type."""
        shaped = _arrays.as_audio(block).copy()
        if shaped.size > 0:
            rows, scale = self._stream.rows(shaped), self._stream.scale(shaped)
            floats = self._native.process(_arrays.to_floats(rows, scale))
            samples, clipped = _arrays.from_floats(floats, shaped.dtype, scale)
            rows[:] = samples.reshape(rows.shape)
            _arrays.warn(["samples clipped: pass floats, or a ceiling_db"] * (clipped > 0))
        return shaped

    def reset(self) -> None:
        """Forgets the stream, and all that was learnt from it."""
        self._native.reset()
