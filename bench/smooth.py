"""`smooth` beside pycut-pursuit's cp_d1_lsx on the same graph and threads, and its accuracy.

The peer runs with its defaults, and with few iterations for its reduced problems, which is much
faster. Our solvers are timed to their first iterate below the peer's last, and to a gap of 1e-3.
"""

import multiprocessing
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import laspy
import numpy as np
from common import THREADS, cloudcut, data_path, print_table, stage
from curves import Problem
from forward_star import ForwardStar
from numpy.typing import NDArray

VOTES = "lidar/probas/ign_tiles_votes.npz"
SMOOTHING = 0.1
# The seconds after which the peer is given up, at each strength.
LIMITS = {1.0: 60, 0.3: 120, 0.1: 120}
SETTINGS: dict[str, dict[str, Any]] = {"defaults": {}, "pfdr_it_max=100": {"pfdr_it_max": 100}}
# A network's probability of building: the file with the truth, and the class of buildings there.
BUILDINGS = {
    "ign_870000_proba.laz": ("ign_870000_labels.las", 6),
    "ign_874000_proba.laz": ("ign_874000_proba.laz", 19),
    "ign_876000_proba.laz": ("ign_876000_proba.laz", 19),
}


@dataclass
class Votes:
    y: NDArray[np.float64]
    graph: ForwardStar

    @staticmethod
    def load(path: Path) -> "Votes":
        votes = np.load(path)["votes"].astype(np.float64)
        return Votes(votes / votes.sum(axis=1, keepdims=True), ForwardStar(path))

    def objective(self, x: NDArray[np.float64], strength: float) -> float:
        p, q = (SMOOTHING / x.shape[1] + (1 - SMOOTHING) * side for side in (self.y, x))
        jumps = np.abs(self.graph.steps(x)).sum()
        return float((p * np.log(p / q)).sum() + strength * jumps)


def run_peer(votes: Votes, strength: float, setting: str) -> tuple[float, float]:
    """Its seconds and its last objective."""
    from pycut_pursuit.cp_d1_lsx import cp_d1_lsx

    graph = (votes.graph.first, votes.graph.heads)
    options = {"edge_weights": np.full(len(graph[1]), strength), "max_num_threads": THREADS}
    start = time.perf_counter()
    components, values = cp_d1_lsx(
        SMOOTHING, votes.y.T, *graph, verbose=0, **options, **SETTINGS[setting]
    )
    return time.perf_counter() - start, votes.objective(values.T[components], strength)


def timing_rows(path: Path) -> Iterator[list[object]]:
    votes = Votes.load(path)
    for strength, limit in LIMITS.items():
        problem = Problem("classification", (path, strength))
        curves = [problem.solve(method, 1e-3) for method in ("auto", "balanced")]
        for solver, curve in zip(("auto", "cut_pursuit"), curves, strict=True):
            last = (f"{curve.objectives[-1]:.1f}", f"{curve.gaps[-1]:.1e}", curve.seconds[-1])
            yield [strength, solver, *last, "", ""]
        for setting in SETTINGS:
            name = f"peer, {setting}"
            with multiprocessing.Pool(1) as pool:
                try:
                    run = pool.apply_async(run_peer, (votes, strength, setting))
                    seconds, objective = run.get(limit)
                except multiprocessing.TimeoutError:
                    yield [strength, name, f"none in {limit} s", "", "", "", ""]
                    continue
            passed = [curve.reaches(objective) for curve in curves]
            sooner = [f"{ours:.2f} ({seconds / ours:.1f}x)" for ours in passed]
            yield [strength, name, f"{objective:.1f}", "", seconds, *sooner]


def scored(found: NDArray[Any], truth: NDArray[Any], classes: list[int]) -> list[str]:
    """The accuracy and each class's IoU, in percent, on the rows whose truth is a class."""
    known = np.isin(truth, classes)
    found, truth = found[known], truth[known]
    overlaps = [
        np.sum((found == c) & (truth == c)) / np.sum((found == c) | (truth == c)) for c in classes
    ]
    return [f"{100 * share:.2f}" for share in (np.mean(found == truth), *overlaps)]


def smoothed(source: object, folder: Path, *flags: object) -> tuple[float, NDArray[Any]]:
    """The strength and the labels."""
    summary = cloudcut("smooth", source, folder / "out.npz", *flags)
    return stage(summary, "smooth")["strength"], np.load(folder / "out.npz")["classification"]


def vote_rows(path: Path, folder: Path) -> Iterator[list[object]]:
    columns = dict(np.load(path))
    truth, classes = columns["truth"], [1, 2, 3, 4, 5, 6]
    columns["classification"] = columns["votes"].argmax(axis=1) + 1
    # `auto` sees the truth of one row in a hundred.
    columns["truth"] = np.where(np.random.default_rng(0).random(len(truth)) < 0.01, truth, 0)
    np.savez(folder / "in.npz", **columns)
    yield ["before", "", *scored(columns["classification"], truth, classes)]
    runs = [("votes", "kl", strength) for strength in ("0.1", "0.3", "1", "auto")]
    runs += [("votes", "quadratic", "0.3"), ("votes", "linear", "0.3")]
    runs += [("classification", "kl", strength) for strength in ("0.3", "1")]
    for column, loss, given in runs:
        flags = ["--column", column, "--classes", "1,2,3,4,5,6", "--loss", loss]
        strength, found = smoothed(folder / "in.npz", folder, *flags, "--strength", given)
        name = f"{'votes' if column == 'votes' else 'hard labels'}, {loss}"
        shown = f"auto: {strength:g}" if given == "auto" else given
        yield [name, shown, *scored(found, truth, classes)]


def building_rows(folder: Path) -> Iterator[list[object]]:
    for name, (labelled, code) in BUILDINGS.items():
        truth = np.asarray(laspy.read(data_path(f"lidar/probas/{labelled}")).classification) == code
        for strength in (0, 0.1, 0.3, 1):
            flags = ["--column", "building", "--strength", strength]
            _, found = smoothed(data_path(f"lidar/probas/{name}"), folder, *flags)
            yield [name, strength or "before", *scored(found, truth, [0, 1])]


def survey_rows(folder: Path) -> Iterator[list[object]]:
    """What smoothing costs where the labels are already right."""
    for name, files in {"ign_tiles": "ign_tiles/*.laz", "ign_0292": "ign_0292.laz"}.items():
        source = data_path(f"lidar/{files}")
        given, *found = (smoothed(source, folder, "--strength", s)[1] for s in (0, 0.1, 0.3, 1))
        found.append(smoothed(source, folder, "--strength", 0.3, "--max-distance", 2)[1])
        for code, count in zip(*np.unique(given, return_counts=True), strict=True):
            kept = [f"{100 * np.mean(labels[given == code] == code):.1f}" for labels in found]
            yield [name, code, f"{count:,}", *kept]


def street_rows(folder: Path) -> Iterator[list[object]]:
    source = "generate:classified_street,rows=1e5,seed=2"
    cloudcut("convert", source, folder / "street.npz")
    street = np.load(folder / "street.npz")
    truth = street["truth"]
    groups = [truth > 0, (truth == 1) & (street["z"] > 2), truth == 14]
    for strength in (0, 0.1, 0.3, 1, 3):
        _, found = smoothed(source, folder, "--strength", strength)
        kept = [f"{100 * np.mean((found == truth)[rows]):.1f}" for rows in groups]
        yield [strength or "before", *kept]


if __name__ == "__main__":
    parts = sys.argv[1:] or ["time", "accuracy"]
    with tempfile.TemporaryDirectory() as scratch:
        if "time" in parts:
            passes = ["auto passes it at, s", "cut_pursuit passes it at, s"]
            header = ["strength", "solver", "objective", "gap", "s", *passes]
            print_table(header, timing_rows(data_path(VOTES)))
            print()
        if "accuracy" in parts:
            ious = [f"IoU {code}" for code in range(1, 7)]
            header = ["ign_tiles_votes.npz", "strength", "accuracy, %", *ious]
            print_table(header, vote_rows(data_path(VOTES), Path(scratch)))
            print()
            header = ["file", "strength", "accuracy, %", "IoU other", "IoU building"]
            print_table(header, building_rows(Path(scratch)))
            print()
            header = ["street, hard labels: strength", "all right, %", "poles", "wire"]
            print_table(header, street_rows(Path(scratch)))
            print()
            header = ["survey", "class", "points", "kept at 0.1, %", "at 0.3", "at 1"]
            header.append("at 0.3, within 2 m")
            print_table(header, survey_rows(Path(scratch)))
