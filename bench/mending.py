"""`smooth --learn` on labels that are right or spoilt, beside a vote of 9 neighbours."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import cloudcut, data_path, print_table
from labelled import KEPT_ASIDE, TUNED, Cloud, Labels, labels_in
from numpy.typing import NDArray
from scipy.spatial import KDTree

DRAWS = 5
# The rule for classes that the forest does not know was made on the other two.
UNSEEN = KEPT_ASIDE.keys() - {"ign_crop_1", "ign_0292"}


def voted(labels: Labels, neighbours: NDArray[np.intp]) -> Labels:
    """A tie goes to the point's own label, which is the first."""
    around = labels[neighbours]
    counts = (around[:, :, None] == around[:, None, :]).sum(axis=2)
    winners: Labels = around[np.arange(len(labels)), counts.argmax(axis=1)]
    return winners


def smoothed(source: Path, *flags: str) -> Labels:
    columns = ["--column", "label", "--output", "label"] if source.suffix == ".ply" else []
    cloudcut("smooth", source, source.with_stem("out"), *columns, *flags)
    return labels_in(source.with_stem("out"))


def rows(folder: Path) -> Iterator[list[object]]:
    for name, path in (TUNED | KEPT_ASIDE).items():
        cloud = Cloud.read(data_path(f"lidar/{path}"))
        neighbours = KDTree(cloud.points).query(cloud.points, 9)[1]
        cells: list[object] = [name + (", kept aside" if name in UNSEEN else "")]
        for how in ("untouched", "salt", "blobs"):
            scores = []
            for seed in range(1 if how == "untouched" else DRAWS):
                labels = cloud.spoilt(how, seed)
                learnt = smoothed(cloud.write(folder / "in", labels), "--learn")
                scores.append(
                    [cloud.mean_iou(one) for one in (labels, voted(labels, neighbours), learnt)]
                )
            given, vote, ours = np.mean(scores, axis=0)
            if how == "untouched":
                given = cloud.mean_iou(smoothed(cloud.write(folder / "in", cloud.labels)))
            cells += [f"{given:.1f}", f"{vote:.1f}", f"**{ours:.1f}**"]
        yield cells


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        header = ["cloud"]
        for first in ("untouched: `smooth`", "salt: input", "blobs: input"):
            header += [first, "vote", "`--learn`"]
        print_table(header, rows(Path(scratch)))
