"""Objective against time from pursuit.cpp, which leaves out reading the file and the graph."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from common import THREADS, cloudcut, output_of, program
from numpy.typing import NDArray

# Those of configs/inverse.yaml.
HEAD_STRENGTH = 0.2
HEAD_SPARSITY = 0.1


@dataclass
class Curve:
    seconds: NDArray[np.float64]
    objectives: NDArray[np.float64]
    gaps: NDArray[np.float64]

    def reaches(self, objective: float) -> float:
        """The time of the first iterate that is no higher, or infinity."""
        return float(self.seconds[self.objectives <= objective].min(initial=np.inf))


@dataclass
class Problem:
    kind: str
    arguments: tuple[object, ...]

    def solve(
        self, method: str, tolerance: float, limit: float = np.inf, threads: int = THREADS
    ) -> Curve:
        words = (self.kind, method, threads, limit, tolerance, *self.arguments)
        return Curve(*np.array(output_of(built(), *words).split(), float).reshape(-1, 3).T)


@cache
def built() -> Path:
    return program("pursuit")


def head_problem(folder: Path, seed: int = 0) -> Problem:
    """Leaves the generated head in head.npz, and its potentials in electrodes.npz."""
    head, electrodes = (folder / f"{name}.npz" for name in ("head", "electrodes"))
    for path in (head, electrodes):
        cloudcut("convert", f"generate:{path.stem},seed={seed}", path)
    return Problem("sources", (head, HEAD_STRENGTH, HEAD_SPARSITY, electrodes))
