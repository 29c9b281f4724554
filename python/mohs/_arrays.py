"""Between a caller's arrays, of any layout and type, and interleaved floats."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

MOST_CHANNELS = 64
LAYOUTS = "pass channel_axis=1 for (frames, channels), as in soundfile, or 0 for (channels, frames), as in librosa"


class MohsWarning(UserWarning):
    """Something was amiss in a sound or its file, but there is a result."""


def warn(causes: Iterable[str], prefix: str = "") -> None:
    """The engine names the command's flags, and these are put as arguments."""
    for cause in causes:
        cause = re.sub(r"; --range (\d+) ", r"; range_db=\1 ", cause)
        cause = re.sub(r" with --focus (\d+)-(\d+)", r" with focus_hz=(\1, \2)", cause)
        warnings.warn(prefix + cause, MohsWarning, stacklevel=3)


def as_audio(audio: ArrayLike) -> NDArray[Any]:
    array = np.asarray(audio)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"audio must be an array of floats or integers, not {type(audio).__name__} of {array.dtype}")
    if array.ndim not in (1, 2):
        raise ValueError(f"audio must have one or two dimensions, not {array.ndim}")
    return array


def find_channel_axis(array: NDArray[Any], given: int | None) -> int:
    """The axis that is short enough to be the channels."""
    if given not in (None, 0, 1, -1, -2):
        raise ValueError(f"channel_axis cannot be {given}; {LAYOUTS}")
    if array.size == 0:
        raise ValueError("the array holds no audio")
    if array.ndim == 1:
        return 1
    if given is not None:
        return given % 2
    short = [axis for axis in (0, 1) if array.shape[axis] <= MOST_CHANNELS]
    if len(short) == 2:
        raise ValueError(f"the layout of an array of shape {array.shape} is ambiguous; {LAYOUTS}")
    if not short:
        raise ValueError(f"an array of shape {array.shape} has more than {MOST_CHANNELS} channels either way")
    return short[0]


def by_frames(array: NDArray[Any], channel_axis: int) -> NDArray[Any]:
    """A view with one row a frame."""
    return array[:, None] if array.ndim == 1 else array if channel_axis else array.T


class Stream:
    """The layout of a stream's blocks. One with as many frames as channels has the layout of the last."""

    def __init__(self, channels: int, channel_axis: int | None) -> None:
        if channels < 1:
            raise ValueError(f"there cannot be {channels} channels")
        self._channels, self._axis = channels, channel_axis

    def rows(self, block: NDArray[Any]) -> NDArray[Any]:
        if block.ndim == 2 and block.shape.count(self._channels) == 1:
            self._axis = block.shape.index(self._channels)
        rows = by_frames(block, 1 if block.size == 1 else find_channel_axis(block, self._axis))
        if rows.shape[1] != self._channels:
            raise ValueError(f"a block of shape {block.shape} does not have {self._channels} channels")
        return rows

    @staticmethod
    def scale(block: NDArray[Any]) -> float:
        """It cannot follow each block's own peak."""
        return full_scale(np.zeros(1, block.dtype))


def full_scale(array: NDArray[Any]) -> float:
    if array.dtype.kind == "f":
        return 1.0
    if array.dtype.kind == "i" and array.itemsize == 8:
        # NumPy's default integer is no audio format: it usually holds samples of a narrower one.
        peak = max(int(array.max()), -1 - int(array.min()))
        return next(2.0**bits for bits in (15, 31, 63) if peak < 2**bits)
    return float(1 << (8 * array.itemsize - 1))


def to_floats(frames: NDArray[Any], scale: float) -> NDArray[np.float32]:
    if frames.dtype.kind != "f":
        frames = frames / scale - (frames.dtype.kind == "u")
    with np.errstate(over="ignore"):
        return np.require(frames, np.float32, ["C", "A"]).reshape(-1)


def from_floats(floats: NDArray[np.float32], dtype: np.dtype[Any], scale: float) -> tuple[NDArray[Any], int]:
    """With the number of samples that were clipped."""
    if dtype.kind == "f":
        return floats.astype(dtype, copy=False), 0
    zero = scale if dtype.kind == "u" else 0.0
    steps = np.rint(floats.astype(np.float64) * scale) + zero
    kept = np.clip(steps, zero - scale, np.floor(np.nextafter(zero + scale, 0)))
    return kept.astype(dtype), int(np.count_nonzero(kept != steps))
