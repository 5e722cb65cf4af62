"""The denoising solve beside pycut-pursuit, on the same graph and threads.

Ours runs to the optimum. The peer is timed to its first iterate within 1e-4 of that, with whichever
of its entry points and settings gets there first on the smallest cloud. Where it stops short of
that, its whole time counts, and is marked with >.
"""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from itertools import tee
from pathlib import Path
from typing import Any, NamedTuple

import laspy
import matplotlib.pyplot as plt
import numpy as np
from common import ROOT, THREADS, data_path, print_table, run_stages, stage
from forward_star import ForwardStar
from numpy.typing import NDArray

CLOUDS = [
    *("autzen.laz", "ign_0292.laz", "lone_star_tls.laz", "ign_rural_698k.laz"),
    *(f"bcts_tiles/bcts_{tile}.laz" for tile in range(1, 5)),
]
STRENGTHS = [0.05, 0.2, 1.0, 5.0]
ACCURACY = 1e-4
# Its defaults solve the reduced problems far more finely than this accuracy needs.
SETTINGS: list[tuple[str, dict[str, Any]]] = [
    ("cp_prox_tv", {"pfdr_it_max": 100}),
    ("cp_d1_ql1b", {"pfdr_it_max": 30}),
    ("cp_d1_ql1b", {"pfdr_it_max": 100}),
    ("cp_d1_ql1b", {"pfdr_it_max": 100, "balance_parallel_split": False}),
    ("cp_d1_ql1b", {"pfdr_dif_tol": 1e-3}),
]


@dataclass
class Problem:
    y: NDArray[np.float64]
    graph: ForwardStar
    strength: float

    def objective(self, x: NDArray[np.float64]) -> float:
        variation = np.abs(self.graph.steps(x)).sum()
        return float(0.5 * ((x - self.y) ** 2).sum() + self.strength * variation)


class PeerRun(NamedTuple):
    short: bool  # whether it never came within ACCURACY of the optimum
    seconds: float  # until it did, or else in all
    objective: float


def run_peer(problem: Problem, setting: int, optimum: float) -> PeerRun:
    from pycut_pursuit.cp_d1_ql1b import cp_d1_ql1b
    from pycut_pursuit.cp_prox_tv import cp_prox_tv

    entry, options = SETTINGS[setting]
    graph = (problem.graph.first, problem.graph.heads)
    options = options | {
        "edge_weights": np.full(len(problem.graph.heads), problem.strength),
        "cp_it_max": 12,
        "cp_dif_tol": 1e-3,
        "max_num_threads": THREADS,
        "compute_Obj": True,
        "compute_Time": True,
        "verbose": 0,
    }
    if entry == "cp_prox_tv":
        result = cp_prox_tv(np.asfortranarray(problem.y[None]), *graph, **options)
    else:
        result = cp_d1_ql1b(problem.y, np.ones(1), *graph, **options)
    components, levels, objectives, times = result
    last = problem.objective(levels.ravel()[components])
    close = objectives - objectives[-1] + last <= optimum * (1 + ACCURACY)
    return PeerRun(not close.any(), float(times[close][0] if close.any() else times[-1]), last)


def run_peer_apart(problem: Problem, setting: int, optimum: float) -> PeerRun:
    """As run_peer, in a process of its own, since the peer can abort."""
    with ProcessPoolExecutor(1) as pool:
        try:
            return pool.submit(run_peer, problem, setting, optimum).result()
        except BrokenProcessPool:
            print(f"{SETTINGS[setting][0]} crashed", file=sys.stderr)
            return PeerRun(True, np.inf, np.inf)


def solve(path: Path, strength: float, threads: int = THREADS) -> dict[str, Any]:
    """The faster of two runs of our stage."""
    stages: list[dict[str, Any]] = [
        {"type": "read", "path": path},
        {"type": "knn"},
        {"type": "denoise", "strength": strength},
    ]
    runs = [stage(run_stages(*stages, threads=threads), "denoise") for _ in range(2)]
    return min(runs, key=lambda run: float(run["seconds"]))


def beside_peer() -> Iterator[list[object]]:
    fastest: dict[float, int] = {}
    for cloud in CLOUDS:
        path = data_path(f"lidar/{cloud}")
        y = np.asarray(laspy.read(path).intensity, dtype=np.float64)
        graph = ForwardStar(path)
        for strength in STRENGTHS:
            ours = solve(path, strength)
            problem = Problem((y - y.mean()) / y.std(), graph, strength)
            settings = [fastest[strength]] if strength in fastest else range(len(SETTINGS))
            runs = {s: run_peer_apart(problem, s, ours["objective"]) for s in settings}
            peer = runs[fastest.setdefault(strength, min(runs, key=runs.__getitem__))]
            mark = "> " if peer.short else ""
            yield [
                *(path.stem, strength, f"{ours['objective']:.4f}", f"{ours['gap']:.0e}"),
                *(f"{peer.objective:.4f}", ours["seconds"], f"{mark}{peer.seconds:.3g}"),
                f"{mark}{peer.seconds / ours['seconds']:.1f}",
            ]


def plot(rows: list[list[object]]) -> None:
    figure, axes = plt.subplots(figsize=(7, 3.6), layout="constrained")
    for first in range(0, len(rows), len(STRENGTHS)):
        cloud = rows[first : first + len(STRENGTHS)]
        ratios = [float(str(row[-1]).lstrip("> ")) for row in cloud]
        axes.semilogx(STRENGTHS, ratios, marker="o", label=str(cloud[0][0]))
    axes.set(xlabel="strength", ylabel="times as fast as pycut-pursuit", ylim=(0, None))
    axes.set_xticks(STRENGTHS, [f"{strength:g}" for strength in STRENGTHS])
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.legend(ncols=2, frameon=False)
    figure.savefig(ROOT / "docs/figures/denoise_speed.png", dpi=100)


if __name__ == "__main__":
    printed, plotted = tee(beside_peer())
    print_table(
        [
            *("Cloud", "Strength", "Our objective", "Gap", "The peer's last"),
            *("Ours, s", "Peer, s", "Times as fast"),
        ],
        printed,
    )
    plot(list(plotted))
