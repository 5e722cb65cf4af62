"""Reading E57 beside pye57, on the largest real samples and on a file that pye57 writes.

Our time is that of the stage `read`. Both sides verify every checksum, drop invalid points and
apply the poses.
"""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pye57
from common import best_time, cloudcut, data_path, print_table, stage

FILES = ["bunnyInt32.e57", "pumpA.e57"]
SCANS = 4
POINTS_A_SCAN = 500_000


def generate(path: Path) -> Path:
    random = np.random.default_rng(1)
    scan: dict[str, Any] = {f"cartesian{a}": random.normal(size=POINTS_A_SCAN) for a in "XYZ"}
    scan["intensity"] = random.random(POINTS_A_SCAN, np.float32)
    for colour in ("Red", "Green", "Blue"):
        scan[f"color{colour}"] = random.integers(256, size=POINTS_A_SCAN, dtype=np.uint8)
    scan["cartesianInvalidState"] = (random.random(POINTS_A_SCAN) < 0.1).astype(np.int8)
    with pye57.E57(str(path), "w") as file:
        for _ in range(SCANS):
            turn = random.normal(size=4)
            file.write_scan_raw(scan, rotation=turn / np.linalg.norm(turn), translation=turn[:3])
    return path


def read_with_pye57(path: Path) -> list[dict[str, Any]]:
    wanted = dict.fromkeys(["intensity", "colors", "row_column", "ignore_missing_fields"], True)
    with pye57.E57(str(path)) as file:
        return [file.read_scan(scan, **wanted) for scan in range(file.scan_count)]


def compare(path: Path, folder: Path) -> list[object]:
    output = folder / "out.npz"
    one, two = (
        min(stage(cloudcut("convert", path, output, threads=n), "read")["seconds"] for _ in "123")
        for n in (1, 2)
    )
    peer, scans = best_time(lambda: read_with_pye57(path))
    theirs = np.concatenate([scan["cartesianX"] for scan in scans])
    if not np.allclose(np.load(output)["x"], theirs, rtol=0, atol=1e-9):
        raise SystemExit(f"{path}: the points differ from pye57's")
    return [path.name, len(theirs), one, two, peer, peer / one]


def main() -> None:
    header = ["input", "points", "1 thread (s)", "2 threads (s)", "pye57 (s)", "speed-up on 1"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        paths = [data_path(f"newer_formats/e57/{file}") for file in FILES]
        paths.append(generate(folder / "generated.e57"))
        print_table(header, (compare(path, folder) for path in paths))


if __name__ == "__main__":
    main()
