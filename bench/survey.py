"""Surveys in tiles: time, memory and disk at 10 and 100 million points, from LAZ to LAZ.

The generated inputs are kept in the build folder. Arguments replace the two sizes.
"""

import contextlib
import resource
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from common import BUILD, cloudcut, print_table, stage

SIZES = [10_000_000, 100_000_000]
MEMORY = ["--memory", "2G"]
STAGES = ["read", "knn", "denoise", "write"]


def street(points: int) -> Path:
    path = BUILD / "surveys" / f"street_{points}.laz"
    if not path.exists():
        cloudcut("convert", f"generate:street,rows={points}", path)
    return path


def bytes_below(folder: Path) -> int:
    with contextlib.suppress(FileNotFoundError):  # the run frees files as it goes
        return sum(path.stat().st_size for path in folder.rglob("*"))
    return 0


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def denoise(points: int, *flags: object) -> dict[str, Any]:
    """The summary, with the processor's seconds and the most bytes seen in scratch files."""
    source = street(points)
    with tempfile.TemporaryDirectory(dir=source.parent) as name, ThreadPoolExecutor(1) as pool:
        before, scratch = processor_seconds(), 0
        run = pool.submit(cloudcut, "denoise", source, Path(name) / "clean.laz", *flags)
        while not wait([run], 0.5).done:
            scratch = max(scratch, bytes_below(Path(name) / ".cloudcut"))
        return run.result() | {"scratch": scratch, "processor": processor_seconds() - before}


def runs(small: int, large: int, done: list[dict[str, Any]]) -> Iterator[list[object]]:
    cases: list[tuple[str, int, list[str]]] = [
        ("in one piece", small, []),
        ("2G, halo of 1 m", small, [*MEMORY, "--tile-halo", "1"]),
        ("2G, with the proof", small, MEMORY),
        ("2G, with the proof", large, MEMORY),
    ]
    for name, points, flags in cases:
        summary = denoise(points, *flags)
        done.append(summary)
        bound = summary.get("tile_error_bound")
        yield [
            name,
            f"{points:,}",
            summary.get("tiles", ""),
            f"{summary['seconds']:.1f}",
            1e6 * summary["seconds"] / points,
            summary["seconds"] / points / (done[0]["seconds"] / small),
            f"{summary['peak_memory_bytes'] >> 20:,}",
            stage(summary, "denoise")["strength"],
            "" if bound is None else bound,
        ]


def costs(summary: dict[str, Any], points: int) -> list[object]:
    seconds = [stage(summary, name)["seconds"] for name in STAGES]
    return [
        f"{points:,}",
        1e6 * summary["processor"] / points,
        *(f"{part / sum(seconds):.0%}" for part in seconds),
        round(summary["scratch"] / points),
        street(points).stat().st_size / points,
    ]


if __name__ == "__main__":
    sizes = [int(word) for word in sys.argv[1:]] or SIZES
    summaries: list[dict[str, Any]] = []
    print_table(
        [
            "Run",
            "Points",
            "Tiles",
            "Seconds",
            "µs a point",
            "To one piece",
            "Peak MiB",
            "Strength",
            "Bound",
        ],
        runs(sizes[0], sizes[1], summaries),
    )
    print()
    print_table(
        ["Points", "Core-µs a point", *STAGES, "Scratch bytes a point", "LAZ bytes a point"],
        map(costs, summaries[2:], sizes),
    )
