"""Mohs measures how hard a sound is, beside its other timbral attributes, and reshapes it.

`analyze` reads files and arrays, `Analyzer` reads a stream, and `shape` and `shape_file` reshape.
`mohs.timbral_models` stands in for the package of that name.
"""

from ._analysis import Analyzer, analyze
from ._arrays import MohsWarning
from ._native import VERSION as _VERSION
from ._shaping import shape, shape_file

__version__ = _VERSION
__all__ = ["Analyzer", "MohsWarning", "analyze", "shape", "shape_file"]
