"""GeoTIFF pictures, read by rasterio and held against NumPy and SciPy."""

import json
import resource
import signal

import laspy
import numpy as np
import pyproj
import pytest
import rasterio
from PIL import Image
from scipy import ndimage
from test_crs import KEYS, OREGON, assert_same, wkt_of
from test_crs import save as save_system

EAST, NORTH = 500_000, 5_000_000
TILES = ["--tile-size", 70]


def scene(rows=40_000):
    """Random points, one to a square metre, over two tiles of a picture, with a lake."""
    random = np.random.default_rng(0)
    x, y = random.uniform(0, 290, rows).round(2), random.uniform(0, 140, rows).round(2)
    points = {
        "x": EAST + x,
        "y": NORTH + y,
        "z": random.uniform(0, 3, rows).round(1),
        "intensity": (1000 + 10 * x + random.integers(0, 50, rows)).astype("u2"),
        "classification": random.choice([2, 5, 6], rows).astype("u1"),
        "gps_time": 3e8 + random.random(rows),
    }
    points |= {c: random.integers(0, 256, rows).astype("u2") for c in ("red", "green", "blue")}
    return rows_of(points, np.hypot(x - 250, y - 70) > 20)


def rows_of(points, rows):
    return {name: values[rows] for name, values in points.items()}


def save(path, points):
    header = laspy.LasHeader(point_format=7, version="1.4")
    header.scales, header.offsets = [0.01] * 3, [EAST, NORTH, 0]
    header.add_crs(pyproj.CRS(32610))
    cloud = laspy.LasData(header)
    for name, values in points.items():
        cloud[name] = values
    path.parent.mkdir(exist_ok=True)
    cloud.write(path)
    return {name: np.array(cloud[name]) for name in points}


def picture(path):
    """The bands, with NaN for no data."""
    with rasterio.open(path) as file:
        return file.read(masked=True).astype(float).filled(np.nan).squeeze()


def expected(points, values, cell, statistic="mean"):
    column, row = (np.floor(points[axis] / cell + 1e-6).astype(int) for axis in "xy")
    shape = np.ptp(row) + 1, np.ptp(column) + 1
    cells = np.ravel_multi_index((row.max() - row, column - column.min()), shape)
    counts = np.bincount(cells, minlength=np.prod(shape))
    result = np.zeros(counts.size)
    if statistic == "mean":
        result = np.bincount(cells, values, counts.size) / np.maximum(counts, 1)
    elif statistic == "highest":
        order = np.lexsort((values, points["z"]))
        result[cells[order]] = values[order]
    else:
        labels = np.unique(values)
        result = labels[
            np.argmax([np.bincount(cells, values == v, counts.size) for v in labels], 0)
        ]
    return np.where(counts > 0, result, np.nan).reshape(shape)


@pytest.fixture
def points(tmp_path):
    return save(tmp_path / "in.las", scene())


def test_the_file_has_its_place_system_and_layout(cloudcut, tmp_path, points):
    summary = cloudcut.summary("raster", "in.las", "out.tif")["stages"][1]
    assert summary["spacing"] == pytest.approx(1, rel=0.1)
    with rasterio.open(tmp_path / "out.tif") as file:
        assert file.crs.to_epsg() == 32610
        assert file.transform[:6] == (1, 0, EAST, 0, -1, np.floor(points["y"].max()) + 1)
        assert file.block_shapes == [(256, 256)] and file.compression.value == "DEFLATE"
        assert file.dtypes == ("float32",) and np.isnan(file.nodata)
        assert file.descriptions == ("intensity",)
        assert (file.width, file.height) == (summary["width"], summary["height"])
        assert file.read_masks().astype(bool).sum() == summary["cells"] + summary["filled"]
    assert np.array(Image.open(tmp_path / "out.tif")).shape == (summary["height"], summary["width"])


@pytest.mark.parametrize(
    ("column", "asked", "statistic", "dtype"),
    [
        ("intensity", "auto", "mean", "float32"),
        ("gps_time", "auto", "mean", "float64"),
        ("intensity", "highest", "highest", "uint16"),
        ("z", "highest", "highest", "float32"),
        ("classification", "auto", "commonest", "uint8"),
    ],
)
@pytest.mark.parametrize("cell", [0.7, 5])
def test_cells_hold_their_statistic(
    cloudcut, tmp_path, points, column, asked, statistic, dtype, cell
):
    options = ["--column", column, "--statistic", asked, "--cell", cell, "--fill", 0]
    cloudcut("raster", "in.las", "out.tif", *options)
    with rasterio.open(tmp_path / "out.tif") as file:
        assert file.dtypes == (dtype,)
    np.testing.assert_allclose(
        picture(tmp_path / "out.tif"),
        expected(points, points[column], cell, statistic),
        rtol=1e-14 if dtype == "float64" else 1e-7,
    )


def test_colours_are_three_bands_and_black_is_not_missing(cloudcut, tmp_path, points):
    cloudcut("raster", "in.las", "out.tif", "--column", "colour", "--cell", 1, "--fill", 0)
    truth = np.rint([expected(points, points[name], 1) for name in ("red", "green", "blue")])
    assert (truth == 0).any()
    np.testing.assert_array_equal(picture(tmp_path / "out.tif"), np.maximum(truth, 1))
    with rasterio.open(tmp_path / "out.tif") as file:
        assert [meaning.name for meaning in file.colorinterp] == ["red", "green", "blue"]


def test_text_wide_columns_and_missing_values(cloudcut, tmp_path):
    (tmp_path / "in.csv").write_text("x,y,kind\n-1.5,-1,oak\n-0.5,-1,a<b&c\n0.5,-1,\n1.5,-1,oak\n")
    for tiles in [], TILES:
        cloudcut("raster", "in.csv", "a.tif", "--column", "kind", "--cell", 1, "--fill", 0, *tiles)
        np.testing.assert_array_equal(picture(tmp_path / "a.tif"), [1, 0, np.nan, 1])
        with rasterio.open(tmp_path / "a.tif") as file:
            assert file.tags(1) == {"LABEL_0": "a<b&c", "LABEL_1": "oak"}
            assert file.bounds == (-2, -1, 2, 0) and file.crs is None
    scores = [[1.0, 2], [np.nan, 0], [3, 4], [5, 6]]
    np.savez(tmp_path / "in.npz", x=[0, 0, 1, np.nan], y=[0.0] * 4, scores=scores)
    cloudcut("raster", "in.npz", "b.tif", "--column", "scores", "--cell", 1)
    np.testing.assert_array_equal(picture(tmp_path / "b.tif"), [[1, 3], [2, 4]])


@pytest.mark.parametrize(("cell", "fill", "side"), [(1, 4, 5), (0.25, 5, 21)])
def test_small_holes_are_filled_and_the_lake_is_not(cloudcut, tmp_path, points, cell, fill, side):
    cloudcut("raster", "in.las", "out.tif", "--cell", cell, "--fill", fill)
    found, means = picture(tmp_path / "out.tif"), expected(points, points["intensity"], cell)
    padded = np.pad(np.isfinite(means), side)
    closed = ndimage.minimum_filter(ndimage.maximum_filter(padded, side), side)
    np.testing.assert_array_equal(np.isfinite(found), closed[side:-side, side:-side])
    np.testing.assert_allclose(found[np.isfinite(means)], means[np.isfinite(means)], rtol=1e-7)
    ramp = 1025 + 10 * cell * (np.arange(found.shape[1]) + 0.5)
    assert np.nanmax(abs(found - ramp)) < 25 + 10 * fill


def test_by_default_scan_lines_leave_no_holes_and_labels_stay_labels(cloudcut, tmp_path):
    x, y = (grid.ravel() for grid in np.meshgrid(np.arange(0, 60, 0.2), np.arange(0, 60, 1.1)))
    dry = np.hypot(x - 30, y - 30) > 8
    np.savez(tmp_path / "in.npz", x=x[dry], y=y[dry], label=np.where(x[dry] < 20, 2, 6))
    cloudcut("raster", "in.npz", "out.tif", "--column", "label")
    with rasterio.open(tmp_path / "out.tif") as file:
        east, north = np.reshape(file.xy(*np.indices(file.shape).reshape(2, -1)), (2, *file.shape))
    found, from_lake = picture(tmp_path / "out.tif"), np.hypot(east - 30, north - 30)
    assert np.isfinite(found[from_lake > 9]).all() and np.isnan(found[from_lake < 7]).all()
    assert set(found[np.isfinite(found)]) == {2, 6}


@pytest.mark.parametrize("tiles", [[], TILES], ids=["whole", "tiles"])
def test_withheld_points_copies_and_where_take_no_part(cloudcut, tmp_path, points, tiles):
    ground = rows_of(points, points["classification"] == 2)
    save(tmp_path / "ground.las", ground)
    cloudcut("raster", "ground.las", "expected.tif")
    save(tmp_path / "survey/a.las", points)
    save(tmp_path / "survey/copies.las", rows_of(points, slice(0, None, 3)))
    strays = {"x": ground["x"] + 100.5, "withheld": np.ones(len(ground["x"]), "u1")}
    save(tmp_path / "survey/withheld.las", ground | strays)
    cloudcut("raster", "survey", "out.tif", "--where", "classification == 2", *tiles)
    assert (tmp_path / "out.tif").read_bytes() == (tmp_path / "expected.tif").read_bytes()


@pytest.mark.parametrize(
    "options",
    [
        [],
        ["--column", "gps_time", "--cell", 10],
        ["--column", "classification", "--cell", 0.5],
        ["--column", "colour", "--statistic", "highest"],
    ],
    ids=["default", "float64", "labels", "colours"],
)
def test_tiles_and_threads_give_the_same_bytes(cloudcut, tmp_path, points, options):
    cloudcut("raster", "in.las", "whole.tif", *options, "--threads", 1)
    assert cloudcut.summary("raster", "in.las", "tiled.tif", *options, *TILES)["tiles"] > 4
    assert (tmp_path / "tiled.tif").read_bytes() == (tmp_path / "whole.tif").read_bytes()


def test_a_picture_for_each_file_is_a_cut_out_of_the_mosaic(cloudcut, tmp_path, points):
    x = points["x"] - EAST
    parts = {
        "dense": rows_of(points, x < 130),
        "sparse": rows_of(points, (x >= 130) & (np.arange(x.size) % 9 == 0)),
        "twin": rows_of(points, x < 50),
    }
    for name, part in parts.items():
        save(tmp_path / f"survey/{name}.las", part)
    save(tmp_path / "survey/empty.las", rows_of(points, x < 0))
    cloudcut("raster", "survey", "mosaic.tif")
    assert "empty.tif: its input has no point" in cloudcut("raster", "survey", "pictures").stderr
    assert np.isnan(picture(tmp_path / "pictures/empty.tif"))
    with rasterio.open(tmp_path / "mosaic.tif") as mosaic:
        for name, part in parts.items():
            with rasterio.open(tmp_path / f"pictures/{name}.tif") as file:
                assert file.res == mosaic.res
                assert file.shape == expected(part, part["z"], file.res[0]).shape
                np.testing.assert_array_equal(
                    file.read(), mosaic.read(window=mosaic.window(*file.bounds))
                )


@pytest.mark.parametrize("tiles", [None, {"size": 70}], ids=["whole", "tiles"])
def test_it_passes_its_input_on_and_shows_in_the_report(cloudcut, tmp_path, points, tiles):
    stages = [
        {"type": "read", "path": "in.las"},
        {"type": "raster", "path": "out.tif", "column": "classification"},
        {"type": "write", "path": "out.las"},
    ]
    config = {"stages": stages} | ({"tiles": tiles} if tiles else {})
    (tmp_path / "run.yaml").write_text(json.dumps(config))
    cloudcut("run", "run.yaml", "--report", "report.html")
    assert laspy.read(tmp_path / "out.las").points == laspy.read(tmp_path / "in.las").points
    page = (tmp_path / "report.html").read_text()
    assert "data:image/png" in page and "commonest" in page and "building" in page.lower()


@pytest.mark.parametrize(
    ("system", "truth"),
    [
        *(pytest.param(*KEYS[name], id=name) for name in KEYS),
        pytest.param(
            wkt_of("EPSG:26910+5703", "WKT1_GDAL").replace(
                'UNIT["metre",1,AUTHORITY["EPSG","9001"]],AXIS["Grav',
                'UNIT["US feet",1],AXIS["Grav',
            ),
            "EPSG:26910+6360",
            id="feet_by_name",
        ),
        pytest.param(
            wkt_of(32610, "WKT1_ESRI").replace('"Degree",0.0174532925199433', '"metres",1'),
            "EPSG:32610",
            id="degrees_as_metres",
        ),
        *(
            pytest.param(wkt_of(system, version), system, id=f"{system[:14]}-{version}")
            for system, version in [
                ("EPSG:2263+5703", "WKT2_2019"),
                ("EPSG:2193", "WKT1_ESRI"),
                (OREGON + " +units=us-ft", "WKT2_2019"),
                ("+proj=tmerc +lon_0=11 +k=0.9999 +x_0=1000 +ellps=bessel", "WKT1_GDAL"),
                ("+proj=aea +lat_1=30 +lat_2=41 +lat_0=23 +lon_0=-96 +datum=WGS84", "WKT2_2019"),
                ("+proj=somerc +lat_0=46 +lon_0=7 +x_0=600000 +ellps=bessel", "WKT2_2019"),
                ("+proj=eqc +lat_ts=30 +lon_0=5 +datum=WGS84", "WKT2_2019"),
            ]
        ),
    ],
)
def test_rasterio_reads_the_system(cloudcut, tmp_path, system, truth):
    save_system(tmp_path / "in.las", system)
    cloudcut("raster", "in.las", "out.tif", "--column", "z")
    with rasterio.open(tmp_path / "out.tif") as file:
        assert_same(file.crs.to_wkt(version="WKT2_2019"), truth)


def test_a_stray_point_gives_a_sparse_file(cloudcut, tmp_path, points):
    points["x"][0] += 50_000
    points["y"][0] += 50_000
    save(tmp_path / "in.las", points)
    assert "99% of the picture is empty" in cloudcut("raster", "in.las", "out.tif").stderr
    assert (tmp_path / "out.tif").stat().st_size < 1e6
    with rasterio.open(tmp_path / "out.tif") as file:
        stray, between = file.sample(
            [(points["x"][0], points["y"][0] + 1e-3), (EAST + 9e3, NORTH + 9e3)]
        )
        assert stray == points["intensity"][0] and np.isnan(between) and file.res == (1, 1)


@pytest.mark.parametrize("tiles", [[], TILES], ids=["whole", "tiles"])
@pytest.mark.parametrize(
    ("stray", "options", "message"),
    [
        (0, [], "x runs from 0 to"),
        (1e300, [], "too far out"),
        (None, ["--cell", 0.001], "nearly all empty"),
        (None, ["--cell", 1e-300], "too far out"),
        (None, ["--where", "z > 100"], "nothing to draw"),
        (None, ["--column", "intensty"], "did you mean 'intensity'"),
        (None, ["--column", "colour", "--statistic", "commonest"], "3 bands"),
    ],
)
def test_a_fault_is_named_and_leaves_the_old_file(
    cloudcut, tmp_path, tiles, stray, options, message
):
    points = scene()
    if stray is not None:
        points["x"][0] = points["y"][0] = stray
    np.savez(tmp_path / "in.npz", **points)
    (tmp_path / "out.tif").write_text("old")
    assert message in cloudcut("raster", "in.npz", "out.tif", *options, *tiles, status=1).stderr
    assert (tmp_path / "out.tif").read_text() == "old"


def test_a_full_disk_or_a_wrong_name_leaves_no_file(cloudcut, tmp_path, points):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    done = cloudcut("raster", "in.las", "out.tif", status=1, preexec_fn=limit)
    assert "out.tif: cannot write" in done.stderr
    assert "must end in .tif" in cloudcut("raster", "in.las", "out.png", status=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["in.las"]


def test_points_on_a_grid_get_a_cell_each(cloudcut, tmp_path):
    lines = [f"{x / 10},{y / 10},{x + 100 * y}" for y in range(1, 40) for x in range(1, 40)]
    (tmp_path / "grid.csv").write_text("\n".join(["x,y,z", *lines]))
    cloudcut("raster", "grid.csv", "out.tif", "--column", "z", "--cell", 0.1, "--fill", 0)
    steps = np.arange(1, 40)
    np.testing.assert_array_equal(picture(tmp_path / "out.tif"), steps + 100 * steps[::-1, None])


def test_ids_stored_as_floats_are_not_averaged(cloudcut, tmp_path):
    points = scene(5000)
    np.savez(tmp_path / "in.npz", **points, treeID=10.0 * points["classification"])
    cloudcut("raster", "in.npz", "out.tif", "--column", "treeID", "--cell", 10)
    values = picture(tmp_path / "out.tif")
    assert set(values[~np.isnan(values)]) == {20, 50, 60}


def test_each_picture_has_the_system_of_its_own_file(cloudcut, tmp_path):
    (tmp_path / "zones").mkdir()
    for code in (25832, 25833):
        save_system(tmp_path / f"zones/{code}.las", {1024: 1, 3072: code})
    cloudcut("raster", "zones", "out/", "--column", "z", "--cell", 5)
    for code in (25832, 25833):
        with rasterio.open(tmp_path / f"out/{code}.tif") as file:
            assert file.crs.to_epsg() == code
