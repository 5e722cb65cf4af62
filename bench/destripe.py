"""How well destripe makes real flight lines agree, and what that costs.

The disagreement and the scatter are computed here, with nothing of the program's.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import laspy
import numpy as np
from common import cloudcut, data_path, print_table, run_stages, stage
from numpy.typing import NDArray
from scipy.spatial import KDTree

Columns = dict[str, NDArray[Any]]
SURVEYS = [
    "france.laz",
    "zurich.laz",
    "ahn_2397_9705.laz",
    "ign_crop_1.laz",
    "ign_bat.laz",
    "spanner_uas.laz",
    "plantation",
]
FIELDS = [
    "intensity",
    "point_source_id",
    "scanner_channel",
    "gps_time",
    "number_of_returns",
    "withheld",
    "scan_direction_flag",
    "scan_angle",
    "scan_angle_rank",
]


class Survey:
    """The single returns of each line that has three in a cube, where two lines do."""

    def __init__(self, name: str) -> None:
        self.name = Path(name).stem
        self.path = data_path(f"lidar/strips/{name}")
        files = [laspy.read(path) for path in sorted(self.path.glob("*.laz")) or [self.path]]
        names = ["x", "y", "z", *(n for n in FIELDS if n in files[0].point_format.dimension_names)]
        self.columns = {n: np.concatenate([np.asarray(las[n]) for las in files]) for n in names}
        self.lines = np.unique(self.columns["point_source_id"], return_inverse=True)[1]
        self.takes_part = self.columns["withheld"] == 0

        self.points = np.column_stack([self.columns[axis] for axis in "xyz"])
        single = np.flatnonzero((self.columns["number_of_returns"] <= 1) & self.takes_part)
        points = self.points[single]
        tree = KDTree(points, balanced_tree=False)
        self.side = 1.77 * np.median(tree.query(points[:: len(points) // 20_000], [25])[0])
        corners = np.floor(points / self.side).astype(int)
        corners -= corners.min(axis=0)
        cubes = np.ravel_multi_index(tuple(corners.T), tuple(corners.max(axis=0) + 1))
        count = self.lines.max() + 1
        keys, seen, sizes = np.unique(
            cubes * count + self.lines[single], return_inverse=True, return_counts=True
        )
        cube_of = np.unique(keys // count, return_inverse=True)[1]
        kept = ((sizes >= 3) & (np.bincount(cube_of, sizes >= 3)[cube_of] >= 2))[seen]
        self.rows, self.seen, self.cubes = single[kept], seen[kept], cube_of[seen[kept]]

    def measure(self, values: NDArray[Any], among: NDArray[Any] | None = None) -> NDArray[Any]:
        """The disagreement between lines and the scatter within one, over the mean."""
        chosen = slice(None) if among is None else among[self.rows]
        values = values[self.rows[chosen]].astype(float)

        def means(groups: NDArray[Any]) -> NDArray[Any]:
            sums = np.bincount(groups, values)
            return np.asarray(sums[groups] / np.bincount(groups)[groups])

        of_line, of_cube = means(self.seen[chosen]), means(self.cubes[chosen])
        return np.array([rms(of_line - of_cube), rms(values - of_line)]) / float(values.mean())


def rms(values: NDArray[Any]) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def destripe(source: Path | Columns, *flags: object) -> tuple[dict[str, Any], NDArray[Any]]:
    with tempfile.TemporaryDirectory() as folder:
        path = source if isinstance(source, Path) else Path(folder) / "in.npz"
        if not isinstance(source, Path):
            np.savez(path, allow_pickle=False, **source)
        summary = cloudcut("destripe", path, f"{folder}/out.npz", *flags)
        return summary, np.load(f"{folder}/out.npz")["intensity"].astype(float)


def held_out(survey: Survey) -> list[float]:
    """A quarter of the cubes is marked as split pulses, which are corrected and not fitted."""
    blocks = np.floor(survey.points[:, :2] / survey.side).astype(int) // 2
    hidden = np.random.default_rng(0).random((509, 509))[tuple(blocks.T % 509)] < 0.25
    returns = np.where(hidden, 2, survey.columns["number_of_returns"])
    after = destripe(survey.columns | {"number_of_returns": returns})[1]
    return [survey.measure(values, hidden)[0] for values in (survey.columns["intensity"], after)]


def planted_error(survey: Survey) -> float:
    """With gains, a fall-off of 30%, and a drift of 30% along the largest line put in."""
    columns = survey.columns | {"intensity": survey.columns["intensity"].astype(float)}
    angles = columns.get("scan_angle", columns.get("scan_angle_rank", np.ones(1))).astype(float)
    gains = np.random.default_rng(0).uniform(0.6, 1.5, survey.lines.max() + 1)[survey.lines]
    gains *= 1 - 0.3 * (angles / np.abs(angles).max()) ** 2
    largest = survey.lines == np.bincount(survey.lines).argmax()
    # The plantation has no times, and its lines run along x.
    along = columns.get("gps_time", columns["x"])[largest]
    gains[largest] *= 0.85 + 0.3 * (along - along.min()) / np.ptp(along)
    original = destripe(columns)[1][survey.takes_part]
    planted = destripe(columns | {"intensity": columns["intensity"] * gains})[1][survey.takes_part]
    return rms(planted * original.mean() / planted.mean() - original) / float(original.mean())


def agreement(surveys: list[Survey]) -> Iterator[list[object]]:
    for survey in surveys:
        summary, values = destripe(survey.path)
        before, after = survey.measure(survey.columns["intensity"]), survey.measure(values)
        yield [
            survey.name,
            stage(summary, "destripe")["groups"],
            f"{before[0]:.3f}",
            f"{after[0]:.3f}",
            "{:.3f}, {:.3f}".format(*held_out(survey)),
            f"{after[1] / before[1]:.0%}",
            f"{planted_error(survey):.1%}",
        ]


def costs(surveys: list[Survey]) -> Iterator[list[object]]:
    for survey in surveys:
        read = {"type": "read", "path": survey.path}
        runs = [
            [run_stages(read, {"type": kind}) for kind in ("destripe", "knn")] for _ in range(3)
        ]
        ours, knn = (min(run[i]["stages"][1]["seconds"] for run in runs) for i in range(2))
        added = runs[0][0]["peak_memory_bytes"] - run_stages(read)["peak_memory_bytes"]
        points = len(survey.lines)
        yield [survey.name, f"{points:,}", ours, knn, round(added / points)]


def seams(survey: Survey) -> Iterator[list[object]]:
    whole = destripe(survey.columns)[1]
    for flags in (["--tile-size", "140"], ["--memory", "128M"], ["--memory", "64M"]):
        with tempfile.TemporaryDirectory() as folder:
            summary = cloudcut("destripe", survey.path, folder, *flags)
            files = sorted(Path(folder).glob("*.laz"))
            tiled = np.concatenate([laspy.read(path).intensity for path in files])
        yield [
            f"`{' '.join(flags)}`",
            summary["tiles"],
            f"{np.sum(tiled != whole):,}",
            f"{rms(tiled - whole) / whole.mean():.2%}",
            round(summary["peak_memory_bytes"] / 2**20),
        ]


if __name__ == "__main__":
    loaded = [Survey(name) for name in SURVEYS]
    print_table(
        ["Survey", "Lines", "Before", "After", "Held out", "Scatter kept", "Planted errors left"],
        agreement(loaded),
    )
    print()
    print_table(["Survey", "Points", "`destripe`, s", "`knn`, s", "Bytes a point"], costs(loaded))
    print()
    print_table(["Run", "Tiles", "Points that differ", "RMS", "Peak, MiB"], seams(loaded[-1]))
