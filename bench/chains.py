"""The chain solver beside prox_tv, on a million values and one thread."""

import importlib
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from common import best_time, output_of, print_table, program
from numpy.typing import NDArray

COUNT = 1_000_000


def main() -> None:
    prox_tv = importlib.import_module("prox_tv")
    solver = program("chains")
    random = np.random.default_rng(0)
    noise = random.normal(size=COUNT)
    steps = np.repeat(3 * random.normal(size=COUNT // 100), 100) + noise
    uneven = random.uniform(0, 2, COUNT - 1)

    def row(name: str, y: NDArray[np.float64], strength: float, weighted: bool) -> list[object]:
        weights = strength * (uneven if weighted else np.ones(COUNT - 1))
        with tempfile.TemporaryDirectory() as folder:
            np.concatenate([y, weights]).tofile(Path(folder) / "in")
            ours = float(output_of(solver, Path(folder) / "in", Path(folder) / "out"))
            x = np.fromfile(Path(folder) / "out")
        peers = {"tv1w_1d": partial(prox_tv.tv1w_1d, y, weights)}
        if not weighted:
            for method in ("condat", "dp", "hybridtautstring"):
                peers[method] = partial(prox_tv.tv1_1d, y, strength, method=method)
        if name == "ramp" and not weighted:
            peers = {"dp": peers["dp"]}  # its scans turn quadratic here
        runs = {method: best_time(peer, 5) for method, peer in peers.items()}
        method = min(runs, key=lambda key: runs[key][0])
        theirs, expected = runs[method]
        difference = float(np.abs(x - expected).max())
        kind = "uneven" if weighted else "equal"
        return [name, kind, strength, 1e3 * ours, 1e3 * theirs, method, theirs / ours, difference]

    header = ["signal", "weights", "strength", "ours, ms", "prox_tv, ms", "its fastest method"]
    print_table(
        [*header, "speed-up", "largest difference"],
        (
            row(name, y, strength, weighted)
            for weighted in (True, False)
            for name, y, strength in [
                ("noise", noise, 0.1),
                ("steps", steps, 2),
                ("noise", noise, 50),
                ("ramp", np.linspace(0, 1, COUNT), 1),
            ]
        ),
    )


if __name__ == "__main__":
    main()
