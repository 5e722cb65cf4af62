import operator
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._columns import read_only, to_array
from ._errors import DataError
from ._native import call, core

MAX_VERTEX = np.iinfo(np.int32).max


class Graph:
    """An undirected graph over rows, with weights that are not negative. It cannot be changed.

    `edges` is E x 2, with rows numbered from 0, and `weights` has one for each edge, or is None if
    all are 1. Loops and repeats of an edge, in either direction, are left out with a warning.
    """

    __module__ = "cloudcut"

    def __init__(self, rows: int, edges: ArrayLike, weights: ArrayLike | None = None) -> None:
        if not 0 <= operator.index(rows) <= MAX_VERTEX:
            raise DataError(f"a graph cannot have {rows} rows")
        ends = checked_ends(to_array("edges", edges))
        given = np.empty(0) if weights is None else to_array("weights", weights)
        if weights is not None and (given.shape != (len(ends),) or given.dtype.kind not in "biuf"):
            raise DataError(
                f"'weights' must have a number for each of {len(ends)} edges, "
                f"not {given.dtype} of the shape {given.shape}"
            )
        given = np.require(given, np.float64, ["C_CONTIGUOUS", "ALIGNED"])
        self._native = call(core.Graph.make, int(rows), ends.ravel(), given)

    @classmethod
    def _wrap(cls, native: Any) -> Self:
        graph = cls.__new__(cls)
        graph._native = native
        return graph

    @classmethod
    def from_scipy(cls, matrix: Any) -> Self:
        """The graph of a square sparse matrix of weights. An edge may stand on either side of the
        diagonal, or on both with one weight. The diagonal and zeros are ignored."""
        from scipy import sparse

        matrix = sparse.csr_array(matrix, copy=True)
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise DataError(f"the matrix of a graph must be square, not of shape {matrix.shape}")
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        upper, lower = sparse.triu(matrix, 1, "csr"), sparse.triu(matrix.T, 1, "csr")
        differs = lower != upper
        clashes = np.transpose(differs.multiply(upper != 0).multiply(lower != 0).nonzero())
        if len(clashes):
            u, v = clashes[0]
            raise DataError(
                f"the matrix has {matrix[u, v]} at [{u}, {v}] and {matrix[v, u]} at [{v}, {u}]; "
                "graphs are undirected, so make it symmetric, as matrix.maximum(matrix.T) does"
            )
        parts = [upper.tocoo(), sparse.coo_array(lower.multiply(differs))]
        parts[1].eliminate_zeros()
        edges = np.concatenate([np.column_stack([part.row, part.col]) for part in parts])
        return cls(matrix.shape[0], edges, np.concatenate([part.data for part in parts]))

    def to_scipy(self) -> Any:
        """The symmetric matrix of the weights, as a scipy.sparse.csr_array."""
        from scipy import sparse

        half = sparse.csr_array((self.weights, tuple(self.edges.T)), shape=(self.rows, self.rows))
        return half + half.T

    @property
    def rows(self) -> int:
        return int(self._native.rows())

    @property
    def edges(self) -> NDArray[np.int32]:
        """E x 2, with each edge once."""
        return read_only(self._native.edges())

    @property
    def weights(self) -> NDArray[np.float64]:
        """One for each edge."""
        weights = self._native.weights()
        return read_only(weights if len(weights) else np.ones(len(self.edges)))

    def __repr__(self) -> str:
        return f"<cloudcut.Graph of {self.rows:,} rows and {len(self.edges):,} edges>"

    def __getstate__(self) -> tuple[Any, ...]:
        graph = self._native
        ends = graph.edges().view(np.uint32).ravel()
        layout = graph.order(), graph.shape(), graph.outside(), graph.originals()
        return self.rows, ends, graph.weights(), *layout

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._native = core.Graph.restore(*state)


def checked_ends(edges: NDArray[Any]) -> NDArray[np.uint32]:
    if edges.shape == (0,):
        edges = edges.reshape(0, 2)
    if edges.ndim != 2 or edges.shape[1] != 2 or edges.dtype.kind not in "iuf":
        raise DataError(
            "'edges' must have a row of 2 vertices for each edge, "
            f"not {edges.dtype} of the shape {edges.shape}"
        )
    with np.errstate(invalid="ignore"):
        ends = edges.astype(np.uint32, order="C")
    wrong = np.flatnonzero(ends != edges)
    if len(wrong):
        cause = f"{edges.flat[wrong[0]]} is no vertex: they are numbered from 0"
        raise DataError(f"edge {wrong[0] // 2 + 1}: {cause}")
    return ends
