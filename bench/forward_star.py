"""Our nearest-neighbour graph, in the form that the authors' cut pursuit takes."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from common import run_stages
from numpy.typing import NDArray


class ForwardStar:
    """Each edge once, from `tails` to `heads`. Those of vertex v begin at first[v]."""

    def __init__(self, cloud: Path, k: int = 8) -> None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "graph.npz"
            summary = run_stages(
                {"type": "read", "path": cloud},
                {"type": "knn", "k": k},
                {"type": "write_graph", "path": path},
            )
            edges = np.sort(np.load(path)["edges"].astype(np.uint32), axis=1)
        self.tails, self.heads = edges[np.argsort(edges[:, 0], kind="stable")].T.copy()
        vertices = np.arange(summary["stages"][0]["rows"] + 1)
        self.first = np.searchsorted(self.tails, vertices).astype(np.uint32)

    def steps(self, x: NDArray[Any]) -> NDArray[Any]:
        """The difference of x along each edge."""
        steps: NDArray[Any] = x[self.tails] - x[self.heads]
        return steps
