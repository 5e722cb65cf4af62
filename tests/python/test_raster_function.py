"""cloudcut.raster, read back by rasterio."""

import numpy as np
import rasterio

import cloudcut


def test_columns_and_frames_are_drawn(tmp_path):
    columns = {"x": [0.5, 0.5, 2.5], "y": [0.5] * 3, "z": [0.0] * 3, "intensity": [1, 2, 7]}
    summary = cloudcut.raster(tmp_path / "a.tif", columns, cell=1, fill=0)
    assert (summary["cell"], summary["cells"]) == (1, 2)
    with rasterio.open(tmp_path / "a.tif") as file:
        np.testing.assert_array_equal(file.read(1), [[1.5, np.nan, 7]])

    cloudcut.write(tmp_path / "a.las", columns)
    frame = cloudcut.read(tmp_path / "a.las", crs="EPSG:2154")
    cloudcut.raster(tmp_path / "b.tif", frame, cell=1, column="intensity", where="x > 1")
    with rasterio.open(tmp_path / "b.tif") as file:
        assert file.crs.to_epsg() == 2154 and file.read(1).tolist() == [[7]]
