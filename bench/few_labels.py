"""What the clustering benchmarks share: the data, draws of labels, and many solves on one graph."""

import gzip
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from common import data_path, run_stages, stage
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[Any]

SEEDS = range(10)
KNN = {"type": "knn", "k": 10, "weights": "local_scaling"}


def mnist() -> tuple[Array, Array]:
    def read(kind: str, header: int) -> Array:
        paths = [data_path(f"features/mnist/{part}-{kind}-ubyte.gz") for part in ("train", "t10k")]
        parts = [gzip.decompress(path.read_bytes())[header:] for path in paths]
        return np.frombuffer(b"".join(parts), np.uint8)

    return read("images-idx3", 16).reshape(-1, 784), read("labels-idx1", 8).astype(int)


def optdigits() -> tuple[Array, Array]:
    paths = [data_path(f"features/optdigits_{part}.csv") for part in ("train", "test")]
    table = np.vstack([np.loadtxt(path, delimiter=",", dtype=int) for path in paths])
    return table[:, :-1], table[:, -1]


def draw(truth: Array, amount: float, seed: int) -> Array:
    """Labels on `amount` rows of each class, or below 1 on that share of it, and -1 elsewhere."""
    rng = np.random.default_rng(seed)
    labels = np.full(len(truth), -1)
    for label in np.unique(truth):
        rows = np.flatnonzero(truth == label)
        count = max(1, round(amount if amount >= 1 else amount * len(rows)))
        labels[rng.choice(rows, count, replace=False)] = label
    return labels


def percent_right(found: Array, truth: Array, labels: Array) -> float:
    return 100 * float(np.mean((found == truth)[labels < 0]))


class Table:
    """Rows with the graph that `cloudcut cluster --learn never` makes of them."""

    def __init__(self, features: Array, truth: Array, folder: Path) -> None:
        self.truth, self.folder = truth, folder
        np.savez(folder / "rows.npz", features=features)
        run_stages(
            {"type": "read", "path": folder / "rows.npz"},
            {"type": "table_features"},
            {"type": "write", "path": folder / "features.npz"},
            KNN,
            {"type": "write_graph", "path": folder / "graph.npz"},
        )
        self.features = np.load(folder / "features.npz")["features"]
        graph = np.load(folder / "graph.npz")
        half = sparse.csr_matrix((graph["weights"], graph["edges"].T), shape=(len(truth),) * 2)
        self.weights = half + half.T

    def cluster(self, draws: Sequence[Array], **options: object) -> tuple[float, float]:
        """The mean accuracy in percent, and the mean seconds of the stage."""
        names = [f"draw{number}" for number in range(len(draws))]
        columns: dict[str, Any] = dict(zip(names, draws, strict=True))
        np.savez(self.folder / "labels.npz", **columns, cluster_features=self.features)
        summary = run_stages(
            {"type": "read", "path": self.folder / "labels.npz"},
            {"type": "read_graph", "path": self.folder / "graph.npz"},
            *({"id": n, "type": "cluster", "labels": n, "output": n, **options} for n in names),
            {"type": "write", "path": self.folder / "found.npz"},
        )
        found = np.load(self.folder / "found.npz")
        scores = [percent_right(found[name], self.truth, columns[name]) for name in names]
        return float(np.mean(scores)), float(np.mean([stage(summary, n)["seconds"] for n in names]))
