"""A room's decay, as `mohs room` reads it."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _files, _native
from ._analysis import analyze_array
from ._files import PATHS, Path


def room(
    path_or_array: Path | ArrayLike,
    sample_rate: float | None = None,
    *,
    impulse: bool = False,
    model: Path | None = None,
    channel_axis: int | None = None,
) -> dict[str, Any]:
    """Reads a room from music that was played in it: "edt_s" and "rt_s", their intervals, and the reverb's level.

    Args:
        path_or_array: A path, or an array with its `sample_rate` and any `channel_axis`, as in `analyze`.
        impulse: It is an impulse response. Its first channel is measured, and "bands" has each octave.
        model: A file from `mohs room-train`, for the piece that is played.
    """
    if impulse and model is not None:
        raise ValueError("an impulse response needs no model")
    request = _native.Request(["room"], room_model=None if model is None else _files.existing(model))
    if isinstance(path_or_array, PATHS):
        if sample_rate is not None:
            raise ValueError("a file has its own sample rate, so sample_rate is only for arrays")
        if impulse:
            samples, rate, channels = _native.read(_files.existing(path_or_array))
            return room(samples[::channels], rate, impulse=True)
        reading, warnings = _native.analyze_file(_files.existing(path_or_array), request, None)
    elif impulse and sample_rate is not None:
        array = _arrays.as_audio(path_or_array)
        first = _arrays.by_frames(array, _arrays.find_channel_axis(array, channel_axis))[:, 0]
        floats = np.nan_to_num(_arrays.to_floats(first, _arrays.full_scale(array)), posinf=0, neginf=0)
        return dict(json.loads(_native.impulse(floats, sample_rate)))
    else:
        reading, warnings = analyze_array(path_or_array, sample_rate, request, channel_axis)
    _arrays.warn(warnings)
    return reading
