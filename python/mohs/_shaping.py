"""Whole sounds, reshaped as `mohs shape` does it."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypedDict, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._analysis import Path

if TYPE_CHECKING:
    from typing_extensions import Unpack

Report = list[dict[str, Any]]


class Options(TypedDict, total=False):
    engine: Literal["spectrum", "partials"]
    timing: Literal["steady", "follow", "per-hit", "per_hit"]
    direction: Literal["both", "down", "up"]
    channels: Literal["stereo", "mid", "side", "left", "right"]
    keep_air: bool
    resonance: float
    zones: Sequence[tuple[float, float, float]]
    amount: float
    range_db: float
    max_boost_db: float
    ceiling_db: float
    focus_hz: tuple[float, float]
    attack_seconds: float
    release_seconds: float
    response_seconds: float
    residual: float
    match_loudness: bool


def _settings(
    shift: Mapping[str, float] | None, values: Mapping[str, float] | None, hold: Iterable[str], options: Options
) -> _native.Settings:
    shift, values, hold = dict(shift or {}), dict(values or {}), [hold] if isinstance(hold, str) else list(hold)
    names = [*shift, *values, *hold]
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"{name} has more than one target")
    return _native.Settings(list(shift.items()), list(values.items()), hold, dict(options))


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
        **options: Those of `mohs shape`: engine, timing, direction, channels, keep_air, range_db, max_boost_db,
            ceiling_db, focus_hz, attack_seconds, release_seconds, response_seconds and match_loudness; and amount,
            residual and resonance, for which 1 is 100%. Each of up to three zones is (hz, octaves, weight), with a
            weight from -1, which protects, to 1, which favours.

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
    done = json.loads(_native.shape_file(os.fsdecode(input), os.fsdecode(output), _settings(shift, set, hold, options)))
    _arrays.warn(done["warnings"])
    return list(done["rows"])
