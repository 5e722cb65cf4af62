"""What one would write instead of `classify`: scikit-learn's forest on pgeof's features.

The arguments are IN, OUT, the threads, and optionally a file to learn from. Label 0 is unknown.
"""

import sys
from typing import Any

import laspy
import numpy as np
import pgeof
from numpy.typing import NDArray
from sklearn.ensemble import RandomForestClassifier

SCALES = [10, 25, 50]
RADIOMETRY = ["intensity", "return_number", "number_of_returns", "red", "green", "blue", "nir"]
GROUND_CELL = 10


def features_of(cloud: laspy.LasData) -> NDArray[Any]:
    points = (cloud.xyz - cloud.header.mins).astype("f4")
    neighbours = pgeof.knn_search(points, points, SCALES[-1])[0]
    starts = np.arange(len(points) + 1, dtype="u4") * SCALES[-1]
    shapes = pgeof.compute_features_multiscale(points, neighbours.ravel(), starts, SCALES)
    cells = (points[:, :2] // GROUND_CELL).astype(int)
    lowest = np.full(cells.max(axis=0) + 1, np.inf, "f4")
    np.minimum.at(lowest, tuple(cells.T), points[:, 2])
    height = points[:, 2] - lowest[tuple(cells.T)]
    own = [cloud[name] for name in RADIOMETRY if name in cloud.point_format.dimension_names]
    return np.column_stack([shapes.reshape(len(points), -1), height, *own]).astype("f4")


def fitted(features: NDArray[Any], labels: NDArray[Any], threads: int) -> Any:
    forest = RandomForestClassifier(100, n_jobs=threads, random_state=0)
    return forest.fit(features[labels > 0], labels[labels > 0])


def main(source: str, target: str, threads: str, train: str | None = None) -> None:
    cloud = laspy.read(source)
    features = features_of(cloud)
    teacher = laspy.read(train) if train else cloud
    labels = np.array(teacher.classification)
    forest = fitted(features_of(teacher) if train else features, labels, int(threads))
    found = forest.predict(features)
    cloud.classification = found if train else np.where(labels > 0, labels, found)
    cloud.write(target)


if __name__ == "__main__":
    main(*sys.argv[1:])
