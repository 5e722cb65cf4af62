"""How far results in tiles lie from those in one piece, on real surveys."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from common import cloudcut, data_path, print_table, stage

Columns = dict[str, Any]
# Each with the side of its tiles and a strength.
SURVEYS = [("ign_tiles", 50, "auto"), ("bcts_tiles", 100, "auto"), ("ign_tiles", 50, "1")]
CLASSES = [1, 2, 3, 4, 5, 6]


def run(source: Path, solver: dict[str, Any], tiles: object) -> tuple[dict[str, Any], Columns]:
    """With `tiles` None, each file is solved alone."""
    with tempfile.TemporaryDirectory() as name:
        output = f"{name}/{{name}}.npz" if tiles is None else f"{name}/all.npz"
        ends = [{"type": "read", "path": str(source)}, {"type": "write", "path": output}]
        config = Path(name) / "pipeline.yaml"
        stages = [ends[0], {"type": "knn"}, solver, ends[1]]
        config.write_text(json.dumps({"tiles": tiles, "stages": stages}))
        summary = cloudcut("run", config)
        parts = [np.load(path) for path in sorted(Path(name).glob("*.npz"))]
        kept = {"intensity", "clean", "classification"} & set(parts[0])
        return summary, {key: np.concatenate([part[key] for part in parts]) for key in kept}


def denoising() -> Iterator[list[object]]:
    for survey, size, strength in SURVEYS:
        solver = {"type": "denoise", "output": "clean", "strength": strength}
        source = data_path(f"lidar/{survey}")
        whole, expected = run(source, solver, False)
        ways: dict[str, object] = {
            "each file alone": None,
            "halo of 2 m": {"size": size, "halo": 2},
            "tolerance 0.01": {"size": size, "tolerance": 0.01},
        }
        for way, tiles in ways.items():
            summary, found = run(source, solver, tiles)
            errors = abs(found["clean"] - expected["clean"]) / expected["intensity"].std()
            bound = summary.get("tile_error_bound")
            yield [
                survey,
                strength,
                way,
                summary.get("tiles", ""),
                f"{(errors > 0.01).sum():,} of {errors.size:,}",
                float(errors.max()),
                "" if bound is None else bound,
                summary["seconds"] / whole["seconds"],
            ]


def smoothing() -> Iterator[list[object]]:
    source = data_path("lidar/probas/ign_tiles_votes.npz")
    for strength in ["0.1", "0.3", "1", "auto"]:
        solver = {"type": "smooth", "column": "votes", "classes": CLASSES, "strength": strength}
        _, expected = run(source, solver, False)
        summary, found = run(source, solver, {"size": 50})
        same = found["classification"] == expected["classification"]
        used = f"{stage(summary, 'smooth')['strength']:.3g}"
        yield [
            used + (" (auto)" if strength == "auto" else ""),
            summary["tiles"],
            f"{same.mean():.3%}",
        ]


if __name__ == "__main__":
    print_table(
        [
            "Survey",
            "Strength",
            "Run",
            "Tiles",
            "Points off by over 0.01",
            "Largest error",
            "Bound",
            "Time, to one piece",
        ],
        denoising(),
    )
    print()
    print_table(["Strength", "Tiles", "Labels as in one piece"], smoothing())
