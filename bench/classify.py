"""`classify` beside scikit-learn's forest on pgeof's features: accuracy, time and memory."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import forest_script
import laspy
import numpy as np
from common import BUILD, THREADS, best_time, cloudcut, data_path, output_of, print_table, stage
from labelled import KEPT_ASIDE, TUNED, Cloud, labels_in
from numpy.typing import NDArray

DRAWS = 5
CLOUDS = TUNED | KEPT_ASIDE


def as_las(cloud: Cloud) -> Any:
    if cloud.suffix != ".ply":
        return cloud.source
    las = laspy.create(point_format=0)
    las.header.scales, las.header.offsets = [1e-3] * 3, cloud.points.min(axis=0)
    las.x, las.y, las.z = cloud.points.T
    return las


def ours(source: Path, *flags: object) -> tuple[NDArray[Any], dict[str, Any]]:
    target = source.with_stem("out")
    keys = stage(cloudcut("classify", source, target, *flags), "classify")
    return labels_in(target), keys


def few_labels(name: str, folder: Path) -> list[object]:
    """For each way to label: our mean IoU, what we said to expect, and the script's."""
    cloud = Cloud.read(data_path(f"lidar/{CLOUDS[name]}"))
    features = forest_script.features_of(as_las(cloud))
    cells: list[object] = [name + ("" if name in TUNED else ", kept aside")]
    for how in ("20", "200", "brush"):
        scores = []
        for seed in range(DRAWS):
            known = cloud.drawn(how, seed)
            found, keys = ours(cloud.write(folder / "in", known))
            theirs = forest_script.fitted(features, known, THREADS).predict(features)
            expected = 100 * keys["expected_mean_iou"]
            scores.append([cloud.mean_iou(found, known), expected, cloud.mean_iou(theirs, known)])
        found_iou, expected, their_iou = np.mean(scores, axis=0)
        cells += [f"**{found_iou:.1f}** ({expected:.0f})", f"{their_iou:.1f}"]
    return cells


def carried(folder: Path) -> Iterator[list[object]]:
    """Each of IGN's six tiles teaches the next."""
    tiles = [Cloud.read(path) for path in sorted(data_path("lidar/ign_tiles").glob("*.laz"))]
    features = [forest_script.features_of(tile.source) for tile in tiles]
    for how in ("200", "all"):
        scores = []
        for i, teacher in enumerate(tiles):
            target = tiles[i - 1]
            known = teacher.truth if how == "all" else teacher.drawn(how, i)
            train = teacher.write(folder / "train", known)
            found, _ = ours(target.write(folder / "in", 0 * target.truth), "--train", train)
            theirs = forest_script.fitted(features[i], known, THREADS).predict(features[i - 1])
            scored = target.truth > 0
            accuracies = [100 * np.mean((one == target.truth)[scored]) for one in (found, theirs)]
            scores.append([target.mean_iou(found), target.mean_iou(theirs), *accuracies])
        yield [how, *(f"{score:.1f}" for score in np.mean(scores, axis=0))]


def cost(name: str, source: Path) -> list[object]:
    target = source.with_name("out.laz")
    script = [sys.executable, forest_script.__file__, source, target, THREADS]
    command = [BUILD / "cloudcut", "classify", source, target, "--threads", THREADS]
    theirs = best_time(lambda: output_of(*script), 2)[0]
    seconds = best_time(lambda: output_of(*command), 2)[0]
    denoise = best_time(lambda: cloudcut("denoise", source, target), 2)[0]
    summary = cloudcut("classify", source, target)
    points = stage(summary, "read")["rows"]
    memory = round(summary["peak_memory_bytes"] / points)
    return [name, f"{points:,}", seconds, theirs, theirs / seconds, seconds / denoise, memory]


def costs(folder: Path) -> Iterator[list[object]]:
    for name in ("house", "ign_bat", "ign_0919"):
        cloud = Cloud.read(data_path(f"lidar/{CLOUDS[name]}"))
        cloud.source.classification = cloud.drawn("200", 0)
        cloud.source.write(folder / "in.laz")
        yield cost(name, folder / "in.laz")
    las, rows = cloud.source, len(cloud.truth)
    twice = laspy.LasData(las.header, las.points[np.tile(np.arange(rows), 2)])
    twice.x = np.concatenate([las.x, las.x + np.ptp(las.x)])
    twice.classification = np.concatenate([las.classification, np.zeros(rows, "u1")])
    twice.write(folder / "in.laz")
    yield cost(f"{name}, twice side by side", folder / "in.laz")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        here = Path(scratch)
        header = ["cloud", "20 a class", "script", "200 a class", "script", "brush", "script"]
        print_table(header, (few_labels(name, here) for name in CLOUDS))
        print()
        print_table(["labels a class", "mean IoU", "script", "accuracy", "script"], carried(here))
        print()
        header = ["cloud", "points", "s", "script, s", "times faster", "over `denoise`"]
        print_table([*header, "bytes a point"], costs(here))
