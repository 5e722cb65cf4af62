"""Reflection methods on the cuts of photos, with and without superpixels, and on building labels.

It fails unless every run that proves a minimum finds the same one, which without regions is
PyMaxflow's. The arguments choose among the tables.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from common import THREADS, data_path, output_of, print_table, program, run_stages, stage
from cuts import PHOTOS, columns_of, image_cut
from max_flow import pymaxflow
from numpy.typing import NDArray

STRENGTH = 5
LIMIT = 2000
BASELINE_LIMIT = 500
REPEATS = 15
METHODS = {
    "DR": "douglas_rachford",
    "DR, product": "product_douglas_rachford",
    "cyclic BCD": "cyclic_descent",
    "parallel BCD": "parallel_descent",
    "accelerated": "accelerated_gradient",
    "DR, working sets": "working_sets",
}
# The steps or smoothings that each baseline may choose from.
BASELINES: dict[str, list[float]] = {
    "primal_subgradient": [0.03, 0.1, 0.3],
    "dual_subgradient": [1, 3, 10],
    "dual_polyak": [0.5, 1, 1.5],
    "primal_smooth": [0.003, 0.01, 0.03],
    "dual_smooth": [0.003, 0.01, 0.03],
}
CLOUDS = {"ign_870000": 6, "ign_874000": 19, "ign_876000": 19}


@dataclass
class Run:
    iterations: float
    objective: float
    gap: float
    seconds: float


@cache
def solver() -> Path:
    return program("submodular")


class Photo:
    """The cut of max_flow.py, as stages and as a file for bench_submodular."""

    def __init__(self, name: str, folder: Path, step: int = 1, strength: float = STRENGTH) -> None:
        self.name, self.folder, self.strength = name, folder, strength
        self.stages = image_cut(name, folder, step)
        run_stages(*self.stages, {"type": "write_graph", "path": folder / "graph.npz"})
        self.costs = np.load(folder / "cut.npz")["cost"]
        self.set_regions(np.full(len(self.costs), -1), 0)
        self.least: float | None = pymaxflow(folder, strength)[2]

    def set_regions(self, labels: NDArray[Any], strength: float) -> None:
        capacities = self.strength * np.load(self.folder / "graph.npz")["weights"]
        parts = [self.stages[1]["shape"], [strength], self.costs, labels, capacities]
        np.concatenate(parts, dtype=float).tofile(self.folder / "problem")
        self.least = None

    def check(self, objective: float) -> None:
        self.least = objective if self.least is None else self.least
        if not np.isclose(objective, self.least, rtol=1e-10):
            sys.exit(f"{self.name}: one minimum is {objective} and another {self.least}")

    def run(self, method: str, threads: int = THREADS, parameter: float = 0) -> Run:
        limit = BASELINE_LIMIT if method in BASELINES else LIMIT
        words = output_of(solver(), self.folder / "problem", method, limit, threads, parameter)
        run = Run(*map(float, words.split()))
        if run.gap == 0:
            self.check(run.objective)
        return run

    def superpixels(self, *counts: int) -> list[NDArray[Any]]:
        """The levels of a hierarchy of segments that come nearest to these numbers."""
        segment = {
            "type": "segment",
            "columns": ["red", "green", "blue", "x", "y"],
            "column_weights": [1, 1, 1, 4, 4],
            "strength": np.geomspace(10_000, 400_000, 80).tolist(),
            "min_size": 50,
        }
        path = self.folder / "segments.npz"
        photo = {"type": "read", "path": data_path(f"images/{self.name}.jpg")}
        summary = run_stages(photo, self.stages[1], segment, {"type": "write", "path": path})
        found = np.array(stage(summary, "segment")["level_components"])
        levels = [np.abs(found - count).argmin() for count in counts]
        return [np.load(path)[f"segment_{level + 1}" if level else "segment"] for level in levels]


def outcome(run: Run) -> str:
    return f"{run.iterations:.0f}" if run.gap <= 1e-12 else f"gap {run.gap:.0e}"


def times(folder: Path) -> None:
    """Ours is the whole stage, so it includes building the chains from the list of edges."""

    def ours(photo: Photo, threads: int, method: str = "reflection") -> float:
        cut = {"type": "mincut", "solver": method, "strength": STRENGTH}
        keys = stage(run_stages(*photo.stages, cut, threads=threads), "mincut")
        photo.check(keys["objective"])
        return float(keys["seconds"])

    def once(photo: Photo, with_plain: bool) -> list[float]:
        stages = [ours(photo, 1, "maxflow"), ours(photo, 1), ours(photo, THREADS)]
        plain = [
            photo.run("douglas_rachford", threads).seconds if with_plain else np.inf
            for threads in (1, THREADS)
        ]
        return [*pymaxflow(photo.folder, STRENGTH)[:2], *stages, *plain]

    def row(name: str, seconds: NDArray[np.float64]) -> list[object]:
        whole, flow, _, one, many, plain_one, plain_many = seconds
        ratios = [one / whole, one / flow, one / many, plain_one / whole, plain_one / plain_many]
        return [name, *seconds[:5], *ratios]

    # The photos take turns, so that a busy spell of the machine cannot hit all runs of one.
    photos = [Photo(name, Path(tempfile.mkdtemp(dir=folder))) for name in PHOTOS]
    runs = [[once(photo, turn % 5 == 0) for photo in photos] for turn in range(REPEATS)]
    header = ["photo", "PyMaxflow, s", "its flow alone", "`maxflow`", "`reflection`"]
    ratios = ["`reflection` / PyMaxflow", "/ its flow alone", "speed-up"]
    plain = ["plain DR / PyMaxflow", "its speed-up"]
    rows = map(row, PHOTOS, np.min(runs, axis=0))
    print_table([*header, f"on {THREADS} threads", *ratios, *plain], rows)


def strengths(folder: Path) -> None:
    """Plain Douglas-Rachford, at each strength and tolerance."""
    cases = [(0.1, 0), (0.5, 0), (STRENGTH, 1e-2), (STRENGTH, 1e-4)]

    def row(name: str) -> list[object]:
        runs = (
            Photo(name, folder, 1, strength).run("douglas_rachford", parameter=tolerance)
            for strength, tolerance in cases
        )
        return [name, *(f"{run.iterations:.0f}" for run in runs)]

    header = [f"strength {strength}, gap {tolerance}" for strength, tolerance in cases]
    print_table(["photo", *header], map(row, PHOTOS))


def iterations(folder: Path) -> None:
    def row(photo: Photo, regions: int) -> list[object]:
        # With three blocks there is only the product form.
        skipped = "douglas_rachford" if regions else None
        cells = ["" if name == skipped else outcome(photo.run(name)) for name in METHODS.values()]
        return [photo.name, regions, f"{photo.least or np.nan:.4f}", *cells]

    def rows() -> Iterator[list[object]]:
        for name in PHOTOS:
            photo = Photo(name, folder)
            yield row(photo, 0)
            for labels in photo.superpixels(200, 500):
                sizes = np.bincount(labels)
                photo.set_regions(labels, STRENGTH / sizes.mean())
                yield row(photo, len(sizes))

    print_table(["photo", "regions", "minimum", *METHODS], rows())


def baselines(folder: Path) -> None:
    """On every fourth pixel each way, and each baseline with its best parameter."""

    def row(name: str) -> list[object]:
        photo = Photo(name, folder, 4)
        tuned = [
            min(
                (photo.run(method, 1, parameter) for parameter in parameters),
                key=lambda run: (max(run.gap, 1e-12), run.iterations),
            )
            for method, parameters in BASELINES.items()
        ]
        return [name, *map(outcome, [photo.run("douglas_rachford"), *tuned])]

    print_table(["photo", "DR", *(name.replace("_", " ") for name in BASELINES)], map(row, PHOTOS))


def buildings(folder: Path) -> None:
    """The IoU of the building class, and in brackets the points that differ from their segment."""
    terms: dict[str, dict[str, Any]] = {
        "p > 0.5": {"strength": 0},
        "edges": {"strength": 1},
        "regions at auto": {"strength": 1, "regions": "segment"},
        "at 0.001": {"strength": 1, "regions": "segment", "region_strength": 0.001},
        "at 0.1": {"strength": 1, "regions": "segment", "region_strength": 0.1},
        "at 1": {"strength": 1, "regions": "segment", "region_strength": 1},
    }

    def row(name: str) -> list[object]:
        path = data_path(f"lidar/probas/{name}_proba.laz")
        labelled = path.with_name(f"{name}_labels.las")
        classes = columns_of(labelled if labelled.exists() else path, folder)["classification"]
        truth = classes == CLOUDS[name]
        cut = {"type": "mincut", "column": "building", "evidence": "probability"}
        summary = run_stages(
            {"type": "read", "path": path},
            {"type": "knn"},
            {"type": "segment"},
            *({**cut, **term, "output": f"side{i}"} for i, term in enumerate(terms.values())),
            {"type": "write", "path": folder / "sides.npz"},
        )
        out = np.load(folder / "sides.npz")
        segments = out["segment"]

        def score(side: NDArray[np.bool_]) -> str:
            ones = np.bincount(segments, side)
            dissent = np.minimum(ones, np.bincount(segments) - ones).sum()
            return f"{(side & truth).sum() / (side | truth).sum():.4f} ({dissent:.0f})"

        scores = [score(out[f"side{i}"] == 1) for i in range(len(terms))]
        return [name, len(truth), stage(summary, "segment")["components"], *scores]

    print_table(["cloud", "points", "segments", *terms], map(row, CLOUDS))


def clouds(_: Path) -> None:
    """Seconds, and in brackets iterations, on the 8-NN graph."""
    cut = {"type": "mincut", "column": "building", "evidence": "probability"}
    denoise = {"type": "denoise", "strength": 0.2, "output": "clean"}
    ways: list[dict[str, str]] = [{}, {"solver": "reflection"}, {"regions": "segment"}]

    def row(name: str) -> list[object]:
        summary = run_stages(
            {"type": "read", "path": data_path(f"lidar/probas/{name}_proba.laz")},
            {"type": "knn"},
            {"type": "segment"},
            *(problem | way for problem in (cut, denoise) for way in ways),
        )
        solves = summary["stages"][3:]
        for exact, found in (solves[:2], solves[3:5]):
            if not np.isclose(found["objective"], exact["objective"], rtol=found["gap"] + 1e-10):
                sys.exit(f"{name}: reflection ends at {found} and the exact solver at {exact}")
        return [name, *(f"{keys['seconds']:.3f} ({keys['iterations']})" for keys in solves)]

    others = ["`reflection`", "with regions"]
    header = ["cloud", "`mincut`: `maxflow`", *others, "`denoise`: `cut_pursuit`", *others]
    print_table(header, map(row, CLOUDS))


def main() -> None:
    every = (times, iterations, strengths, baselines, buildings, clouds)
    tables = {table.__name__: table for table in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(tables), help=", ".join(tables))
    with tempfile.TemporaryDirectory() as folder:
        for name in parser.parse_args().tables:
            tables[name](Path(folder))
            print()


if __name__ == "__main__":
    main()
