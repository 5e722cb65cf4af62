"""Photos segmented from scribbles: Dice (and seconds) of pdca and of both forms of Nystrom."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from common import print_table, stage
from cuts import PHOTOS
from scribbles import segment


def measure(photo: str, options: dict[str, object], folder: Path) -> tuple[float, float]:
    dice, summary = segment("photo.yaml", photo, options, folder)
    # Nystrom weighs its own graph.
    timed = ["cluster"] if options.get("solver") == "nystrom" else ["patches", "cluster"]
    return dice, sum(stage(summary, name)["seconds"] for name in timed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", nargs="*", default=PHOTOS)
    parser.add_argument("--device", default="cpu", choices=["cpu", "cuda"])
    arguments = parser.parse_args()
    solvers: dict[str, dict[str, object]] = {
        "pdca": {"device": arguments.device},
        "nystrom": {"solver": "nystrom"},
        "nystrom, step 0.1": {"solver": "nystrom", "step_size": 0.1},
    }
    with tempfile.TemporaryDirectory() as folder:
        rows = {
            photo: np.array([measure(photo, options, Path(folder)) for options in solvers.values()])
            for photo in arguments.photos
        }
    rows["mean"] = np.mean(list(rows.values()), axis=0)
    print_table(
        ["photo", *solvers],
        ([name, *(f"{score:.4f} ({s:.2f})" for score, s in row)] for name, row in rows.items()),
    )


if __name__ == "__main__":
    main()
