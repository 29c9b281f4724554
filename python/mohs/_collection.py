"""Libraries of sounds, and the stems of a mix. A file that cannot be read is left out, with a warning."""

from __future__ import annotations

import itertools
import json
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arrays, _native
from ._analysis import Reading, make_request
from ._files import Path, existing, listed


def _paths(paths: Path | Iterable[Path]) -> list[str]:
    return [existing(path) for path in listed(paths)]


def _optional(path: Path | None) -> str | None:
    return None if path is None else existing(path)


def search(
    paths: Path | Iterable[Path],
    only: str | Iterable[str] | None = None,
    *,
    where: str | Iterable[str] = (),
    sort: str | None = None,
    reverse: bool = False,
    near: Path | None = None,
    limit: int | None = None,
    like: Path | None = None,
    mix: Path | None = None,
    cache: bool = True,
) -> list[Reading]:
    """Measures, picks and orders the sounds in files and folders, as `mohs analyze` does and through its cache.

    Args:
        paths: Files and folders.
        only: As in `analyze`.
        where: Conditions that must all hold, such as "hardness>60", "duration<2" or "f0=C3".
        sort: What to order by, highest first.
        reverse: Puts the lowest first, or the furthest.
        near: Adds each file's "distance" from this sound, and orders by that, nearest first.
        limit: Keeps only the first so many.
        like: A recording, folder or profile that "description" compares each file with.
        mix: Takes the files as stems of this, and adds their shares, such as "hardness_share", and "mix_unknown".
        cache: Whether to use and keep readings on disk.

    Returns:
        A dict a file, with "file", "duration", "peak", "sample_rate", "channels", "description" and the measures.
    """
    if limit is not None and limit < 0:
        raise ValueError(f"limit cannot be {limit}")
    asked = {
        "conditions": [where] if isinstance(where, str) else list(where),
        "sort": sort,
        "reverse": bool(reverse),
        "near": _optional(near),
        "duplicates": False,
        "limit": limit,
        "like": _optional(like),
        "mix": _optional(mix),
        "cache": bool(cache),
    }
    rows, warnings = _native.search(_paths(paths), make_request(only, False, False), asked)
    _arrays.warn(warnings)
    return rows


def duplicates(paths: Path | Iterable[Path], *, cache: bool = True) -> list[list[str]]:
    """Groups the files that hold one recording, at any level, rate, format or padding. It deletes nothing."""
    unset = dict.fromkeys(["sort", "near", "limit", "like", "mix"])
    asked: dict[str, Any] = {**unset, "conditions": [], "reverse": False, "duplicates": True, "cache": bool(cache)}
    rows, warnings = _native.search(_paths(paths), make_request(None, False, False), asked)
    _arrays.warn(warnings)
    return [[row["file"] for row in group] for _, group in itertools.groupby(rows, lambda row: row["group"])]


class TimbreSpace:
    """The sounds in files and folders, laid out on a plane as `mohs map` does it.

    Attributes:
        files: The paths, in the order of all else.
        readings: A dict a file, as from `search`.
        coordinates: An array of shape (files, 2).
        axes: The id of the measure that follows each axis best.
        kept: The share of the variance of the distances that the plane keeps.
    """

    def __init__(self, paths: Path | Iterable[Path], *, cache: bool = True) -> None:
        self._native = _native.Space(_paths(paths), bool(cache))
        self.readings: list[Reading] = self._native.readings()
        self.files: list[str] = [reading["file"] for reading in self.readings]
        self.coordinates: NDArray[np.float32] = self._native.coordinates().reshape(-1, 2)
        self.axes: list[str | None] = self._native.axes()
        self.kept: float = self._native.kept()
        _arrays.warn(self._native.warnings())

    def distances(self) -> NDArray[np.float32]:
        """A square array of the true distances, for up to 20,000 sounds."""
        return self._native.distances().reshape(len(self.files), -1)

    def save(self, page: Path) -> None:
        """Writes the web page."""
        self._native.save(os.fsdecode(page))


def remix(
    stems: Path | Iterable[Path],
    output: Path,
    shift: Mapping[str, float],
    *,
    mix: Path | None = None,
    leave: Path | Iterable[Path] = (),
) -> dict[str, Any]:
    """Moves a mix by changing the few stems that cause it, and returns what `mohs remix` prints as JSON.

    Args:
        stems: Files or folders that start together.
        output: The folder that gets every stem, changed or not.
        shift: One attribute, and the points to move the mix by, such as {"hardness": -3}.
        mix: What they are stems of, if that is not their sum.
        leave: Stems that must not change, by path or by name.
    """
    if len(shift) != 1:
        raise ValueError('shift must name one attribute, as in {"hardness": -3}')
    left = [os.fsdecode(stem) for stem in listed(leave)]
    text, warnings = _native.remix(_paths(stems), os.fsdecode(output), next(iter(shift.items())), _optional(mix), left)
    _arrays.warn(warnings)
    return dict(json.loads(text))
