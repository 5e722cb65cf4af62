"""Running any stage on frames or on arrays."""

import contextlib
import os
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._columns import from_column, to_column, to_numbers
from ._declare import array_options
from ._errors import DataError
from ._frame import Frame
from ._graph import Graph
from ._native import as_typed, call, core, thread_count

# No column of the caller's is likely to start so.
OUTPUT = "<result>"


class Result(SimpleNamespace):
    """What a solver found, with every key that its stage adds to a summary as an attribute."""

    __module__ = "cloudcut"

    values: NDArray[Any]
    """The result for each row."""
    solver: str
    strength: float
    """As given, or as chosen."""
    objective: float
    gap: float | None
    """(objective - a proven lower bound) / |objective|, or None where there is no such bound."""
    iterations: int
    converged: bool

    def __repr__(self) -> str:
        with np.printoptions(threshold=6, linewidth=1000):
            return super().__repr__()


def apply(
    stage: str, frame: Frame | None, options: Mapping[str, Any], **more: Any
) -> tuple[Frame, dict[str, Any]]:
    """Returns the stage's output and its keys of the summary. `frame` stays as it is."""
    given = {**options, **more}
    threads = thread_count(given.pop("threads", None))
    keywords = [(name, as_typed(value)) for name, value in given.items()]
    inputs = [] if frame is None else [frame._native.copy()]
    result = call(core.run_stage, stage, keywords, inputs, threads)
    return Frame._wrap(result.frame()), result.summary()


def frame_on(graph: Graph, base: Frame | None = None) -> Frame:
    if not isinstance(graph, Graph):
        raise TypeError(
            f"`graph` takes a cloudcut.Graph, not {type(graph).__name__}; "
            "make one with knn, grid, Graph or Graph.from_scipy"
        )
    frame = Frame._wrap(core.Frame(graph.rows)) if base is None else base
    frame._native.set_graph(graph._native)
    return frame


def add_column(frame: Frame, name: str, values: ArrayLike, grid: tuple[int, ...]) -> str:
    column = to_column(name, values, grid)
    if column.rows() != frame.rows:
        raise DataError(f"'{name}' has {column.rows()} rows where the graph has {frame.rows}")
    frame._native.add(name, column)
    return name


def add_arrays(stage: str, frame: Frame, options: dict[str, Any], grid: tuple[int, ...]) -> None:
    """Makes a column of each option that holds an array, and has the option name it."""
    for name in array_options(stage):
        if not isinstance(options.get(name), str | None):
            options[name] = add_column(frame, name, options[name], grid)


@contextlib.contextmanager
def as_files(**arrays: Any) -> Iterator[dict[str, str]]:
    """Paths for options that take files, since their arrays are not one value for each row."""
    with tempfile.TemporaryDirectory() as folder:
        paths = {}
        for name, array in arrays.items():
            if isinstance(array, str | os.PathLike):
                paths[name] = os.fspath(array)
            elif hasattr(array, "tocsr"):
                from scipy import sparse

                paths[name] = f"{folder}/{name}.npz"
                sparse.save_npz(paths[name], array.tocsr(), compressed=False)
            else:
                paths[name] = f"{folder}/{name}.npy"
                np.save(paths[name], to_numbers(name, array))
        try:
            yield paths
        except DataError as error:
            message = re.sub(re.escape(folder) + r"/(\w+)\.np[yz]", r"\1", str(error))
            raise DataError(message) from None


def solve(
    stage: str,
    graph: Graph,
    options: dict[str, Any],
    *,
    data: Mapping[str, ArrayLike],
    named_by: str = "column",
    beside: Mapping[str, ArrayLike] | None = None,
    outputs: Sequence[str] = (),
    base: Frame | None = None,
) -> Result:
    """`data` become the columns that the option `named_by` names. The stage finds those
    `beside` them by their own names, as it does the columns of `base`, which is used up. The
    options in `outputs` name further results."""
    frame = frame_on(graph, base)
    grid = tuple(graph._native.shape())
    shape: tuple[int, ...] = (graph.rows,)
    for name, values in data.items():
        add_column(frame, name, values, grid)
        if grid and np.shape(values)[: len(grid)] == grid:
            shape = grid
    if data:
        options[named_by] = list(data) if len(data) != 1 else next(iter(data))
    for name, values in (beside or {}).items():
        add_column(frame, name, values, grid)
    add_arrays(stage, frame, options, grid)
    made, summary = apply(stage, frame, options, output=OUTPUT, **{name: name for name in outputs})

    def take(name: str) -> NDArray[Any]:
        array = from_column(made._column(name))
        return array.reshape(*shape, *array.shape[1:])

    levels = [take(name) for name in made if name.startswith(OUTPUT)]
    summary.update({name: take(name) for name in outputs})
    return Result(values=levels[0] if len(levels) == 1 else np.stack(levels, -1), **summary)
