"""The whole command on inputs that are hard for cuts, against a real cloud with the same flags."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import cloudcut, data_path, print_table, stage
from numpy.typing import NDArray

POINTS = 1_000_000
STRENGTHS = ["auto", "0.2", "1"]
FLATTENING = "1e6"


def inputs() -> Iterator[tuple[str, NDArray[np.float64], NDArray[np.float64]]]:
    random = np.random.default_rng(0)
    plane = random.random((POINTS, 3)) * [200, 200, 0]
    noise = random.standard_normal(POINTS)
    line = np.outer(np.arange(POINTS), [0.01, 0, 0])
    yield "a ramp", plane, plane[:, 0]
    yield "pure noise", plane, noise
    yield "one long chain", line, np.sin(line[:, 0] / 30) + 0.3 * noise
    yield "copies of one point", np.zeros((POINTS, 3)), noise


def per_point(source: Path, strength: str, folder: Path) -> float:
    """Microseconds."""
    summary = cloudcut("denoise", source, folder / "clean.npz", "--strength", strength)
    return float(1e6 * summary["seconds"] / stage(summary, "read")["rows"])


def rows(folder: Path) -> Iterator[list[object]]:
    real = data_path("lidar/ign_rural_698k.laz")
    usual = [min(per_point(real, strength, folder) for _ in range(3)) for strength in STRENGTHS]
    yield [real.stem, *usual]
    for name, xyz, values in inputs():
        source = folder / "hard.npz"
        np.savez(source, x=xyz[:, 0], y=xyz[:, 1], z=xyz[:, 2], intensity=values)
        times = (per_point(source, strength, folder) for strength in STRENGTHS)
        yield [name, *(f"{t:.3g} ({t / u:.1f}x)" for t, u in zip(times, usual, strict=True))]
    flat = per_point(real, FLATTENING, folder)
    yield [f"{real.stem} at {FLATTENING}", "", "", f"{flat:.3g} ({flat / usual[-1]:.1f}x)"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print_table(["Input", *(f"At {strength}" for strength in STRENGTHS)], rows(Path(scratch)))
