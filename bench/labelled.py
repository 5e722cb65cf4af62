"""The labelled clouds of the real data, and the ways in which their labels are hidden or spoilt."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import laspy
import numpy as np
import plyfile
from numpy.typing import NDArray
from scipy.spatial import KDTree

Labels = NDArray[np.int64]

# The defaults were chosen on these.
TUNED = {
    "ign_bat": "strips/ign_bat.laz",
    "ahn_2397_9705": "strips/ahn_2397_9705.laz",
    "oakland": "labelled/oakland.ply",
    "house": "labelled/house.laz",
    "ign_77055_627760": "ign_tiles/test_data_77055_627760_LA93_IGN69.laz",
}
KEPT_ASIDE = {
    "ign_77060_627755": "ign_tiles/test_data_77060_627755_LA93_IGN69.laz",
    "ign_crop_1": "strips/ign_crop_1.laz",
    "ign_0292": "ign_0292.laz",
    "spanner_uas": "strips/spanner_uas.laz",
    "ign_0919": "labelled/ign_0919.laz",
}
FEWEST_POINTS = 400
STROKES, STROKE_POINTS = 4, 50


@dataclass
class Cloud:
    """Only classes of 400 points or more are labelled and scored. `truth` is 0 for the others."""

    source: Any
    points: NDArray[np.float64]
    labels: Labels
    truth: Labels
    suffix: str

    @classmethod
    def read(cls, path: Path) -> Cloud:
        if path.suffix == ".ply":
            source = plyfile.PlyData.read(path)["vertex"].data
        else:
            source = laspy.read(path)
        labels = labels_in(path)
        codes, counts = np.unique(labels, return_counts=True)
        truth = np.where(np.isin(labels, codes[counts >= FEWEST_POINTS]), labels, 0)
        points = np.column_stack([source[axis] for axis in "xyz"]).astype(float)
        return cls(source, points, labels, truth, path.suffix.replace("laz", "las"))

    @property
    def classes(self) -> Labels:
        return np.unique(self.truth[self.truth > 0])

    def write(self, path: Path, labels: Labels) -> Path:
        """A label of 0 is unknown. A PLY keeps only its positions, and says so with -1."""
        path = path.with_suffix(self.suffix)
        if self.suffix == ".ply":
            rows = np.zeros(len(labels), [("x", "f8"), ("y", "f8"), ("z", "f8"), ("label", "i4")])
            rows["x"], rows["y"], rows["z"] = self.points.T
            rows["label"] = np.where(labels > 0, labels, -1)
            plyfile.PlyData([plyfile.PlyElement.describe(rows, "vertex")]).write(path)
        else:
            self.source.classification = labels
            self.source.write(path)
        return path

    def drawn(self, how: str, seed: int) -> Labels:
        """`how` is a number of random labels for each class, or "brush"."""
        random = np.random.default_rng(seed)
        known = np.zeros_like(self.truth)
        for code in self.classes:
            rows = np.flatnonzero(self.truth == code)
            if how == "brush":
                centres = self.points[random.choice(rows, STROKES)]
                known[rows[KDTree(self.points[rows]).query(centres, STROKE_POINTS)[1]]] = code
            else:
                known[random.choice(rows, int(how), replace=False)] = code
        return known

    def spoilt(self, how: str, seed: int) -> Labels:
        """Salt redraws 10% of the labels, and blobs 150 points for every 2,000, from all labels."""
        random = np.random.default_rng(seed)
        labels = self.labels.copy()
        if how == "salt":
            hit = random.random(len(labels)) < 0.1
            labels[hit] = random.choice(self.labels, hit.sum())
        if how == "blobs":
            centres = random.choice(self.points, len(labels) // 2000)
            for rows in KDTree(self.points).query(centres, 150)[1]:
                labels[rows] = random.choice(self.labels)
        return labels

    def mean_iou(self, found: Labels, known: Labels | None = None) -> float:
        """In percent, over the rows whose label was hidden."""
        scored = (self.truth > 0) & (True if known is None else known == 0)
        truth, found = self.truth[scored], found[scored]
        ious = [
            np.sum((truth == code) & (found == code)) / np.sum((truth == code) | (found == code))
            for code in self.classes
        ]
        return 100 * float(np.mean(ious))


def labels_in(path: Path) -> Labels:
    if path.suffix == ".ply":
        return np.array(plyfile.PlyData.read(path)["vertex"]["label"], dtype=np.int64)
    return np.array(laspy.read(path).classification, dtype=np.int64)
