"""`inverse` beside cvxpy on a real lead field, and how well its optimum finds planted sources.

A source is a region and so many rings of its neighbours. A region counts as found if its value is
above 0.3 of the highest.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from common import data_path, print_table, run_stages, stage
from cvxpy.atoms.norm1 import norm1
from cvxpy.atoms.sum_squares import sum_squares
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

DRAWS = 10
SPARSITY = 0.1


class Scene(NamedTuple):
    sources: int
    rings: int
    noise: float  # as a share of the signal's deviation
    variation: float  # the strength, over the mean norm of the operator's columns


SCENES = [Scene(3, 0, 1e-3, 1e-3), Scene(2, 2, 1e-2, 0.1), Scene(2, 2, 0.1, 0.1)]


def solve(folder: Path, strength: float) -> tuple[dict[str, float], NDArray[np.float64]]:
    arrays = {"operator": folder / "regions.npz", "observations": folder / "y.npy"}
    penalty = {"strength": strength, "sparsity": SPARSITY, "sparsity_weights": "norm", "lower": 0}
    summary = run_stages(
        {"type": "read", "path": folder / "regions.npz"},
        {"type": "read_graph", "path": data_path("eeg/edges.npy")},
        {"type": "inverse", **arrays, **penalty},
        {"type": "write", "path": folder / "out.npz"},
    )
    return stage(summary, "inverse"), np.load(folder / "out.npz")["value"]


def draw(scene: Scene, seed: int, folder: Path) -> list[float]:
    """The relative difference of the objectives, our gap, both times, and the Dice score."""
    a, (u, v) = np.load(data_path("eeg/leadfield.npy")), np.load(data_path("eeg/edges.npy")).T
    electrodes, regions = a.shape
    random = np.random.default_rng(seed)
    links = coo_array((np.ones(len(u)), (u.astype(np.int32), v.astype(np.int32))), (regions,) * 2)
    centres = random.choice(regions, scene.sources, replace=False)
    planted = dijkstra(links, directed=False, indices=centres) <= scene.rings
    truth = random.uniform(1, 1.5, scene.sources) @ planted
    a = a / (scene.noise * np.std(a @ truth))
    y = a @ truth + random.standard_normal(electrodes)
    norms = np.linalg.norm(a, axis=0)
    strength = scene.variation * norms.mean()
    np.savez(folder / "regions.npz", operator=a.T, norm=norms)
    np.save(folder / "y.npy", y)
    keys, values = solve(folder, strength)

    x = cp.Variable(regions, nonneg=True)
    cost = sum_squares(y - a @ x) / 2 + SPARSITY * norms @ x + strength * norm1(x[u] - x[v])
    problem = cp.Problem(cp.Minimize(cost))
    accuracy = dict.fromkeys(["tol_gap_abs", "tol_gap_rel", "tol_feas"], 1e-10)
    optimum = problem.solve(cp.CLARABEL, **accuracy)  # type: ignore[no-untyped-call]
    x.value = values
    found = values > 0.3 * values.max()
    dice = 2 * np.sum(found & (truth > 0)) / (found.sum() + np.sum(truth > 0))
    times = [keys["seconds"], problem.solver_stats.solve_time]
    return [abs(cost.value / optimum - 1), keys["gap"], *times, dice]


def rows(folder: Path) -> Iterator[list[object]]:
    for scene in SCENES:
        results = np.array([draw(scene, seed, folder) for seed in range(DRAWS)])
        difference, gap, ours, theirs, dice = results.T
        yield [
            *(scene.sources, scene.rings, f"{scene.noise:.1%}"),
            *(f"{difference.max():.0e}", f"{gap.max():.0e}", np.median(ours), np.median(theirs)),
            ", ".join(f"{score:.2f}" for score in np.quantile(dice, [0, 0.5, 1])),
        ]


if __name__ == "__main__":
    header = ["Sources", "Rings", "Noise", "Largest difference", "Largest gap", "Ours, s"]
    with tempfile.TemporaryDirectory() as scratch:
        print_table([*header, "Clarabel, s", "Dice: least, median, most"], rows(Path(scratch)))
