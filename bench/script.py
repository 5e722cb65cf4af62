"""The whole command beside the script that does the same with laspy, SciPy and pycut-pursuit.

With the arguments IN OUT STRENGTH, this is that script.
"""

import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import laspy
import numpy as np
from common import BUILD, THREADS, best_time, data_path, output_of, print_table
from pycut_pursuit.cp_d1_ql1b import cp_d1_ql1b
from scipy.sparse import csr_array, triu
from scipy.spatial import KDTree

CLOUDS = ["autzen.laz", "lone_star_tls.laz", "ign_rural_698k.laz", "bcts_tiles/bcts_3.laz"]
STRENGTH = 0.2


def denoise(source: str, target: str, strength: float) -> None:
    cloud = laspy.read(source)
    count = len(cloud.points)
    _, nearest = KDTree(cloud.xyz).query(cloud.xyz, k=9, workers=THREADS)
    arcs = csr_array((np.ones(9 * count, bool), nearest.ravel(), 9 * np.arange(count + 1)))
    graph = triu(arcs + arcs.T, k=1, format="csr")
    y = np.asarray(cloud.intensity, dtype=np.float64)
    # These settings stop short of the optimum, and much sooner than its defaults.
    components, levels = cp_d1_ql1b(
        (y - y.mean()) / y.std(),
        np.ones(1),
        graph.indptr.astype(np.uint32),
        graph.indices.astype(np.uint32),
        edge_weights=np.full(graph.nnz, strength),
        cp_dif_tol=1e-2,
        pfdr_it_max=100,
        max_num_threads=THREADS,
        verbose=0,
    )
    cloud.intensity = np.rint(levels.ravel()[components] * y.std() + y.mean())
    cloud.write(target)


def rows(target: Path) -> Iterator[list[object]]:
    for cloud in CLOUDS:
        source = data_path(f"lidar/{cloud}")
        command = [BUILD / "cloudcut", "denoise", source, target, "--threads", THREADS]
        auto, _ = best_time(partial(output_of, *command), 2)
        ours, _ = best_time(partial(output_of, *command, "--strength", STRENGTH), 2)
        theirs, _ = best_time(
            partial(output_of, sys.executable, __file__, source, target, STRENGTH), 1
        )
        yield [source.stem, ours, theirs, theirs / ours, auto]


if __name__ == "__main__":
    if len(sys.argv) == 4:
        denoise(sys.argv[1], sys.argv[2], float(sys.argv[3]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            print_table(
                ["Cloud", "Ours, s", "The script, s", "Times as fast", "Ours with `auto`, s"],
                rows(Path(scratch) / "clean.laz"),
            )
