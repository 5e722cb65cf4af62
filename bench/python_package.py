"""The Python package beside the command line, denoising 700,000 points from LAZ to LAZ."""

import importlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from common import BUILD, THREADS, best_time, data_path, output_of, print_table

ROUNDS = 6

SCRIPT = """
import cloudcut
scan = cloudcut.read({source!r}, threads={threads})
graph = cloudcut.knn(scan, threads={threads})
scan["intensity"] = cloudcut.denoise(scan["intensity"], graph, threads={threads}).values
cloudcut.write({output!r}, scan, threads={threads})
"""


def ways(source: Path, output: Path) -> dict[str, Callable[[], object]]:
    os.environ["PYTHONPATH"] = str(BUILD / "python")
    sys.path.insert(0, str(BUILD / "python"))
    package = importlib.import_module("cloudcut")
    script = SCRIPT.format(source=str(source), output=str(output), threads=THREADS)
    stages = [
        {"type": "read", "path": source},
        {"type": "knn"},
        {"type": "denoise"},
        {"type": "write", "path": output},
    ]
    command = [BUILD / "cloudcut", "denoise", source, output, "--threads", THREADS]
    return {
        "`cloudcut denoise`": lambda: output_of(*command),
        "`read`, `knn`, `denoise`, `write`": lambda: exec(script, {}),
        "`run`": lambda: package.run({"stages": stages}, threads=THREADS),
        "the four calls, with starting Python and importing NumPy": lambda: output_of(
            sys.executable, "-c", script
        ),
    }


def measure(source: Path, output: Path) -> list[list[object]]:
    works = ways(source, output)
    seconds: dict[str, list[float]] = {name: [] for name in works}
    written: dict[str, bytes] = {}
    # In turns, so that a slow spell of the machine falls on all alike.
    for _ in range(ROUNDS):
        for name, work in works.items():
            output.unlink(missing_ok=True)
            seconds[name].append(best_time(work, 1)[0])
            written[name] = output.read_bytes()
    command = next(iter(works))
    return [
        [
            name,
            min(seconds[name]),
            f"{min(seconds[name]) / min(seconds[command]) - 1:+.1%}",
            "yes" if written[name] == written[command] else "NO",
        ]
        for name in works
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        rows = measure(data_path("lidar/ign_rural_698k.laz"), Path(scratch) / "clean.laz")
        print_table(["way", "seconds", "against the command", "same bytes"], rows)
