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


def digits(folder: Path) -> Iterator[list[str]]:
    features, truth = mnist()
    pair = np.isin(truth, (4, 9))
    table = Table(features[pair], truth[pair], folder)
    for share in (0.01, 0.03, 0.1, 0.5, 0.7, 0.9):
        accuracy, _ = table.cluster([draw(table.truth, share, seed) for seed in SEEDS])
        yield ["MNIST, 4 against 9", f"{share:.0%}", f"{accuracy:.2f}"]
    accuracy, _ = Table(features, truth, folder).cluster([draw(truth, 250, seed) for seed in SEEDS])
    yield ["MNIST, all 70,000", "2,500", f"{accuracy:.2f}"]


def shapes(dataset: str) -> list[str]:
    """Each seed makes new points, and so new labels."""
    steps = {
        "pdca": {},
        "nystrom": {"solver": "nystrom"},
        "no_labels": {"clusters": 2},
    }
    runs = [
        run_stages(
            {"type": "generate", "dataset": dataset, "seed": seed},
            {"type": "table_features"},
            KNN,
            *({"type": "cluster", "output": name, **more} for name, more in steps.items()),
            {"type": "filter", "where": "label < 0"},
            *({"id": n, "type": "evaluate", "column": n, "match": n == "no_labels"} for n in steps),
        )
        for seed in SEEDS
    ]
    means = [np.mean([stage(run, name)["accuracy"] for run in runs]) for name in steps]
    return [dataset, *(f"{100 * mean:.2f}" for mean in means)]


def harmonic(weights: sparse.csr_matrix, labels: Array) -> Array:
    free = labels < 0
    laplacian = sparse.csgraph.laplacian(weights).tocsr()[free]
    inner = laplacian[:, free]
    jacobi = sparse.diags(1 / inner.diagonal())
    pulls = [-(laplacian @ (labels == label)) for label in range(labels.max() + 1)]
    found = labels.copy()
    found[free] = np.argmax([cg(inner, pull, rtol=1e-7, M=jacobi)[0] for pull in pulls], axis=0)
    return found


def tables() -> Iterator[tuple[str, tuple[Array, Array]]]:
    for name in ("iris", "wine", "breast_cancer", "digits"):
        yield name, getattr(datasets, f"load_{name}")(return_X_y=True)
    features, truth = optdigits()
    kept = np.random.default_rng(0).random(len(truth)) < 0.7**truth
    yield "optdigits, classes of 550 down to 20", (features[kept], truth[kept])
    yield "two blobs, 9 to 1", datasets.make_blobs([1800, 200], centers=[[0, 0], [4, 0]], random_state=0)
    points = np.random.default_rng(0).random((2000, 2))
    yield "a chessboard, with no gaps", (points, (3 * points).astype(int).sum(axis=1) % 2)


def beside_harmonic(table: Table, amount: float) -> str:
    draws = [draw(table.truth, amount, seed) for seed in SEEDS]
    plain = [percent_right(harmonic(table.weights, labels), table.truth, labels) for labels in draws]
    return f"{table.cluster(draws)[0]:.1f} ({np.mean(plain):.1f})"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(["data", "labelled", "accuracy, %"], digits(Path(folder)))
        print()
        print_table(
            ["data", "pdca, 3% labelled", "nystrom, 3% labelled", "pdca, no labels"],
            map(shapes, ("two_moons", "half_circles")),
        )
        print()
        made = ((name, Table(*data, Path(folder))) for name, data in tables())
        print_table(
            ["ours (harmonic), %", "1 label a class", "5 a class", "10% labelled"],
            ([name, *(beside_harmonic(table, a) for a in (1, 5, 0.1))] for name, table in made),
        )


if __name__ == "__main__":
    main()
