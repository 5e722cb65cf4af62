"""`segment --size`: the sizes that it reaches, its time and the purity of its segments. And the
objective of `segment` in tiles, beside that in one piece."""

import json
import resource
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from common import cloudcut, data_path, print_table, stage
from numpy.typing import NDArray

Stages = list[dict[str, Any]]

SIZES = [10, 100, 1000, 5000]
SHAPE = ["linearity", "planarity", "scattering", "verticality"]
KNN: Stages = [{"type": "knn"}]
TABLE: Stages = [{"type": "table_features"}, {"type": "knn", "columns": "features"}]
INPUTS: dict[str, Stages] = {
    "lidar/strips/ahn_2397_9705.laz": KNN,
    "lidar/labelled/oakland.ply": KNN,
    "lidar/Megaplot.laz": KNN,
    "lidar/autzen.laz": KNN,
    "lidar/strips/ign_bat.laz": KNN,
    "lidar/lone_star_tls.laz": KNN,
    "lidar/ign_rural_698k.laz": KNN,
    "images/person1.jpg": [{"type": "grid"}],
    "features/optdigits_train.csv": TABLE,
}
# Whether the factors on height and intensity were chosen on it.
LABELLED = {
    "strips/ign_bat.laz": True,
    "strips/ahn_2397_9705.laz": True,
    "labelled/oakland.ply": True,
    "labelled/house.laz": False,
    "labelled/ign_0919.laz": False,
    "ign_tiles/*.laz": False,
}
TILE_SIZES = {
    "autzen.laz": 300,
    "ign_tiles/*.laz": 50,
    "lone_star_tls.laz": 12,
    "ign_rural_698k.laz": 100,
}


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(
    folder: Path, source: str, before: Stages, options: dict[str, Any], tiles: object = False
) -> dict[str, Any]:
    """The keys of `segment`, with `tiles` and the `processor` time. It writes out.npz."""
    stages = [
        {"type": "read", "path": data_path(source)},
        *before,
        {"type": "segment", **options},
        {"type": "write", "path": folder / "out.npz"},
    ]
    (folder / "run.yaml").write_text(json.dumps({"tiles": tiles, "stages": stages}, default=str))
    start = processor_seconds()
    summary = cloudcut("run", folder / "run.yaml", "--memory", "4G", threads=1)
    extra = {"processor": processor_seconds() - start, "tiles": summary.get("tiles")}
    return stage(summary, "segment") | extra


def size_rows(folder: Path) -> Iterator[list[object]]:
    for source, graph in INPUTS.items():
        fixed = run(folder, source, graph, {})
        cells = []
        for size in SIZES:
            found = run(folder, source, graph, {"size": size})
            mark = "*" if found.get("warnings") else ""
            ratio = found["processor"] / fixed["processor"]
            cells.append(f"{found['mean_size']:.1f}{mark} ({ratio:.1f}x)")
            if size == SIZES[0]:
                alike = run(folder, source, graph, {"strength": found["strength"]})
                finest = f"{found['processor'] / alike['processor']:.1f}x"
        yield [Path(source).name, fixed["rows"], fixed["processor"], *cells, finest]


def reachable_iou(segments: NDArray[Any], truth: NDArray[Any]) -> float:
    """Each segment takes its commonest class. The mean is over the classes of 400 rows or more."""
    _, classes, sizes = np.unique(truth, return_inverse=True, return_counts=True)
    votes = np.zeros((segments.max() + 1, len(sizes)), dtype=np.int64)
    np.add.at(votes, (segments, classes), 1)
    found = votes.argmax(axis=1)[segments]
    hits = np.bincount(classes[found == classes], minlength=len(sizes))
    unions = sizes + np.bincount(found, minlength=len(sizes)) - hits
    return float(100 * (hits / unions)[sizes >= 400].mean())


def purity_rows(folder: Path) -> Iterator[list[object]]:
    shapes: Stages = [{"type": "features", "compute": SHAPE}, *KNN]
    ways: list[dict[str, Any]] = [{"columns": SHAPE}, {}, {"max_size": 1000}]
    for cloud, is_tuned in LABELLED.items():
        cells = []
        for options in ways:
            run(folder, f"lidar/{cloud}", shapes, options | {"size": 100})
            out = np.load(folder / "out.npz")
            truth = out["classification" if "classification" in out else "label"]
            cells.append(f"{reachable_iou(out['segment'], truth):.1f}")
        name = Path(cloud.removesuffix("/*.laz")).name
        yield [name, "yes" if is_tuned else "no", *cells]


def tile_rows(folder: Path) -> Iterator[list[object]]:
    ways: list[dict[str, Any]] = [{}, {"columns": ["z"]}]
    for cloud, side in TILE_SIZES.items():
        source, tiles, cells = f"lidar/{cloud}", {"size": side}, []
        for options in ways:
            whole = run(folder, source, KNN, options)
            tiled = run(folder, source, KNN, options | {"strength": whole["strength"]}, tiles)
            excess = tiled["objective"] / whole["objective"] - 1
            cells.append(f"{excess:+.1%} ({tiled['components']} for {whole['components']})")
        sized = run(folder, source, KNN, {"size": 1000}, tiles)
        yield [cloud.removesuffix("/*.laz"), sized["tiles"], *cells, f"{sized['mean_size']:.1f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        here = Path(scratch)
        header = ["input", "rows", "no size, s", *map(str, SIZES), "10, over its strength"]
        print_table(header, size_rows(here))
        print()
        print_table(
            ["cloud", "tuned on", "shapes alone", "default", "with max_size 1000"],
            purity_rows(here),
        )
        print()
        print_table(["cloud", "tiles", "by shape", "by z", "at size 1000"], tile_rows(here))
