"""The stages that are functions. scripts/stubs.py writes _stages.pyi from them."""

from __future__ import annotations

import math
import operator
import os
from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from ._apply import Result, add_arrays, apply, solve
from ._columns import to_array
from ._declare import stage
from ._errors import ConfigError
from ._frame import Frame, has_names
from ._graph import Graph
from ._native import core

StrPath = str | os.PathLike[str]
Columns = Mapping[str, ArrayLike]

# The result is returned, and NumPy selects rows.
IN_FRAMES = ("output", "where")


@stage(hide=["path"])
def read(path: StrPath | Sequence[StrPath], **options: Any) -> Frame:
    """`path` is a file, a glob or a list of them, or a generated set such as "generate:street"."""
    return apply("read", None, options, path=path)[0]


@stage(hide=["path", "in_place"])
def write(path: StrPath, data: Columns | ArrayLike, **options: Any) -> None:
    """`data` is a Frame, which keeps all that its file held, or any named columns."""
    apply("write", Frame(data), options, path=path)


@stage(hide=[])
def knn(points: ArrayLike | Columns, **options: Any) -> Graph:
    """`points` is N x D, or named columns such as a Frame."""
    return graph_of(apply("knn", frame_of(points, options, "columns"), options)[0])


@stage(hide=["shape"], arrays=["columns"])
def grid(shape: Sequence[int], **options: Any) -> Graph:
    """`shape` is the extents, such as image.shape[:2]. On this graph, solvers take and return
    arrays of that shape as well as flat ones."""
    extents = tuple(map(operator.index, shape))
    if not extents or min(extents) < 1 or math.prod(extents) >= 2**31:
        raise ConfigError(f"a grid cannot have the shape {extents}")
    frame = Frame._wrap(core.Frame(math.prod(extents)))
    add_arrays(frame, options, extents, "columns")
    return graph_of(apply("grid", frame, options, shape=extents)[0])


@stage(hide=["column", *IN_FRAMES], arrays=["row_weights"])
def denoise(values: ArrayLike, graph: Graph, **options: Any) -> Result:
    """`values` is y, a number or a vector for each row. The result's `values` is x, as float64."""
    return solve("denoise", graph, options, data={"values": values}, arrays=["row_weights"])


@stage(hide=["column", "probabilities", *IN_FRAMES], arrays=["truth", "confidence"])
def smooth(scores: ArrayLike, graph: Graph, **options: Any) -> Result:
    """`scores` has, for each row, a score for each class, one probability, or a label. The result's
    `values` has the labels, and its `probabilities` x."""
    return solve(
        "smooth",
        graph,
        options,
        data={"scores": scores},
        arrays=["truth", "confidence"],
        outputs=["probabilities"],
    )


@stage(hide=["labels", "confidence", *IN_FRAMES], arrays=["colours", "features"])
def cluster(labels: ArrayLike | None, graph: Graph, **options: Any) -> Result:
    """`labels` has a whole number or a text for each row. A negative one, NaN, None or "" is
    unknown. With `clusters`, `labels` itself is None. The result's `values` has the label of each
    row, and its `confidence` a number from 0 to 1."""
    if (labels is None) == (options.get("clusters") is None):
        raise ConfigError("cluster takes either `labels` or a number of `clusters`")
    return solve(
        "cluster",
        graph,
        options,
        data={} if labels is None else {"labels": labels},
        named_by="labels",
        arrays=["colours", "features"],
        outputs=["confidence"],
    )


@stage(hide=["column", *IN_FRAMES])
def mincut(costs: ArrayLike, graph: Graph, **options: Any) -> Result:
    """`costs` is what label 1 costs more than label 0 at each row. The result's `values` has the
    labels."""
    return solve("mincut", graph, options, data={"costs": costs})


def frame_of(points: Any, options: dict[str, Any], option: str) -> Frame:
    """`option` names the columns that place a row."""
    if has_names(points):
        return Frame(points)
    if options.get(option) is not None:
        raise ConfigError(f"`{option}` chooses among named columns, and `points` is a plain array")
    options[option] = "points"
    return Frame({"points": to_array("points", points)})


def graph_of(frame: Frame) -> Graph:
    return Graph._wrap(frame._native.graph())
