"""The stages that are functions. scripts/stubs.py writes _stages.pyi from them."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from operator import index
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._apply import Result, add_arrays, apply, as_files, solve
from ._columns import from_column, to_array
from ._declare import stage
from ._errors import ConfigError
from ._frame import Frame, has_names
from ._graph import Graph
from ._native import as_typed, core

StrPath = str | os.PathLike[str]
Columns = Mapping[str, ArrayLike]

# The result is returned, and NumPy selects rows.
IN_FRAMES = ("output", "where")
RADIOMETRY = ("intensity", "return_number", "number_of_returns", "red", "green", "blue", "nir")


@stage(hide=["path"])
def read(path: StrPath | Sequence[StrPath], **options: Any) -> Frame:
    """`path` is a file, a glob or a list of them, or a generated set such as "generate:street"."""
    return apply("read", None, options, path=path)[0]


@stage(hide=["path", "in_place"])
def write(path: StrPath, data: Columns | ArrayLike, **options: Any) -> None:
    """`data` is a Frame, which keeps all that its file held, or any named columns."""
    apply("write", Frame(data), options, path=path)


@stage(hide=["path"])
def raster(path: StrPath, data: Columns, **options: Any) -> dict[str, Any]:
    """`data` is a Frame, which brings its coordinate system, or any named columns with x and y.
    The result has the stage's keys of a summary, such as `cell`."""
    return apply("raster", Frame(data), options, path=path)[1]


@stage(hide=[])
def knn(points: ArrayLike | Columns, **options: Any) -> Graph:
    """`points` is N x D, or named columns such as a Frame."""
    return graph_of(apply("knn", frame_of(points, options, "columns"), options)[0])


@stage(hide=["shape"])
def grid(shape: Sequence[int], **options: Any) -> Graph:
    """`shape` is the extents, such as image.shape[:2]. On this graph, solvers take and return
    arrays of that shape as well as flat ones."""
    extents = tuple(map(index, shape))
    if not extents or min(extents) < 1 or math.prod(extents) >= 2**31:
        raise ConfigError(f"a grid cannot have the shape {extents}")
    frame = Frame._wrap(core.Frame(math.prod(extents)))
    add_arrays("grid", frame, options, extents)
    return graph_of(apply("grid", frame, options, shape=extents)[0])


@stage(hide=[])
def features(points: ArrayLike | Columns, **options: Any) -> dict[str, NDArray[Any]]:
    """`points` is N x 3, or named columns such as a Frame. The result has the features by name."""
    if "scales" in map(str.lower, names_in(options.get("compute"), "")):
        points = rows_of(points, may_be_points=True)
    frame = frame_of(points, options, "position")
    # A column of a feature's name would lend the result its type, so only those stay that say
    # where a point is, whether it takes part, and what it reflects.
    names = names_in(options.get("position"), "x,y,z")
    for name in names:
        frame._native.at(name)
    kept = {name.lower() for name in (*names, "withheld", "gps_time", *RADIOMETRY)}
    for name in [name for name in frame if name.lower() not in kept]:
        del frame[name]
    made = apply("features", frame, options)[0]
    return {name: from_column(made._column(name)) for name in made if name not in frame}


@stage(hide=["output"])
def destripe(points: Columns, **options: Any) -> Result:
    """`points` is named columns such as a Frame, with x, y and whatever tells the lines apart. The
    result's `values` is the corrected `column` in its own type, or several side by side."""
    if not has_names(points):
        raise ConfigError("destripe takes named columns, such as a Frame, and not a plain array")
    made, summary = apply("destripe", Frame(points), options)
    names = names_in(options.get("column"), "intensity")
    columns = [np.array(made[name]) for name in names]
    return Result(values=columns[0] if len(names) == 1 else np.column_stack(columns), **summary)


@stage(hide=["column", "check_lines", *IN_FRAMES])
def denoise(values: ArrayLike, graph: Graph, **options: Any) -> Result:
    """`values` is y, a number or a vector for each row. The result's `values` is x, as float64."""
    return solve("denoise", graph, options, data={"values": values})


@stage(hide=["labels", "confidence", "probabilities", *IN_FRAMES])
def classify(data: ArrayLike | Columns, labels: ArrayLike | None = None, **options: Any) -> Result:
    """`data` is named columns such as a Frame, N x 3 points, or N x D features. `labels` has a
    whole number or a text for each row, and a negative one, NaN, None or "" is unknown. By default
    they are the column `classification` or `label`, and a name chooses another. The result's
    `values` has the label of each row, its `confidence` the probability of that, and its
    `probabilities` those of all `classes`.
    """
    frame = rows_of(data, may_be_points=options.get("treat_as") != "table")
    if isinstance(labels, str):
        options["labels"] = labels
    elif labels is not None:
        if options.get("model") is not None or options.get("train") is not None:
            raise ConfigError("with `model` or `train`, classify takes no array of `labels`")
        frame.pop("label", None)
        frame["label"] = labels
        options["labels"] = "label"
    extras = {"confidence": "<confidence>", "probabilities": "<probabilities>"}
    made, summary = apply("classify", frame, options, **extras)
    results = {key: from_column(made._column(name)) for key, name in extras.items()}
    return Result(values=np.array(made[summary["output"]]), **results, **summary)


@stage(hide=["column", "probabilities", *IN_FRAMES])
def smooth(
    scores: ArrayLike, graph: Graph, *, data: ArrayLike | Columns | None = None, **options: Any
) -> Result:
    """`scores` has, for each row, a score for each class, one probability, or a label. The result's
    `values` has the labels, and its `probabilities` x. `learn` needs the `data`, as for `classify`.
    """
    if (data is not None) != bool(options.get("learn")):
        raise ConfigError("smooth takes `data` together with learn=True")
    base = None if data is None else rows_of(data, may_be_points=True)
    for name in ("classification", "scores", "truth", "row_weights", "probabilities"):
        if base is not None:
            base.pop(name, None)
    return solve(
        "smooth", graph, options, data={"scores": scores}, outputs=["probabilities"], base=base
    )


@stage(hide=["columns", "output"])
def segment(values: ArrayLike | Columns, graph: Graph, **options: Any) -> Result:
    """`values` is y: a number or a vector for each row, or named columns such as `features` gives.
    The result's `values` has each row's segment, and a last axis of levels for several strengths.
    """
    data = dict(Frame(values)) if has_names(values) else {"values": to_array("values", values)}
    if np.size(options.get("column_weights", ())) > len(data) == 1:
        (whole,) = data.values()
        if whole.ndim > 1:
            data = {f"values[{i}]": whole[..., i] for i in range(whole.shape[-1])}
    return solve("segment", graph, options, data=data, named_by="columns")


@stage(hide=["operator", "observations", "output"])
def inverse(operator: Any, observations: ArrayLike, graph: Graph, **options: Any) -> Result:
    """`operator` is A, with a row for each observation: an array, a SciPy sparse matrix or a file.
    `observations` is y, as an array or a file. The result's `values` is x."""
    with as_files(operator=operator, observations=observations) as paths:
        return solve("inverse", graph, options | paths, data={})


@stage(hide=["labels", "confidence", *IN_FRAMES])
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
        outputs=["confidence"],
    )


@stage(hide=["column", *IN_FRAMES])
def mincut(
    costs: ArrayLike, graph: Graph, *, colours: ArrayLike | None = None, **options: Any
) -> Result:
    """`costs` is what label 1 costs more than label 0 at each row, or other `evidence`. Scribbles
    need `colours`, a number or a vector for each row. The result's `values` has the labels."""
    if (colours is not None) != (options.get("evidence") == "scribbles"):
        raise ConfigError('mincut takes `colours` together with evidence="scribbles"')
    beside = None if colours is None else {"intensity": colours}
    return solve("mincut", graph, options, data={"costs": costs}, beside=beside)


def names_in(option: Any, default: str) -> list[str]:
    typed = as_typed(option) or default
    return [name.strip() for name in typed.split(",")] if isinstance(typed, str) else list(typed)


def frame_of(points: Any, options: dict[str, Any], option: str) -> Frame:
    """`option` names the columns that place a row."""
    if has_names(points):
        return Frame(points)
    if options.get(option) is not None:
        raise ConfigError(f"`{option}` chooses among named columns, and `points` is a plain array")
    options[option] = "points"
    return Frame({"points": to_array("points", points)})


def rows_of(data: Any, may_be_points: bool) -> Frame:
    """A plain array of three columns is x, y and z."""
    if has_names(data):
        return Frame(data)
    array = to_array("data", data)
    if may_be_points and array.shape[1:] == (3,):
        return Frame(dict(zip("xyz", array.T, strict=True)))
    return Frame({"features": array})


def graph_of(frame: Frame) -> Graph:
    return Graph._wrap(frame._native.graph())
