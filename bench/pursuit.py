"""The comparison in Raguet and Landrieu's Parallel Cut Pursuit, on its three problems.

An iterate's excess is its objective over the best lower bound that any run has proven, less 1.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from common import ROOT, THREADS, data_path, print_table
from curves import Curve, Problem, head_problem
from matplotlib.axes import Axes

LEVELS = [1e-2, 1e-3, 1e-6]
FLOOR = 1e-7
# The name, the method, the threads and the colour.
VARIANTS = [
    ("PFDR", "pfdr", THREADS, "tab:red"),
    ("serial cut pursuit", "unbalanced", 1, "tab:gray"),
    ("parallel cut pursuit", "unbalanced", THREADS, "tab:blue"),
    ("balanced cut pursuit", "balanced", THREADS, "tab:green"),
]


@dataclass
class Contest:
    problem: Problem
    tolerance: float
    limit: float
    # The name and the method of a solver that serves this problem alone, and its tolerance.
    specialist: tuple[str, str, float] | None = None

    def run(self) -> list[tuple[str, str, Curve]]:
        runs = [
            (name, colour, self.problem.solve(method, self.tolerance, self.limit, threads))
            for name, method, threads, colour in VARIANTS
        ]
        if self.specialist:
            name, method, tolerance = self.specialist
            runs.append(
                (
                    name,
                    "black" if method == "parametric" else "tab:purple",
                    self.problem.solve(method, tolerance),
                )
            )
        return runs


def contests(folder: Path) -> list[Contest]:
    reflectance = Problem("reflectance", (data_path("lidar/lone_star_tls.laz"), 1))
    votes = Problem("classification", (data_path("lidar/probas/ign_tiles_votes.npz"), 1))
    return [
        Contest(reflectance, 1e-6, 10, ("parametric max flow", "parametric", 1e-6)),
        Contest(head_problem(folder), 1e-6, 4),
        Contest(votes, 1e-3, 15, ("PDHG (auto)", "auto", 1e-4)),
    ]


def rows(contest: Contest, axes: Axes) -> Iterator[list[object]]:
    runs = contest.run()
    bound = max(np.max(run.objectives * (1 - run.gaps), initial=0) for _, _, run in runs)
    for name, colour, run in runs:
        excess = np.maximum(run.objectives / bound - 1, FLOOR)
        size = 7 if len(excess) == 1 else 3 if len(excess) < 40 else 0
        axes.loglog(run.seconds, excess, "o-", color=colour, markersize=size, label=name)
        times = [run.reaches(bound * (1 + level)) for level in LEVELS]
        shown = [seconds if seconds < np.inf else "" for seconds in times]
        yield [contest.problem.kind, name, *shown, run.seconds[-1], f"{excess[-1]:.0e}"]
    axes.set(title=contest.problem.kind, xlabel="seconds")
    axes.tick_params(which="minor", labelbottom=False)
    axes.grid(alpha=0.3)


if __name__ == "__main__":
    figure, panels = plt.subplots(1, 3, figsize=(12, 3.8), layout="constrained")
    panels[0].set_ylabel("relative excess of the objective")
    header = ["Problem", "Method", *(f"To {level:.0e}, s" for level in LEVELS)]
    with tempfile.TemporaryDirectory() as scratch:
        pairs = zip(contests(Path(scratch)), panels, strict=True)
        print_table(
            [*header, "Last iterate, s", "Its excess"],
            (row for contest, axes in pairs for row in rows(contest, axes)),
        )
    lines = {str(line.get_label()): line for axes in panels for line in axes.get_lines()}
    figure.legend(lines.values(), lines.keys(), loc="outside lower center", ncols=len(lines))
    figure.savefig(ROOT / "docs/figures/cut-pursuit.png", dpi=85)
