"""Regularizes values on the points of a cloud or the rows of a table.

scan = cloudcut.read("scan.laz")
scan["intensity"] = cloudcut.denoise(scan["intensity"], cloudcut.knn(scan)).values
cloudcut.write("clean.laz", scan)
"""

from ._apply import Result
from ._errors import CloudcutWarning, ConfigError, DataError, Error
from ._frame import Frame
from ._graph import Graph
from ._native import core as _native_module
from ._run import run
from ._stages import (
    classify,
    cluster,
    denoise,
    destripe,
    features,
    grid,
    inverse,
    knn,
    mincut,
    raster,
    read,
    segment,
    smooth,
    write,
)

__version__: str = _native_module.version

__all__ = [
    "CloudcutWarning",
    "ConfigError",
    "DataError",
    "Error",
    "Frame",
    "Graph",
    "Result",
    "classify",
    "cluster",
    "denoise",
    "destripe",
    "features",
    "grid",
    "inverse",
    "knn",
    "mincut",
    "raster",
    "read",
    "run",
    "segment",
    "smooth",
    "write",
]
