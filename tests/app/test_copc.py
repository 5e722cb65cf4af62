"""COPC against copclib and laspy, and virtual point clouds."""

import json

import copclib
import laspy
import numpy as np
import pytest
from test_las import check_header, random_cloud
from test_las_damage import survey

ROWS = 330_000
#: So little that the points are sorted through scratch files.
IN_TILES = ["--tiles", "--memory", "64M"]
WHOLE_AND_TILES = pytest.mark.parametrize("tiles", [[], IN_TILES], ids=["whole", "tiles"])


@pytest.fixture
def cloud(tmp_path):
    """Its GPS times rise, so they tell the points apart."""
    made = survey(7, ROWS, side=1000.01)
    made.add_extra_dim(laspy.ExtraBytesParams("height", "f4"))
    made.z = 100 + 10 * np.sin(np.asarray(made.x) / 90)
    made.height = np.arange(ROWS) % 7
    made.write(tmp_path / "in.laz")
    return made


def by_time(points):
    return points[np.argsort(points["gps_time"], kind="stable")]


def check_nodes(path):
    """copclib finds each point in its node's cube. Returns the nodes."""
    reader = copclib.FileReader(str(path))
    assert reader.ValidateSpatialBounds()
    return {str(node.key): node.point_count for node in reader.GetAllNodes()}


def test_queries_by_box_and_by_level_return_the_right_points(cloudcut, tmp_path, cloud):
    assert "reordered" in cloudcut("convert", "in.laz", "a.copc.laz").stderr
    path = tmp_path / "a.copc.laz"
    assert cloudcut.info(path)["format"] == "laz"
    for backend in (laspy.LazBackend.Lazrs, laspy.LazBackend.Laszip):
        written = laspy.read(path, laz_backend=backend)
        assert by_time(written.points.array).tobytes() == cloud.points.array.tobytes()
    check_header(written)
    assert sum(check_nodes(path).values()) == ROWS

    theirs, xyz = copclib.FileReader(str(path)), cloud.xyz
    with laspy.CopcReader.open(path) as reader:
        for corner in (
            [5e5 - 9, 5e6 - 9, 0],
            [5e5 + 430, 5e6 + 200, 95],
            [5e5 + 900, 5e6 + 900, 0],
        ):
            low = np.array(corner) + 0.004
            high = low + [130, 130, 200]
            inside = cloud.points.array[((xyz >= low) & (xyz <= high)).all(1)]
            found = reader.query(laspy.Bounds(low.round(2) + 0.01, high.round(2)))
            assert len(inside) > 1000 and by_time(found.array).tobytes() == inside.tobytes()
            times = [p.gps_time for p in theirs.GetPointsWithinBox(copclib.Box(*low, *high))]
            assert sorted(times) == inside["gps_time"].tolist()

        levels = [reader.query(level=level) for level in range(theirs.GetMaxDepth() + 1)]
        assert len(levels) >= 3
        together = np.concatenate([level.array for level in levels])
        assert by_time(together).tobytes() == cloud.points.array.tobytes()
        info = reader.copc_info
        assert (info.gps_min, info.gps_max) == (cloud.gps_time[0], cloud.gps_time[-1])

    def cells(points):
        place = np.column_stack([points.x, points.y, points.z]) - (info.center - info.halfsize)
        return len(np.unique(np.minimum(place // info.spacing, 127), axis=0))

    # The root is a preview: one point from each cell that has any, but for rounding at their walls.
    assert cells(levels[0]) == pytest.approx(len(levels[0]), rel=0.001)
    assert cells(levels[0]) == pytest.approx(cells(cloud), rel=0.001)


def test_the_bytes_depend_on_neither_threads_nor_memory(cloudcut, tmp_path, cloud):
    cloudcut("convert", "in.laz", "a.copc.laz", "--threads", 1)
    assert (
        "reordered" in cloudcut("convert", "in.laz", "b.copc.laz", "--threads", 3, *IN_TILES).stderr
    )
    assert (tmp_path / "a.copc.laz").read_bytes() == (tmp_path / "b.copc.laz").read_bytes()


def run(cloudcut, stage, tiles):
    stages = [
        {"type": "read", "path": "a.copc.laz"},
        stage,
        {"type": "write", "path": "b.copc.laz"},
    ]
    (cloudcut.folder / "p.yaml").write_text(
        json.dumps({"stages": stages} | ({"tiles": {}} if tiles else {}))
    )
    return cloudcut("run", "p.yaml", *tiles[1:]).stderr


@WHOLE_AND_TILES
def test_copc_keeps_its_order_until_points_go(cloudcut, tmp_path, cloud, tiles):
    cloudcut("convert", "in.laz", "a.copc.laz")
    before = laspy.read(tmp_path / "a.copc.laz")
    assert "reordered" not in run(cloudcut, {"type": "drop", "columns": "height"}, tiles)
    np.testing.assert_array_equal(laspy.read(tmp_path / "b.copc.laz").gps_time, before.gps_time)
    assert check_nodes(tmp_path / "b.copc.laz") == check_nodes(tmp_path / "a.copc.laz")

    assert "reordered" in run(cloudcut, {"type": "filter", "where": "x < 500990"}, tiles)
    expected = cloud.points.array[np.asarray(cloud.x) < 500990]
    assert by_time(laspy.read(tmp_path / "b.copc.laz").points.array).tobytes() == expected.tobytes()
    assert sum(check_nodes(tmp_path / "b.copc.laz").values()) == len(expected)


def test_real_copc_keeps_its_order_and_its_nodes(cloudcut, data, tmp_path):
    paths = sorted(data.glob("formats/las/*.copc.laz"))
    assert len(paths) >= 5
    for path in paths:
        assert "reordered" not in cloudcut("convert", path, "a.copc.laz").stderr
        with (
            laspy.CopcReader.open(path) as theirs,
            laspy.CopcReader.open(tmp_path / "a.copc.laz") as ours,
        ):
            for level in range(5):
                assert (
                    ours.query(level=level).array.tobytes()
                    == theirs.query(level=level).array.tobytes()
                )


@pytest.mark.parametrize(("source", "expected"), [(0, 6), (3, 7), (8, 8), (9, 6), (10, 8)])
def test_any_point_format_becomes_one_of_copc(cloudcut, tmp_path, source, expected):
    made = random_cloud(source, 500)
    made.header.extra_header_bytes = b"vendor"
    made.write(tmp_path / "in.las")
    cloudcut("convert", "in.las", "a.copc.laz")
    with laspy.CopcReader.open(tmp_path / "a.copc.laz") as reader:
        points = reader.query()
    assert points.point_format.id == expected
    for name in set(made.point_format.dimension_names) - {"scan_angle_rank"}:
        np.testing.assert_array_equal(points[name], made[name], err_msg=name)


@pytest.mark.parametrize(("rows", "piled"), [(0, 0), (1, 0), (60_000, 60_000), (70_000, 60_000)])
def test_few_points_and_points_in_one_place(cloudcut, tmp_path, rows, piled):
    made = survey(6, rows)
    made.X[:piled] = made.Y[:piled] = made.Z[:piled] = 77
    made.write(tmp_path / "in.las")
    cloudcut("convert", "in.las", "a.copc.laz")
    assert sum(check_nodes(tmp_path / "a.copc.laz").values()) == rows
    with laspy.CopcReader.open(tmp_path / "a.copc.laz") as reader:
        assert by_time(reader.query().array).tobytes() == made.points.array.tobytes()


@pytest.mark.parametrize("tiles", [[], ["--tiles"]])
def test_a_batch_keeps_the_name_of_copc_whole(cloudcut, tmp_path, tiles):
    (tmp_path / "in").mkdir()
    survey(6, 300).write(tmp_path / "in/b.laz")
    survey(6, 300, seed=1).write(tmp_path / "a.las")
    cloudcut("convert", "a.las", "in/a.copc.laz")
    for output, flags, names in [
        ("same/", [], ["a.copc.laz", "b.laz"]),
        ("named/{name}.copc.laz", [], ["a.copc.laz", "b.copc.laz"]),
        ("format/", ["--output-format", "copc"], ["a.copc.laz", "b.copc.laz"]),
        ("laz/", ["--output-format", "laz"], ["a.copc.laz", "b.laz"]),
    ]:
        cloudcut("convert", "in", output, *flags, *tiles)
        paths = sorted((tmp_path / output.split("/")[0]).glob("*.laz"))
        assert [path.name for path in paths] == names
        for path in paths:
            assert (path.read_bytes()[377:381] == b"copc") == (".copc" in path.name)


def write_vpc(path, *hrefs):
    overview = {"href": "./overview.copc.laz", "roles": ["overview"]}
    assets = [{"a": overview, "points": {"href": href, "roles": ["data"]}} for href in hrefs]
    items = [{"type": "Feature", "assets": each} for each in assets]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": items}))


@pytest.mark.parametrize("tiles", [[], ["--tiles"]])
def test_a_virtual_point_cloud_is_the_list_of_its_files(cloudcut, tmp_path, tiles):
    (tmp_path / "job/tiles").mkdir(parents=True)
    parts = [survey(6, 200, seed) for seed in range(2)]
    for part, name in zip(parts, ["tiles/b [1].laz", "a.las"], strict=True):
        part.write(tmp_path / "job" / name)
    write_vpc(tmp_path / "job/all.vpc", "./tiles/b [1].laz", "a.las")
    cloudcut("convert", "job/all.vpc", "one.las", *tiles)
    joined = laspy.read(tmp_path / "one.las").points.array
    assert joined.tobytes() == b"".join(part.points.array.tobytes() for part in parts)
    cloudcut("convert", "job/*.vpc", "out/", *tiles)
    assert sorted(path.name for path in tmp_path.glob("out/*.la?")) == ["a.las", "b [1].laz"]


def test_a_faulty_virtual_point_cloud_is_refused(cloudcut, tmp_path):
    def message():
        return cloudcut("info", "a.vpc", status=2).stderr

    write_vpc(tmp_path / "a.vpc", "a.laz", "https://example.invalid/b.copc.laz")
    assert "a.vpc, item 2: https://example.invalid/b.copc.laz is a URL" in message()
    write_vpc(tmp_path / "a.vpc", "absent.laz")
    assert "absent.laz: there is no such file" in message()
    for text, words in [
        ("{", "is JSON"),
        ("[]", "lists no files"),
        ('{"features": [7]}', "`href`"),
    ]:
        (tmp_path / "a.vpc").write_text(text)
        assert words in message()
