"""`inverse` beside pycut-pursuit's cp_d1_ql1b on the generated head, as in configs/inverse.yaml.

Ours runs to a proven gap of 1e-6. The script computes the peer's objective from its values.
"""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from common import THREADS, best_time, print_table
from curves import HEAD_SPARSITY, HEAD_STRENGTH, head_problem
from forward_star import ForwardStar
from pycut_pursuit.cp_d1_ql1b import cp_d1_ql1b

SEEDS = range(3)
SETTINGS: dict[str, dict[str, Any]] = {
    "defaults": {},
    "unbalanced": {"balance_parallel_split": False},
    "unbalanced, 30 rounds": {"balance_parallel_split": False, "cp_it_max": 30},
}


def rows(folder: Path, seed: int) -> Iterator[list[object]]:
    problem = head_problem(folder, seed)
    ours = min((problem.solve("unbalanced", 1e-6) for _ in range(2)), key=lambda c: c.seconds[-1])
    optimum = ours.objectives[-1]
    yield [seed, "ours", f"{optimum:.5f}", f"gap {ours.gaps[-1]:.0e}", ours.seconds[-1], "", ""]

    head = np.load(folder / "head.npz")
    a, y = head["operator"].T, np.load(folder / "electrodes.npz")["observations"]
    sparsity = HEAD_SPARSITY * head["sensitivity"]
    graph = ForwardStar(folder / "head.npz", k=6)
    peer = partial(cp_d1_ql1b, y, a, graph.first, graph.heads, max_num_threads=THREADS, verbose=0)
    terms = {
        "edge_weights": np.full(len(graph.heads), HEAD_STRENGTH),
        "l1_weights": sparsity,
        "low_bnd": np.zeros(len(sparsity)),
    }
    for name, options in SETTINGS.items():
        seconds, (components, values) = best_time(partial(peer, **terms, **options), 2)
        x = values.ravel()[components]
        penalty = sparsity @ np.abs(x) + HEAD_STRENGTH * np.abs(graph.steps(x)).sum()
        objective = np.sum((y - a @ x) ** 2) / 2 + penalty
        yield [
            *(seed, f"peer, {name}", f"{objective:.5f}", f"{objective / optimum - 1:.0e}"),
            *(seconds, ours.reaches(objective), seconds / ours.seconds[-1]),
        ]


if __name__ == "__main__":
    header = ["Seed", "Solver", "Objective", "Excess", "s", "Ours passes it at, s"]
    with tempfile.TemporaryDirectory() as scratch:
        print_table(
            [*header, "Its time over our whole time"],
            (row for seed in SEEDS for row in rows(Path(scratch), seed)),
        )
