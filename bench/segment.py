"""Segmentation beside pycut-pursuit's cp_d0_dist, on the same graph, shape features and threads.

The script computes both energies from the labels alone, with each segment at its mean. The peer
runs at its defaults. On all but the largest cloud, where it is slow, it also runs with damped
splits, which often reach lower energies.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from common import THREADS, best_time, data_path, print_table, run_stages, stage
from forward_star import ForwardStar
from numpy.typing import NDArray

CLOUDS = ["autzen.laz", "lone_star_tls.laz", "ign_rural_698k.laz"]
STRENGTHS = [0.05, 0.5]
SHAPE = ["linearity", "planarity", "scattering", "verticality"]
PEER_SETTINGS: dict[str, dict[str, Any]] = {"default": {}, "damped": {"split_damp_ratio": 0.7}}


@dataclass
class Problem:
    y: NDArray[np.float64]
    graph: ForwardStar

    def energy(self, labels: NDArray[Any], strength: float) -> float:
        sizes = np.maximum(np.bincount(labels), 1)
        means = np.column_stack([np.bincount(labels, column) / sizes for column in self.y.T])
        border = np.count_nonzero(self.graph.steps(labels))
        return float(((means[labels] - self.y) ** 2).sum() + strength * border)


def prepare(cloud: Path, folder: Path) -> Problem:
    """Leaves the positions and features in cloud.npz."""
    run_stages(
        {"type": "read", "path": cloud},
        {"type": "features", "compute": SHAPE},
        {"type": "write", "path": folder / "cloud.npz"},
    )
    columns = np.load(folder / "cloud.npz")
    return Problem(np.column_stack([columns[name] for name in SHAPE]), ForwardStar(cloud))


def run_ours(folder: Path, strength: float) -> tuple[float, NDArray[Any]]:
    """The stage's seconds in the faster of two runs, and its labels."""
    stages: list[dict[str, Any]] = [
        {"type": "read", "path": folder / "cloud.npz"},
        {"type": "knn"},
        {"type": "segment", "columns": SHAPE, "strength": strength},
        {"type": "write", "path": folder / "segments.npz"},
    ]
    seconds = min(stage(run_stages(*stages), "segment")["seconds"] for _ in range(2))
    return seconds, np.load(folder / "segments.npz")["segment"]


def run_peer(
    problem: Problem, strength: float, options: dict[str, Any]
) -> tuple[float, NDArray[Any]]:
    """In single precision, which is its faster one."""
    from pycut_pursuit.cp_d0_dist import cp_d0_dist

    width = problem.y.shape[1]
    y = np.asfortranarray(problem.y.T, dtype=np.float32)
    first, heads = problem.graph.first, problem.graph.heads
    options = options | {
        "edge_weights": np.full(len(heads), strength, dtype=np.float32),
        "max_num_threads": THREADS,
        "verbose": False,
    }
    seconds, result = best_time(lambda: cp_d0_dist(width, y, first, heads, **options), repeats=1)
    return seconds, result[0]


def rows(folder: Path) -> Iterator[list[object]]:
    for cloud in CLOUDS:
        problem = prepare(data_path(f"lidar/{cloud}"), folder)
        for strength in STRENGTHS:
            seconds, labels = run_ours(folder, strength)
            energy = problem.energy(labels, strength)
            for name, options in PEER_SETTINGS.items():
                if options and cloud == CLOUDS[-1]:
                    continue
                peer_seconds, peer_labels = run_peer(problem, strength, options)
                peer_energy = problem.energy(peer_labels, strength)
                yield [
                    *(cloud, strength, name, labels.max() + 1, peer_labels.max() + 1),
                    *(f"{energy:.1f}", f"{peer_energy:.1f}", f"{energy / peer_energy - 1:+.1%}"),
                    *(seconds, peer_seconds, peer_seconds / seconds),
                ]


if __name__ == "__main__":
    header = ["cloud", "strength", "peer's setting", "segments", "peer's", "energy", "peer's"]
    with tempfile.TemporaryDirectory() as scratch:
        print_table([*header, "difference", "ours, s", "peer, s", "ratio"], rows(Path(scratch)))
