"""Mohs measures how hard a sound is, beside its other timbral attributes, and reshapes it.

`analyze` reads files and arrays, `Analyzer` reads a stream, and `room` reads a decay. `search`, `duplicates` and
`TimbreSpace` work on a library. `shape`, `shape_file`, `shape_folder`, `Reshaper` and `remix` reshape.
`mohs.timbral_models` stands in for the package of that name.
"""

from ._analysis import Analyzer, analyze, analyze_clips
from ._arrays import MohsWarning
from ._collection import TimbreSpace, duplicates, remix, search
from ._native import VERSION as _VERSION
from ._room import room
from ._shaping import Reshaper, presets, profile, shape, shape_file, shape_folder

__version__ = _VERSION
__all__ = [
    "Analyzer",
    "MohsWarning",
    "Reshaper",
    "TimbreSpace",
    "analyze",
    "analyze_clips",
    "duplicates",
    "presets",
    "profile",
    "remix",
    "room",
    "search",
    "shape",
    "shape_file",
    "shape_folder",
]
