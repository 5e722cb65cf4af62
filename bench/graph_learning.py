"""`cluster` beside graphlearning's methods: on one graph, and from a file."""

import argparse
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import graphlearning
import numpy as np
from common import best_time, cloudcut, print_table
from few_labels import Array, Table, draw, mnist, optdigits, percent_right
from sklearn.decomposition import PCA

DATA = {"optdigits": optdigits, "MNIST": mnist}
PEERS = {"Laplace": "laplace", "Poisson": "poisson", "PoissonMBO": "poisson_mbo"}
DRAWS = 5


def learn(method: str, weights: Any, labels: Array) -> Any:
    """PoissonMBO needs the classes' shares, and gets those of the labels."""
    known = np.flatnonzero(labels >= 0)
    priors = np.bincount(labels[known]) / len(known) if method == "poisson_mbo" else None
    model = getattr(graphlearning.ssl, method)(weights, class_priors=priors)
    return model.fit_predict(known, labels[known])


def peer(method: str, table: Table, draws: list[Array]) -> tuple[float, float]:
    runs = [best_time(partial(learn, method, table.weights, labels), 1) for labels in draws]
    scores = [percent_right(run[1], table.truth, d) for run, d in zip(runs, draws, strict=True)]
    return float(np.mean(scores)), float(np.mean([seconds for seconds, _ in runs]))


def on_one_graph(name: str, folder: Path, device: str, has_time: bool) -> Iterator[list[object]]:
    table = Table(*DATA[name](), folder)
    for each in (1, 5, 100):
        draws = [draw(table.truth, each, seed) for seed in range(DRAWS)]
        accuracy, seconds = table.cluster(draws, device=device, start="graph")
        row: list[object] = [name, each, f"{accuracy:.2f}", seconds]
        for method in PEERS.values():
            if (name, method) == ("MNIST", "poisson_mbo") and not has_time:
                row += ["not run", ""]
                continue
            accuracy, theirs = peer(method, table, draws)
            row += [f"{accuracy:.2f}", f"{theirs:.3g} ({theirs / seconds:.1f}x)"]
        yield row


def from_the_file(name: str, folder: Path, device: str) -> list[object]:
    """Both reduce to 50 principal components and link 10 neighbours."""
    features, truth = DATA[name]()
    labels = draw(truth, 5, 0)
    source, target = folder / "table.npz", folder / "labelled.npz"
    np.savez(source, features=features, label=labels)

    def theirs() -> Any:
        table = np.load(source)
        weights = graphlearning.weightmatrix.knn(PCA(50).fit_transform(table["features"]), 10)
        found = learn("poisson", weights, table["label"])
        np.savez(folder / "theirs.npz", **table, cluster=found)
        return found

    seconds, _ = best_time(lambda: cloudcut("cluster", source, target, "--device", device), 1)
    their_seconds, found = best_time(theirs, 1)
    return [
        name,
        f"{percent_right(np.load(target)['cluster'], truth, labels):.2f}",
        seconds,
        f"{percent_right(found, truth, labels):.2f}",
        f"{their_seconds:.3g} ({their_seconds / seconds:.1f}x)",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="*", default=list(DATA))
    parser.add_argument("--device", default="cpu", choices=["cpu", "cuda"])
    parser.add_argument("--all", action="store_true", help="PoissonMBO on MNIST too, which is slow")
    arguments = parser.parse_args()
    names, device = arguments.data, arguments.device
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            [
                "data",
                "labels a class",
                *(h for who in ("ours", *PEERS) for h in (f"{who}, %", "s")),
            ],
            (
                row
                for name in names
                for row in on_one_graph(name, Path(folder), device, arguments.all)
            ),
        )
        print()
        print_table(
            ["file to labels", "ours, %", "s", "graphlearning, %", "s"],
            (from_the_file(name, Path(folder), device) for name in names),
        )


if __name__ == "__main__":
    main()
