"""Writing COPC beside writing plain LAZ, on real surveys, in one piece and in tiles.

The times are those of the stage `write`. In tiles it also decodes its input again, and the memory
is so small that the larger files are sorted through scratch files.
"""

import tempfile
from pathlib import Path

import laspy
from common import cloudcut, data_path, print_table, stage

FILES = ["ign_rural_698k.laz", "lone_star_tls.laz", "autzen.laz", "bcts_tiles"]
MODES = {"whole": [], "tiles, 128 MiB": ["--tiles", "--memory", "128M"]}
REPEATS = 3


def compare(source: Path, mode: str, folder: Path) -> list[object]:
    paths = folder / "a.laz", folder / "a.copc.laz"
    runs = [[cloudcut("convert", source, p, *MODES[mode]) for p in paths] for _ in range(REPEATS)]
    plain, copc = (min(stage(run[i], "write")["seconds"] for run in runs) for i in range(2))
    rows = stage(runs[0][0], "write")["rows"]
    with laspy.CopcReader.open(paths[1]) as reader:
        if len(reader.query()) != rows:
            raise SystemExit(f"{source}: laspy does not find every point in the octree")
    growth = paths[1].stat().st_size / paths[0].stat().st_size
    return [source.name, rows, mode, plain, copc, copc / plain, growth]


def main() -> None:
    header = ["input", "points", "run", "LAZ (s)", "COPC (s)", "time ratio", "size ratio"]
    with tempfile.TemporaryDirectory() as folder:
        sources = [data_path(f"lidar/{name}") for name in FILES]
        print_table(header, (compare(s, mode, Path(folder)) for s in sources for mode in MODES))


if __name__ == "__main__":
    main()
