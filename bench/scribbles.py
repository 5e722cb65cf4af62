"""Scribble segmentation of real photos: iterations (and seconds) to a gap of 5e-4, and Dice."""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from common import ROOT, cloudcut, data_path, print_table, stage
from cuts import PHOTOS, columns_of
from numpy.typing import NDArray


def file_of(photo: str, ending: str) -> Path:
    return data_path(f"{'images' if photo in PHOTOS else 'photos'}/{photo}{ending}")


def dice_of(is_object: NDArray[np.bool_], photo: str, folder: Path) -> float:
    truth = columns_of(file_of(photo, "_truth.png"), folder)["intensity"]
    found, wanted = is_object[truth != 128], truth[truth != 128] == 255
    return float(2 * np.sum(found & wanted) / (found.sum() + wanted.sum()))


def segment(
    config: str, photo: str, options: dict[str, object], folder: Path
) -> tuple[float, dict[str, Any]]:
    """Runs a file of configs/ with these options of `cluster`. Returns the Dice and the summary."""
    settings = {
        "input": file_of(photo, ".jpg"),
        "scribbles": file_of(photo, "_scribbles.png"),
        "output": folder / "regions.png",
        **{f"cluster.{name}": value for name, value in options.items()},
    }
    flags = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    summary = cloudcut("run", ROOT / "configs" / config, *flags)
    return dice_of(columns_of(folder / "regions.png", folder)["label"] == 1, photo, folder), summary


def row(photo: str, names: list[str], folder: Path) -> list[object]:
    cells = []
    for name in names:
        dice, summary = segment("scribbles.yaml", photo, {"preconditioner": name}, folder)
        run = stage(summary, "cluster")
        cells.append(f"{run['iterations']} ({run['seconds']:.2f})")
    return [photo, run["rows"], *cells, dice]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", nargs="*", default=PHOTOS)
    parser.add_argument("--preconditioners", nargs="+", default=["diagonal", "chains"])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            ["photo", "pixels", *arguments.preconditioners, "Dice"],
            (row(photo, arguments.preconditioners, Path(folder)) for photo in arguments.photos),
        )


if __name__ == "__main__":
    main()
