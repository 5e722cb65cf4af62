"""What `info` tells a surveyor, against laspy and NumPy."""

import json
import re

import laspy
import numpy as np
import pyproj
import pytest
from test_las_damage import File, survey


def counts(values):
    return {str(v): int(n) for v, n in zip(*np.unique(values, return_counts=True), strict=True)}


def test_the_header_and_the_counts(cloudcut, tmp_path):
    cloud = survey(6, 120_000)
    cloud.point_source_id = np.arange(120_000) // 50_000 + 7
    cloud.withheld[:12] = 1
    cloud.header.add_crs(pyproj.CRS("EPSG:32631"))
    cloud.evlrs = laspy.vlrs.vlrlist.VLRList([laspy.VLR("someone", 2, "notes", b"abc")])
    cloud.write(tmp_path / "a.laz")
    info = cloudcut.info("a.laz")
    las = info["las"]
    assert (las["version"], las["point_format"], las["disagreements"]) == ("1.4", 6, [])
    assert (las["scale"], las["offset"]) == ([0.01] * 3, [5e5, 5e6, 0])
    assert [record["id"] for record in las["records"]] == [2112, 22204, 2]
    assert list(las["records"][2].values()) == ["someone", 2, "notes", 3, True]
    assert info["classes"] == counts(cloud.classification)
    assert info["returns"] == counts(cloud.return_number)
    assert info["flight_lines"] == {"7": 50_000, "8": 50_000, "9": 20_000}
    assert info["flags"]["withheld"] == 12 and "files" not in info
    assert json.loads(cloudcut("info", "a.laz", "--json", "--memory", "64M").stdout) == info

    text = cloudcut("info", "a.laz").stdout
    assert "LAS 1.4, point format 6" in text and "agrees with the points" in text
    assert re.search(rf"2 +{info['classes']['2']:,} .* ground", text)
    assert re.search(r"EVLR +someone +2 +3 +notes", text)


@pytest.mark.parametrize(
    ("crs", "unit", "metres"),
    [(None, None, 1), ("EPSG:2263", "US survey foot", 0.3048006), ("EPSG:4326", "degree", None)],
)
@pytest.mark.parametrize("rows", [20_000, 400_000])
def test_density_is_over_the_ground_that_is_covered(cloudcut, tmp_path, crs, unit, metres, rows):
    cloud = survey(6, rows, side=600)
    cloud.points = cloud.points[(cloud.X < 30_000) | (cloud.Y < 30_000)]
    area = 600 * 600 * 3 / 4
    if metres:
        area *= metres**2
    else:
        header = cloud.header
        header.scales, header.offsets = np.array([1e-7, 1e-7, 0.01]), np.array([10.0, 60, 0])
        cloud.points.scales, cloud.points.offsets = header.scales, header.offsets
        box = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(
            [10, 10.006, 10.006, 10], [60, 60, 60.006, 60.006]
        )
        area = box[0] * 3 / 4
    if crs:
        cloud.header.add_crs(pyproj.CRS(crs))
    cloud.write(tmp_path / "a.las")
    info = cloudcut.info("a.las")
    assert (info["units"] or {}).get("horizontal") == unit
    assert info["density"]["points"] == pytest.approx(len(cloud.points) / area, rel=0.03)
    assert info["density"]["last_returns"] == pytest.approx(info["density"]["points"] / 2, rel=0.03)


def test_where_the_header_disagrees_with_the_points(cloudcut, tmp_path):
    file = File(tmp_path / "a.las", survey(1, 900))
    file.count(800, forget_returns=True)
    file.put(211, "<d", 125)
    count, returns, bounds = cloudcut.info("a.las")["las"]["disagreements"]
    assert count == "the header counts 800 points, and there are 900"
    assert returns.startswith("the header counts 800, 0 by return")
    assert re.match(r"the header has z from 100\S* to 125, and the points from", bounds)
    assert bounds in cloudcut("info", "a.las").stdout


def test_a_folder_has_a_line_a_file_and_the_columns_of_all(cloudcut, tmp_path):
    (tmp_path / "in").mkdir()
    plain, coloured = survey(1, 300), survey(7, 500, seed=1)
    coloured.add_extra_dim(laspy.ExtraBytesParams("height", "f4"))
    coloured.red = np.arange(500) + 9
    coloured.height = np.where(np.arange(500) < 20, np.nan, 1.5)
    plain.write(tmp_path / "in/a.las")
    survey(1, 0).write(tmp_path / "in/b.laz")
    coloured.write(tmp_path / "in/c.laz")
    info = cloudcut.info("in")
    assert [(f["path"], f["rows"], f["las"]["point_format"]) for f in info["files"]] == [
        ("in/a.las", 300, 1),
        ("in/b.laz", 0, 1),
        ("in/c.laz", 500, 7),
    ]
    assert (info["rows"], info["format"]) == (800, "las")
    assert info["classes"] == counts([*plain.classification, *coloured.classification])
    cloudcut("convert", "in", "joined.npz")
    assert info["columns"] == cloudcut.info("joined.npz")["columns"]
    assert re.search(r"in/c.laz +500 +1.4 +7 ", cloudcut("info", "in").stdout)

    (tmp_path / "in/b.laz").write_bytes(b"LASF")
    done = cloudcut("info", "in", "--json", status=1)
    assert "1 of 3 files cannot be read" in done.stderr
    assert ["error" in file for file in json.loads(done.stdout)["files"]] == [False, True, False]


def test_tables_are_joined_as_a_run_would_join_them(cloudcut, tmp_path):
    (tmp_path / "a.csv").write_text("n,name,m\n1,oak,7\n5,,8\n3,ash,9\n")
    (tmp_path / "b.csv").write_text("N,name\n2.5,elm\n-4,oak\n")
    columns = [list(column.values()) for column in cloudcut.info("*.csv")["columns"]]
    assert columns == [
        ["n", "float64", 1, -4, 5, 0],
        ["name", "text", 1, None, None, 1],
        ["m", "float64", 1, 7, 9, 2],
    ]
    assert "3 distinct, 1 missing" in cloudcut("info", "*.csv").stdout
