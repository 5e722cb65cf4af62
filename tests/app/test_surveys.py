"""What a survey's fields mean: points that take no part, no-data, copies and units."""

import json

import laspy
import numpy as np
import pyproj
import pytest

TILES = ["--tile-size", 20]
WHOLE_AND_TILES = pytest.mark.parametrize("tiles", [[], TILES], ids=["whole", "tiles"])
EAST, NORTH = 500_000, 5_000_000


def scene(rows=4000, seed=0):
    """Ground with a flat roof on it, noisy intensities, and a tenth of the classes wrong."""
    random = np.random.default_rng(seed)
    x, y = random.uniform(0, 60, (2, rows)).round(3)
    roof = (abs(x - 30) < 10) & (abs(y - 30) < 8)
    classes = np.where(roof, 6, 2)
    return {
        "x": EAST + x,
        "y": NORTH + y,
        "z": (100 + 0.05 * x + 6 * roof + random.normal(0, 0.02, rows)).round(3),
        "intensity": (np.where(roof, 9000, 4000) + random.normal(0, 500, rows)).astype("u2"),
        "classification": np.where(random.random(rows) < 0.1, 8 - classes, classes).astype("u1"),
        "gps_time": np.arange(rows) + 1e6 * seed,
        "withheld": np.zeros(rows, "u1"),
    }


def rows_of(points, rows):
    return {name: values[rows] for name, values in points.items()}


def save(path, points, crs=None, scales=(0.001,) * 3, extra=()):
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.scales = scales
    header.offsets = [np.floor(points[axis].min()) for axis in "xyz"]
    if crs:
        header.add_crs(pyproj.CRS(crs))
    header.add_extra_dims(list(extra))
    cloud = laspy.LasData(header)
    for name, values in points.items():
        cloud[name] = values
    path.parent.mkdir(exist_ok=True)
    cloud.write(path)


def among(points, others):
    """Both, with the others scattered through the rows, and which rows are `points`."""
    total = len(points["x"]) + len(others["x"])
    is_ours = np.ones(total, bool)
    is_ours[np.random.default_rng(1).choice(total, len(others["x"]), replace=False)] = False
    both = {name: np.empty(total, values.dtype) for name, values in points.items()}
    for name, values in both.items():
        values[is_ours], values[~is_ours] = points[name], others[name]
    return both, is_ours


def underground(code=7, withheld=1):
    points = scene(300, seed=5)
    points["z"] -= 15
    points["intensity"][:] = 60000
    points["classification"][:] = code
    points["withheld"][:] = withheld
    return points


def run(cloudcut, source, stages, tiles=None, *flags):
    config = {"stages": [{"type": "read", "path": source}, *stages]}
    config["stages"].append({"type": "write", "path": "out.npz"})
    if tiles:
        config["tiles"] = tiles
    (cloudcut.folder / "run.yaml").write_text(json.dumps(config))
    summary = cloudcut.summary("run", "run.yaml", *flags)
    return dict(np.load(cloudcut.folder / "out.npz")), summary["stages"]


KNN = {"type": "knn", "weights": "gaussian"}
XYZ = ["x", "y", "z"]
PIPELINES = {
    "denoise": [KNN, {"type": "denoise", "output": "clean"}],
    "smooth": [KNN, {"type": "smooth", "probabilities": "shares"}],
    "segment": [KNN, {"type": "segment"}],
    "features": [{"type": "features"}],
    "standardize": [{"type": "standardize", "columns": ["z", "intensity"]}],
    "mincut": [
        {"type": "standardize", "columns": "intensity", "output": "cost"},
        KNN,
        {"type": "mincut"},
    ],
    "propagate": [
        {"type": "voxel", "size": 2},
        {"type": "propagate", "input": ["read", "voxel"], "columns": ["intensity", "count"]},
    ],
    "pca": [{"type": "pca", "columns": XYZ, "dimensions": 2}],
    "cluster": [
        {"type": "hold_out", "labels": "classification", "keep": 0.05},
        {"type": "table_features"},
        {"type": "knn", "columns": "features"},
        {"type": "cluster", "labels": "classification"},
        {"type": "evaluate", "column": "cluster"},
    ],
}


@pytest.mark.parametrize("name", PIPELINES)
def test_withheld_points_change_no_bit_of_the_others(cloudcut, name):
    both, is_ours = among(scene(), underground(code=3))
    save(cloudcut.folder / "both.las", both)
    cloudcut("convert", "both.las", "both.npz")
    before = dict(np.load(cloudcut.folder / "both.npz"))
    # Read through one format, the two have the same bits to begin with.
    np.savez(cloudcut.folder / "plain.npz", **rows_of(before, is_ours))

    expected, plain = run(cloudcut, "plain.npz", PIPELINES[name])
    found, stages = run(cloudcut, "both.npz", PIPELINES[name])
    assert stages[0]["withheld"] == 300
    assert list(found) == list(expected)
    for column, values in expected.items():
        np.testing.assert_array_equal(found[column][is_ours], values, column)
    for column, values in before.items():
        np.testing.assert_array_equal(found[column][~is_ours], values[~is_ours], column)
    for key in plain[-2].keys() - {"rows", "seconds"}:
        assert stages[-2][key] == plain[-2][key], key


@pytest.mark.parametrize("name", [name for name in PIPELINES if name not in ("pca", "cluster")])
def test_withheld_points_take_no_part_in_tiles(cloudcut, name):
    both, is_ours = among(scene(), underground(code=3))
    save(cloudcut.folder / "both.las", both)
    expected, _ = run(cloudcut, "both.las", PIPELINES[name])
    found, stages = run(cloudcut, "both.las", PIPELINES[name], {"size": 20, "halo": 100})
    assert stages[0]["withheld"] == 300
    if name == "segment":
        assert (found["segment"][~is_ours] == -1).all()
        pairs = np.unique([found.pop("segment"), expected.pop("segment")], axis=1)
        assert pairs.shape[1] <= 1.2 * len(np.unique(pairs[1]))
    for column, values in expected.items():
        slack = 0.05 if column == "shares" else 1e-5
        np.testing.assert_allclose(found[column], values, atol=slack, rtol=0, err_msg=column)


def test_an_option_includes_them_and_the_run_says_what_it_left_out(cloudcut):
    both, is_ours = among(scene(), underground())
    save(cloudcut.folder / "both.las", both)
    assert "300 withheld points take no part" in cloudcut("denoise", "both.las", "a.las").stderr
    both["intensity"][~is_ours] += np.arange(300, dtype="u2")
    save(cloudcut.folder / "both.las", both)
    cloudcut("denoise", "both.las", "b.las", "--include", "withheld", "--strength", 1)
    assert np.ptp(laspy.read(cloudcut.folder / "b.las").intensity[~is_ours]) < 150
    assert "no_returns" in cloudcut("info", "both.las", "--include", "no_return", status=2).stderr


def test_an_error_names_the_files_row_past_withheld_points(cloudcut):
    (cloudcut.folder / "a.csv").write_text(
        "x,y,z,withheld,intensity\n0,0,1,1,5\n1,0,1,0,5\n2,0,1,0,inf\n"
    )
    assert "row 3" in cloudcut("denoise", "a.csv", "b.csv", status=1).stderr


@WHOLE_AND_TILES
def test_no_returns_at_the_origin_count_as_points_with_no_position(cloudcut, tiles):
    points = scene()
    points["x"] -= EAST + 30
    points["y"] -= NORTH + 30
    points["z"] -= 101
    lost = np.arange(4000) % 3 == 0
    points["intensity"][lost] = 0
    np.savez(cloudcut.folder / "rest.npz", **rows_of(points, ~lost))
    for axis in XYZ:
        points[axis][lost] = 0
    np.savez(cloudcut.folder / "all.npz", **points)

    cloudcut("denoise", "rest.npz", "expected.npz")
    summary = cloudcut.summary("denoise", "all.npz", "found.npz", *tiles)
    found = np.load(cloudcut.folder / "found.npz")["intensity"].astype(float)
    expected = np.load(cloudcut.folder / "expected.npz")["intensity"]
    assert summary["stages"][0]["no_returns"] == lost.sum()
    assert (found[lost] == 0).all()
    assert abs(found[~lost] - expected).max() <= (0.011 * expected.std() if tiles else 0)


@WHOLE_AND_TILES
def test_noise_classes_keep_to_themselves_unless_named(cloudcut, tiles):
    noise = scene(300, seed=5)
    noise["classification"][:] = [7, 18] * 150
    both, is_ours = among(scene(), noise)
    save(cloudcut.folder / "both.las", both)

    def classes(*flags, source="both.las"):
        summary = cloudcut.summary("smooth", source, "out.las", *flags, *tiles)
        return np.array(laspy.read(cloudcut.folder / "out.las").classification), summary["stages"][
            2
        ]

    kept, stage = classes()
    assert stage["noise_points"] == 300
    np.testing.assert_array_equal(kept[~is_ours], noise["classification"])
    assert set(kept[is_ours]) == {2, 6}

    named, _ = classes("--where", "classification == 7")
    assert (named == 7).sum() < 15
    assert (named == 18).sum() == 150
    np.testing.assert_array_equal(classes("--where", "classification != 7 && z > 18")[0], kept)

    cloudcut("convert", "both.las", "both.csv")
    for erased, stage in classes("--include", "noise"), classes(source="both.csv"):
        assert np.isin(erased, [7, 18]).sum() < 30
        (warning,) = (text for text in stage["warnings"] if "most rows left" in text)
        assert f"7 ({150 - (erased[both['classification'] == 7] == 7).sum()} of 150)" in warning


def test_noise_classes_feed_no_class_in_cluster(cloudcut):
    points = scene()
    points["classification"][100:] = 0
    points["classification"][100:130] = 7
    save(cloudcut.folder / "few.las", points)
    cloudcut("cluster", "few.las", "out.npz", "--labels", "classification", "--unknown", 0)
    found = np.load(cloudcut.folder / "out.npz")["cluster"]
    np.testing.assert_array_equal(np.flatnonzero(found == 7), np.arange(100, 130))


@WHOLE_AND_TILES
@pytest.mark.parametrize(
    ("kind", "marker", "scale"), [("f4", -3.4e38, None), ("i2", -32768, None), ("i4", -99999, 0.01)]
)
def test_no_data_is_not_observed_and_stays_a_marker(cloudcut, tiles, kind, marker, scale):
    points = scene()
    missing = np.arange(4000) % 13 == 0
    scaling = {"scales": [scale], "offsets": [5]} if scale else {}
    extra = laspy.ExtraBytesParams("gain", kind, no_data=[marker], **scaling)
    shown = marker * scale + 5 if scale else np.array(marker, kind)
    points["gain"] = np.where(missing, shown, points["intensity"]).astype("f8" if scale else kind)
    save(cloudcut.folder / "in.las", points, extra=[extra])
    np.savez(
        cloudcut.folder / "nan.npz", **points | {"gain": np.where(missing, np.nan, points["gain"])}
    )

    flags = ["--column", "gain", "--strength", 0.2]
    cloudcut("denoise", "nan.npz", "expected.npz", *flags)
    done = cloudcut("denoise", "in.las", "out.las", *flags, *tiles)
    assert "far outside" not in done.stderr
    expected = np.load(cloudcut.folder / "expected.npz")["gain"]
    out = laspy.read(cloudcut.folder / "out.las")
    assert out.points.array["gain"].dtype == kind
    assert (out.points.array["gain"][missing] == np.array(marker, kind)).all()
    assert abs(np.array(out.gain) - expected)[~missing].max() < (20 if tiles else 1)


@WHOLE_AND_TILES
@pytest.mark.parametrize("marker", ["-9999", "-3.4e+38"])
def test_a_sentinel_gets_a_warning_whose_advice_works(cloudcut, tiles, marker):
    points = scene()
    missing = np.arange(4000) % 500 == 0
    points["gain"] = np.where(missing, float(marker), points["intensity"] / 100).astype("f4")
    np.savez(cloudcut.folder / "in.npz", **points)
    command = ["denoise", "in.npz", "out.npz", "--column", "gain", *tiles]
    assert f"--no-data 'gain={marker}'" in cloudcut(*command).stderr
    for declared in (f"gain={marker}", marker):
        assert "warning" not in cloudcut(*command, "--no-data", declared).stderr
        gain = np.load(cloudcut.folder / "out.npz")["gain"]
        assert (gain[missing] == np.float32(marker)).all()
        roof = points["intensity"] > 6500
        assert abs(gain - np.where(roof, 90, 40))[~missing].mean() < 1.5


@WHOLE_AND_TILES
def test_points_in_two_files_count_once_and_every_copy_gets_the_result(cloudcut, tiles):
    points = scene()
    save(cloudcut.folder / "one.las", points)
    parts = [points["x"] < EAST + 40, points["x"] > EAST + 20.5]
    for number, part in enumerate(parts):
        save(cloudcut.folder / "buffered" / f"{number}.las", rows_of(points, part))

    one = cloudcut.summary("denoise", "one.las", "expected.las")["stages"]
    expected = laspy.read(cloudcut.folder / "expected.las").intensity.astype(float)
    stages = cloudcut.summary("denoise", "buffered", "joined.las", *tiles)["stages"]
    found = laspy.read(cloudcut.folder / "joined.las").intensity
    assert stages[0]["copies"] == (parts[0] & parts[1]).sum()
    assert stages[1]["edges"] == pytest.approx(one[1]["edges"], abs=5)
    assert stages[2]["strength"] == pytest.approx(one[2]["strength"], rel=0.2)
    rows = np.concatenate([np.flatnonzero(part) for part in parts])
    assert abs(found - expected[rows]).mean() < 30
    assert len(set(zip(rows, found, strict=True))) == 4000

    twice = cloudcut.summary("denoise", "buffered", "joined.las", "--include", "copies", *tiles)
    assert twice["stages"][1]["edges"] > 1.2 * one[1]["edges"]


@WHOLE_AND_TILES
def test_a_buffer_that_is_flagged_as_withheld_gets_the_result_too(cloudcut, tiles):
    points = scene()
    east = points["x"] > EAST + 30
    for number, own in enumerate([~east, east]):
        near = own | (abs(points["x"] - EAST - 30) < 10)
        flagged = points | {"withheld": (~own).astype("u1")}
        save(cloudcut.folder / "buffered" / f"{number}.las", rows_of(flagged, near))
    stages = cloudcut.summary("denoise", "buffered", "out.npz", *tiles)["stages"]
    out = np.load(cloudcut.folder / "out.npz")
    assert stages[0]["copies"] == out["withheld"].sum() == len(out["x"]) - 4000
    assert len(set(zip(out["gps_time"], out["intensity"], strict=True))) == 4000
    assert out["intensity"][out["z"] < 104].std() < 150


def test_a_filter_in_tiles_tells_a_flagged_copy_from_its_original(cloudcut):
    points = scene()
    east = points["x"] > EAST + 30
    for number, own in enumerate([~east, east]):
        near = own | (abs(points["x"] - EAST - 30) < 10)
        flagged = points | {"overlap": (~own).astype("u1")}
        save(cloudcut.folder / "buffered" / f"{number}.las", rows_of(flagged, near))
    found, _ = run(
        cloudcut, "buffered", [{"type": "filter", "where": "overlap == 0"}], {"size": 20}
    )
    np.testing.assert_array_equal(np.sort(found["gps_time"]), points["gps_time"])


def test_copies_outlast_a_stage_that_moves_the_points_in_tiles(cloudcut):
    for name in "ab":
        save(cloudcut.folder / "twice" / f"{name}.las", scene())
    cloudcut("denoise", "twice", "out/", "--column", "x,y,z", "--strength", 0.001, *TILES)
    a, b = (laspy.read(cloudcut.folder / "out" / f"{name}.las").xyz for name in "ab")
    assert len(a) == 4000
    np.testing.assert_array_equal(a, b)


def test_two_measurements_of_one_place_are_no_copies(cloudcut):
    places = {axis: scene()[axis] for axis in XYZ}
    (cloudcut.folder / "epochs").mkdir()
    for epoch in (10.0, 20.0):
        np.savez(cloudcut.folder / f"epochs/{epoch}.npz", **places, heat=np.full(4000, epoch))
    cloudcut("denoise", "epochs", "out.npz", "--column", "heat", "--strength", 10)
    np.testing.assert_allclose(np.load(cloudcut.folder / "out.npz")["heat"], 15)


def test_a_tile_of_nothing_but_withheld_points_keeps_their_values(cloudcut):
    many = scene(60_000, seed=5)
    many["withheld"][:] = 1
    many["x"] += 200
    both, is_ours = among(scene(), many)
    save(cloudcut.folder / "both.las", both)
    stages = [*PIPELINES["propagate"], KNN, {"type": "segment", "output": "gps_time"}]
    found, _ = run(cloudcut, "both.las", stages, {"size": 20}, "--memory", "64M")
    for column in ("intensity", "gps_time"):
        np.testing.assert_array_equal(found[column][~is_ours], many[column])


def test_noise_classes_outlast_thinning_and_carrying_back(cloudcut):
    both, is_ours = among(scene(), underground(withheld=0) | {"z": scene(300, seed=5)["z"]})
    save(cloudcut.folder / "both.las", both)
    back = {"type": "propagate", "input": ["read", "voxel"], "columns": "classification"}
    found, _ = run(cloudcut, "both.las", [{"type": "voxel", "size": 1.5}, back])
    np.testing.assert_array_equal(found["classification"] == 7, ~is_ours)


def test_a_condition_sees_the_marker_and_other_markers_stay_in_force(cloudcut):
    points = scene()
    points["gain"] = np.where(np.arange(4000) % 4 == 0, -1, 50).astype("i2")
    save(
        cloudcut.folder / "in.las",
        points,
        extra=[laspy.ExtraBytesParams("gain", "i2", no_data=[-1])],
    )
    found, _ = run(cloudcut, "in.las", [{"type": "filter", "where": "gain != -1"}])
    assert list(found["gain"]) == [50] * 3000
    cloudcut(
        "denoise", "in.las", "out.npz", "--column", "gain", "--strength", 1, "--no-data", -9999
    )
    np.testing.assert_array_equal(np.load(cloudcut.folder / "out.npz")["gain"], points["gain"])


def test_longitude_is_shortened_in_a_table_with_no_z(cloudcut):
    # At 60 degrees north, the second row is nearer to the first than the third is.
    (cloudcut.folder / "a.csv").write_text("x,y\n10,60\n10.003,60\n10,60.002\n10,60.0021\n")
    cloudcut.run(
        {"type": "read", "path": "a.csv", "crs": "EPSG:4326"},
        {"type": "knn", "k": 1},
        {"type": "write_graph", "path": "graph.npz"},
    )
    assert sorted(map(sorted, np.load(cloudcut.folder / "graph.npz")["edges"].tolist())) == [
        [0, 1],
        [2, 3],
    ]


def in_other_units(points, crs):
    """The same places, in a system with other units."""
    moved = dict(points)
    transformer = pyproj.Transformer.from_crs("EPSG:32610", crs.split("+")[0], always_xy=True)
    moved["x"], moved["y"] = transformer.transform(points["x"], points["y"])
    return moved


@pytest.mark.parametrize("tiles", [None, {"size": 1e9}], ids=["whole", "tiles"])
@pytest.mark.parametrize(
    ("crs", "scale", "metres"), [("EPSG:4326", 1e-9, 111_130), ("EPSG:2913+5703", 1e-3, 0.3048)]
)
def test_degrees_and_feet_give_the_result_of_metres(cloudcut, tiles, crs, scale, metres):
    points = scene()
    save(cloudcut.folder / "metres.las", points, "EPSG:32610")
    save(cloudcut.folder / "other.las", in_other_units(points, crs), crs, (scale, scale, 1e-3))
    before = laspy.read(cloudcut.folder / "other.las")

    def stages(unit):
        return [{"type": "features"}, {"type": "knn", "max_distance": 2 / unit}, {"type": "smooth"}]

    expected, plain = run(cloudcut, "metres.las", stages(1))
    found, summary = run(cloudcut, "other.las", stages(metres), tiles)
    assert summary[2]["edges"] == pytest.approx(plain[2]["edges"], rel=0.003)
    assert (found["classification"] == expected["classification"]).mean() >= 0.998
    assert np.median(abs(found["planarity"] - expected["planarity"])) < 0.005
    assert np.quantile(abs(found["height"] - expected["height"]), 0.95) < 0.2
    np.testing.assert_array_equal([found[axis] for axis in XYZ], before.xyz.T)


def test_degrees_with_no_system_get_a_warning_whose_advice_works(cloudcut):
    np.savez(cloudcut.folder / "metres.npz", **scene())
    np.savez(cloudcut.folder / "degrees.npz", **in_other_units(scene(), "EPSG:4326"))
    assert "degrees" not in cloudcut("smooth", "metres.npz", "a.npz").stderr
    assert "--crs EPSG:4326" in cloudcut("smooth", "degrees.npz", "b.npz").stderr
    assert (
        "look like" not in cloudcut("smooth", "degrees.npz", "b.npz", "--crs", "EPSG:4326").stderr
    )
    a, b = (np.load(cloudcut.folder / name)["classification"] for name in ("a.npz", "b.npz"))
    assert (a == b).mean() >= 0.998


def test_metres_under_a_geographic_system_get_a_warning_and_stay_metres(cloudcut):
    np.savez(cloudcut.folder / "metres.npz", **scene())
    cloudcut("denoise", "metres.npz", "a.npz")
    assert "no latitude" in cloudcut("denoise", "metres.npz", "b.npz", "--crs", "EPSG:4326").stderr
    a, b = (np.load(cloudcut.folder / name)["intensity"] for name in ("a.npz", "b.npz"))
    np.testing.assert_array_equal(a, b)


def test_a_real_tile_has_the_same_labels_in_degrees_feet_and_metres(cloudcut, data):
    tile = laspy.read(data / "lidar/ign_tiles/test_data_77055_627760_LA93_IGN69.laz")
    points = {name: np.array(tile[name]) for name in (*XYZ, "classification")}
    to_degrees = pyproj.Transformer.from_crs(2154, 4171, always_xy=True)
    east, north = to_degrees.transform(points["x"], points["y"])
    feet = {axis: points[axis] / 0.3048 for axis in "xy"}
    save(cloudcut.folder / "metres.las", points, "EPSG:2154")
    save(
        cloudcut.folder / "degrees.las", points | {"x": east, "y": north}, 4171, (1e-9, 1e-9, 0.01)
    )
    save(cloudcut.folder / "feet.las", points | feet, "EPSG:2913+5703")
    labels = []
    for name in ("metres", "degrees", "feet"):
        cloudcut("smooth", f"{name}.las", "out.las")
        labels.append(np.array(laspy.read(cloudcut.folder / "out.las").classification))
    assert (labels[0] != points["classification"]).mean() > 0.01
    assert min((labels[0] == other).mean() for other in labels[1:]) >= 0.998
