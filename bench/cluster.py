"""Accuracy of `cluster` on unlabelled rows, as means over ten draws of labels. Nothing is timed."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import print_table, run_stages, stage
from few_labels import KNN, SEEDS, Array, Table, draw, mnist, optdigits, percent_right
from scipy import sparse
from scipy.sparse.linalg import cg
from sklearn import datasets

AMOUNTS = {"1 a class": 1, "5 a class": 5, "10% of the rows": 0.1}


def digits(folder: Path) -> Iterator[list[str]]:
    features, truth = mnist()
    pair = np.isin(truth, (4, 9))
    table = Table(features[pair], truth[pair], folder)
    for share in (0.01, 0.03, 0.1, 0.5, 0.7, 0.9):
        accuracy, _ = table.cluster([draw(table.truth, share, seed) for seed in SEEDS])
        yield ["MNIST, 4 against 9", f"{share:.0%}", f"{accuracy:.2f}"]
    accuracy, _ = Table(features, truth, folder).cluster([draw(truth, 250, seed) for seed in SEEDS])
    yield ["MNIST, all 70,000", "2,500", f"{accuracy:.2f}"]


def shape_accuracy(dataset: str, seed: int, options: dict[str, object]) -> float:
    """As the shortcut runs. Each seed makes new points, and so new labels."""
    labels = {} if "clusters" in options else {"labels": "label"}
    run = run_stages(
        {"type": "generate", "dataset": dataset, "seed": seed},
        {"type": "table_features", "output": "cluster_features", **labels},
        {**KNN, "columns": "cluster_features"},
        {"type": "cluster", **options},
        {"type": "filter", "where": "label < 0"},
        {"type": "evaluate", "column": "cluster", "match": not labels},
    )
    return 100 * float(stage(run, "evaluate")["accuracy"])


def shapes(dataset: str, count: int) -> list[str]:
    variants: list[dict[str, object]] = [{}, {"solver": "nystrom"}, {"clusters": count}]
    means = [np.mean([shape_accuracy(dataset, s, options) for s in SEEDS]) for options in variants]
    return [dataset, *(f"{mean:.2f}" for mean in means)]


def harmonic(weights: sparse.csr_matrix, labels: Array) -> Array:
    """As in ours, a row that no label reaches stays unknown."""
    free = labels < 0
    laplacian = sparse.csgraph.laplacian(weights).tocsr()[free]
    inner = laplacian[:, free]
    jacobi = sparse.diags(1 / inner.diagonal())
    pulls = [-(laplacian @ (labels == label)) for label in range(labels.max() + 1)]
    found = labels.copy()
    scores = np.array([cg(inner, pull, rtol=1e-7, M=jacobi)[0] for pull in pulls])
    found[free] = np.where(scores.any(axis=0), scores.argmax(axis=0), -1)
    return found


def tables() -> Iterator[tuple[str, tuple[Array, Array]]]:
    for name in ("iris", "wine", "breast_cancer", "digits"):
        yield name, getattr(datasets, f"load_{name}")(return_X_y=True)
    features, truth = optdigits()
    kept = np.random.default_rng(0).random(len(truth)) < 0.7**truth
    yield "optdigits, classes of 550 down to 20", (features[kept], truth[kept])
    yield (
        "two blobs, 9 to 1",
        datasets.make_blobs([1800, 200], centers=[[0, 0], [4, 0]], random_state=0),
    )
    points = np.random.default_rng(0).random((2000, 2))
    yield "a chessboard, with no gaps", (points, (3 * points).astype(int).sum(axis=1) % 2)


def beside_harmonic(data: tuple[Array, Array], folder: Path) -> Array:
    """Our accuracy from the graph alone and the harmonic one, for each of AMOUNTS."""
    table = Table(*data, folder)
    pairs = []
    for amount in AMOUNTS.values():
        draws = [draw(table.truth, amount, seed) for seed in SEEDS]
        plain = [percent_right(harmonic(table.weights, d), table.truth, d) for d in draws]
        pairs.append([table.cluster(draws, start="graph")[0], np.mean(plain)])
    return np.array(pairs)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(["data", "labelled", "accuracy, %"], digits(Path(folder)))
        print()
        print_table(
            ["data", "pdca", "nystrom", "pdca, no labels"],
            map(shapes, ("two_moons", "half_circles", "three_moons"), (2, 2, 3)),
        )
        print()
        results = ((name, beside_harmonic(data, Path(folder))) for name, data in tables())
        print_table(
            ["ours (harmonic), %", *AMOUNTS],
            ([name, *(f"{a:.1f} ({b:.1f})" for a, b in pairs)] for name, pairs in results),
        )


if __name__ == "__main__":
    main()
