"""The 10 nearest neighbours of all 70,000 MNIST digits: time and recall, beside other indexes."""

import gzip
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import annoy
import faiss
import numpy as np
from common import THREADS, data_path, output_of, print_table, program
from numpy.typing import NDArray

K = 10
# Recall is measured on every STRIDE-th row, against distances that NumPy computes in doubles.
STRIDE = 140

Array = NDArray[Any]
# The seconds for all rows, and K neighbours of every STRIDE-th row.
Found = tuple[float, Array]


def digits() -> Array:
    files = (data_path(f"features/mnist/{part}-images-idx3-ubyte.gz") for part in ["train", "t10k"])
    pixels = b"".join(gzip.decompress(file.read_bytes())[16:] for file in files)
    return np.frombuffer(pixels, np.uint8).reshape(-1, 784).astype(float)


def principal(points: Array, count: int) -> Array:
    centred = points - points.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1]
    return np.asarray(centred @ axes[:, : -count - 1 : -1])


def ours(method: str, points: Array) -> Found:
    with tempfile.TemporaryDirectory() as folder:
        source, lists = Path(folder) / "points.npy", Path(folder) / "lists"
        np.save(source, points)
        seconds = float(output_of(program("wide_knn"), source, lists, method, K, THREADS))
        return seconds, np.fromfile(lists, np.uint32).reshape(-1, K)[::STRIDE]


def faiss_index(description: str, points: Array, share: int = 10) -> Found:
    """Only one row in `share` is looked up, and that time is multiplied."""
    faiss.omp_set_num_threads(THREADS)
    floats = points.astype(np.float32)
    start = time.perf_counter()
    index: Any = faiss.index_factory(points.shape[1], description)
    if description.startswith("HNSW"):
        index.hnsw.efConstruction, index.hnsw.efSearch = 48, K + 28  # as ours
    index.add(floats)
    built = time.perf_counter()
    lists = index.search(floats[::share], K + 1)[1]
    seconds = built - start + share * (time.perf_counter() - built)
    return seconds, lists[:: STRIDE // share, 1:]


def annoy_index(points: Array, share: int = 10) -> Found:
    """With 10 trees and one query after another, as graphlearning uses it."""
    start = time.perf_counter()
    index = annoy.AnnoyIndex(points.shape[1], "euclidean")
    for row, point in enumerate(points):
        index.add_item(row, point.tolist())
    index.build(10, THREADS)
    built = time.perf_counter()
    lists = [index.get_nns_by_item(row, K + 1) for row in range(0, len(points), share)]
    seconds = built - start + share * (time.perf_counter() - built)
    return seconds, np.array(lists)[:: STRIDE // share, 1:]


METHODS: dict[str, Callable[[Array], Found]] = {
    "ours, exact": partial(ours, "exact"),
    "ours, approximate": partial(ours, "approximate"),
    "faiss, exact in floats": partial(faiss_index, "Flat", share=35),
    "faiss, HNSW": partial(faiss_index, "HNSW16"),
    "annoy": annoy_index,
}


def rows() -> Iterator[list[object]]:
    pixels = digits()
    for name, points in [("50 components", principal(pixels, 50)), ("784 pixels", pixels)]:
        distances = (points**2).sum(axis=1) - 2 * points[::STRIDE] @ points.T
        asked = np.arange(len(distances))
        distances[asked, asked * STRIDE] = np.inf
        radii = np.partition(distances, K - 1, axis=1)[:, [K - 1]]
        for method, search in METHODS.items():
            seconds, lists = search(points)
            recall = np.mean(np.take_along_axis(distances, lists.astype(int), axis=1) <= radii)
            yield [name, method, seconds, f"{recall:.4f}"]


if __name__ == "__main__":
    print_table(["MNIST as", "search", "s", "recall"], rows())
