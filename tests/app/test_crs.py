"""Coordinate systems through every format that holds one, against pyproj and laspy."""

import os
import struct

import laspy
import numpy as np
import pyproj
import pytest

US_FOOT = 1200 / 3937
NO_PROJ = {"env": os.environ | {"CLOUDCUT_PROJ_LIBRARY": "/nonexistent/libproj.so"}}
OREGON = "+proj=lcc +lat_1=43 +lat_2=45.5 +lat_0=41.75 +lon_0=-120.5 +x_0=400000 +datum=NAD83"

# GeoTIFF keys, and the system that they stand for.
KEYS = {
    "geographic": ({1024: 2, 2048: 6318}, "EPSG:6318"),
    "projected": ({1024: 1, 3072: 26910, 3076: 9001, 4099: 9001}, "EPSG:26910"),
    "compound": ({1024: 1, 3072: 2263, 3076: 9003, 4096: 5703, 4099: 9001}, "EPSG:2263+5703"),
    "feet": ({1024: 1, 3072: 26910, 3076: 9003}, "+proj=utm +zone=10 +datum=NAD83 +units=us-ft"),
    "heights_in_feet": ({1024: 1, 3072: 26910, 4096: 5703, 4099: 9003}, "EPSG:26910+6360"),
    "lambert": (
        {1024: 1, 2048: 4269, 3072: 32767, 3075: 8, 3076: 9002}
        | {3078: 43.0, 3079: 45.5, 3084: -120.5, 3085: 41.75, 3086: 400000 / 0.3048, 3087: 0.0},
        OREGON + " +units=ft",
    ),
    "coded_projection": (
        {1024: 1, 2048: 32767, 2050: 6269, 3072: 32767, 3074: 16010, 3076: 9003},
        "+proj=utm +zone=10 +datum=NAD83 +units=us-ft",
    ),
    "geocentric": ({1024: 3, 2048: 4326}, "EPSG:4978"),
}
UNPLACED = {1024: 1, 1026: "site grid", 2048: 4269, 3072: 32767, 3076: 9003}


def key_records(keys):
    directory, numbers, texts = [1, 1, 0, len(keys)], [], ""
    for key, value in sorted(keys.items()):
        if isinstance(value, float):
            directory += [key, 34736, 1, len(numbers)]
            numbers.append(value)
        elif isinstance(value, str):
            directory += [key, 34737, len(value) + 1, len(texts)]
            texts += value + "|"
        else:
            directory += [key, 0, 1, value]
    payloads = {
        34735: np.array(directory, "<u2").tobytes(),
        34736: np.array(numbers, "<f8").tobytes(),
        34737: texts.encode(),
    }
    return [laspy.VLR("LASF_Projection", id, "", data) for id, data in payloads.items() if data]


def save(path, system, point_format=1, classification=2):
    """`system` is keys or WKT. The two points are 10 apart in x, and 10 in z."""
    is_wkt = isinstance(system, str)
    header = laspy.LasHeader(
        point_format=point_format, version="1.4" if is_wkt or point_format > 5 else "1.2"
    )
    header.global_encoding.wkt = is_wkt
    header.vlrs.extend(
        [laspy.VLR("LASF_Projection", 2112, "", system.encode() + b"\0")]
        if is_wkt
        else key_records(system)
    )
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z = [10, 20], [30, 30], [0, 10]
    cloud.classification = [classification] * 2
    cloud.write(path)


def records(path):
    """The records of a coordinate system, whole and by id."""
    raw = path.read_bytes()
    at, _, count = struct.unpack_from("<HII", raw, 94)
    found = {}
    for _ in range(count):
        id, length = struct.unpack_from("<HH", raw, at + 18)
        if raw[at + 2 :].startswith(b"LASF_Projection"):
            found[id] = raw[at : at + 54 + length]
        at += 54 + length
    return found


def keys_in(path):
    payloads = {id: record[54:] for id, record in records(path).items()}
    keys = {}
    for key, place, count, value in (
        np.frombuffer(payloads[34735], "<u2").reshape(-1, 4)[1:].tolist()
    ):
        if place == 34736:
            keys[key] = struct.unpack_from("<d", payloads[place], 8 * value)[0]
        else:
            keys[key] = payloads[place][value : value + count - 1].decode() if place else value
    return keys


def wkt_of(system, version="WKT2_2019"):
    return pyproj.CRS(system).to_wkt(version)


def assert_same(found, expected):
    """The same kind, units and datums, and a place on the earth has the same coordinates."""
    found, expected = pyproj.CRS(found), pyproj.CRS(expected)
    assert found.type_name.split()[0] == expected.type_name.split()[0]
    units = [[axis.unit_conversion_factor for axis in crs.axis_info] for crs in (found, expected)]
    np.testing.assert_allclose(*units, rtol=1e-9)
    if expected.is_compound:
        assert found.sub_crs_list[1].datum.name == expected.sub_crs_list[1].datum.name
    assert found.ellipsoid.semi_minor_metre == pytest.approx(expected.ellipsoid.semi_minor_metre)
    if expected.is_projected:
        place = pyproj.Proj(expected)(400_000, 300_000, inverse=True)
        np.testing.assert_allclose(
            pyproj.Proj(found)(*place), pyproj.Proj(expected)(*place), atol=1e-3
        )


def height_factor(cloudcut, name, **options):
    """How much z is stretched beside x, from the distance at which the two points get an edge."""
    edges = []
    factors = [0.3048, 1, 1 / 0.3048]
    for factor in factors:
        reach = 1.001 * np.hypot(10, 10 * factor)
        done = cloudcut(
            *("denoise", name, "edges.ply", "--max-distance", reach, "--strength", 1),
            *("--summary", "summary.json"),
            **options,
        )
        edges.append('"edges": 1' in (cloudcut.folder / "summary.json").read_text())
    return factors[edges.index(True)], done.stderr


@pytest.mark.parametrize("name", KEYS)
def test_keys_are_read_as_their_system_and_come_back(cloudcut, tmp_path, name):
    keys, expected = KEYS[name]
    save(tmp_path / "in.las", keys)
    crs = cloudcut.info("in.las")["crs"]
    assert_same(crs, expected)
    assert (crs == expected) == (name in ("geographic", "projected", "compound"))

    for source, target in ("in.las", "a.ply"), ("a.ply", "b.pcd"), ("b.pcd", "out.las"):
        assert "warning" not in cloudcut("convert", source, target).stderr
    assert cloudcut.info("out.las")["crs"] == crs
    assert laspy.read(tmp_path / "out.las").header.version == "1.2"
    back = keys_in(tmp_path / "out.las")
    assert all(back[key] == value for key, value in keys.items() if (key, value) != (4099, 9001))


@pytest.mark.parametrize("name", KEYS)
def test_formats_6_to_10_get_wkt(cloudcut, tmp_path, name):
    keys, expected = KEYS[name]
    save(tmp_path / "a.las", keys)
    save(tmp_path / "b.las", keys, point_format=6, classification=64)
    assert "coordinate" not in cloudcut("convert", "[ab].las", "out.las").stderr
    header = laspy.read(tmp_path / "out.las").header
    assert header.point_format.id == 6 and header.global_encoding.wkt
    assert list(records(tmp_path / "out.las")) == [2112]
    assert_same(header.parse_crs(), expected)


@pytest.mark.parametrize("options", [{}, NO_PROJ], ids=["proj", "no_proj"])
def test_keys_that_place_nothing_keep_their_unit_and_come_back(cloudcut, tmp_path, options):
    save(tmp_path / "in.las", UNPLACED)
    cloudcut("convert", "in.las", "a.ply", **options)
    crs = pyproj.CRS(cloudcut.info("a.ply")["crs"])
    assert crs.name == "site grid"
    assert crs.axis_info[0].unit_conversion_factor == pytest.approx(US_FOOT, rel=1e-9)
    cloudcut("convert", "a.ply", "out.las", **options)
    assert keys_in(tmp_path / "out.las") == UNPLACED


@pytest.mark.parametrize("version", ["WKT1_GDAL", "WKT1_ESRI", "WKT2_2015", "WKT2_2019"])
def test_wkt_comes_back_and_tells_its_units_without_loading_proj(cloudcut, tmp_path, version):
    wkt = wkt_of("EPSG:2263+5703", version)
    save(tmp_path / "a.las", wkt)
    save(tmp_path / "b.las", wkt)
    traced = {"env": os.environ | {"LD_DEBUG": "files"}}
    for source, target in ("[ab].las", "ab.ply"), ("ab.ply", "out.las"):
        assert "libproj" not in cloudcut("convert", source, target, **traced).stderr
    assert cloudcut.info("out.las")["crs"] == wkt
    assert height_factor(cloudcut, "a.las", **NO_PROJ)[0] == 1 / 0.3048
    assert "libproj" in cloudcut("convert", "a.las", "c.las", "--crs", "EPSG:2154", **traced).stderr


@pytest.mark.parametrize(
    ("system", "factor"),
    [
        ({1024: 1, 3072: 2263}, 1),
        ({1024: 1, 3072: 2263, 4096: 5703}, 1 / 0.3048),
        ({1024: 1, 3072: 26910, 4099: 9002}, 0.3048),
        ({1024: 1, 3072: 26910, 3076: 9003, 4096: 5703, 4099: 9003}, 1),
        ({1024: 1, 3076: 9002, 4099: 9001}, 1 / 0.3048),
        ({1024: 2, 2048: 4269, 3072: 26910}, 1),
        ({1024: 3, 2048: 4326}, 1),
        ('PROJCS["a",UNIT["metre",1],VERTCS["b",UNIT["US survey foot",1.0]]]', 0.3048),
        ('COMPD_CS["a",PROJCS["b",UNIT["foot",0.3048]]],VERT_CS["c",UNIT["m",1]]]', 1 / 0.3048),
    ],
)
def test_distances_follow_the_units(cloudcut, tmp_path, system, factor):
    save(tmp_path / "in.las", system)
    assert height_factor(cloudcut, "in.las")[0] == factor


def test_a_rewrite_keeps_the_records_even_if_its_own_system_is_declared(cloudcut, tmp_path):
    for system, point_format in (KEYS["projected"][0], 6), (wkt_of(26910), 1), (UNPLACED, 1):
        save(tmp_path / "in.las", system, point_format)
        for declared in [[]] if system is UNPLACED else [[], ["--crs", "epsg:26910"]]:
            cloudcut("convert", "in.las", "out.las", *declared)
            assert records(tmp_path / "out.las") == records(tmp_path / "in.las")


@pytest.mark.parametrize(
    ("first", "second", "agree"),
    [
        ({1024: 1, 3072: 25832}, wkt_of(25832), True),
        ({1024: 1, 3072: 2193}, wkt_of(2193, "WKT1_ESRI"), True),
        ({1024: 2, 2048: 4326}, wkt_of("OGC:CRS84"), True),
        ({1024: 1, 3072: 28992, 4096: 5709}, wkt_of(7415), True),
        ({1024: 1, 3072: 2154}, wkt_of("EPSG:2154+5720"), True),
        (KEYS["lambert"][0], wkt_of(OREGON + " +units=ft"), True),
        (KEYS["heights_in_feet"][0], wkt_of("EPSG:26910+6360"), True),
        ({1024: 1, 3072: 25832}, wkt_of(25833), False),
        ({1024: 1, 3072: 25832}, wkt_of(32632), False),
        ({1024: 1, 3072: 26910}, KEYS["feet"][0], False),
        ({1024: 1, 3072: 26910}, wkt_of("EPSG:26910+6360"), False),
        ({1024: 1, 3072: 26910}, wkt_of(26910, "WKT1_GDAL").replace("500000", "400000"), False),
        ({1024: 1, 3072: 26910, 4096: 5703}, wkt_of("EPSG:26910+5713"), False),
        (UNPLACED, UNPLACED | {2048: 4267}, False),
    ],
    ids=lambda value: str(value)[:24],
)
def test_files_are_compared_by_what_their_system_is(cloudcut, tmp_path, first, second, agree):
    save(tmp_path / "a.las", first)
    save(tmp_path / "b.las", second)
    assert ("different coord" not in cloudcut("convert", "[ab].las", "out.las").stderr) == agree


def test_a_file_that_names_no_heights_hides_no_difference_between_others(cloudcut, tmp_path):
    for name, heights in {"a": {}, "b": {4096: 5703}, "c": {4096: 5713}}.items():
        save(tmp_path / f"{name}.las", {1024: 1, 3072: 26910} | heights)
    assert "b.las and c.las have different" in cloudcut("convert", "?.las", "out.ply").stderr


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("EPSG:99999", "does not know EPSG:99999"),
        ("EPSG:2154+4326", "EPSG:4326 is no vertical system"),
        ("EPSG:5703", "EPSG:5703 is no horizontal system"),
        ("EPSG:2154x", "neither EPSG:code nor WKT"),
        ("+proj=utm +zone=31", "neither EPSG:code nor WKT"),
        ('PROJCS["cut off",UNIT["metre",1]', "brackets"),
        ("A[" * 10_000, "brackets"),
        ('UNIT["metre",1]', "no system for x and y"),
    ],
    ids=lambda value: value[:16],
)
def test_a_wrong_declaration_is_refused(cloudcut, tmp_path, typed, message):
    save(tmp_path / "in.las", UNPLACED)
    assert message in cloudcut("convert", "in.las", "out.las", "--crs", typed, status=2).stderr


def test_a_code_is_geographic_or_not_whatever_the_coordinates(cloudcut, tmp_path):
    np.savez(tmp_path / "small.npz", x=[1.0], y=[2.0], z=[0.0])
    np.savez(tmp_path / "large.npz", x=[1e5], y=[2e5], z=[0.0])
    cloudcut("convert", "small.npz", "a.las", "--crs", "EPSG:4087")
    cloudcut("convert", "large.npz", "b.las", "--crs", "6318")
    assert keys_in(tmp_path / "a.las").items() >= {1024: 1, 3072: 4087}.items()
    assert keys_in(tmp_path / "b.las").items() >= {1024: 2, 2048: 6318}.items()


def test_without_proj_the_keys_tell_the_units_and_a_bare_code_is_a_doubt(cloudcut, tmp_path):
    save(tmp_path / "told.las", KEYS["compound"][0])
    factor, messages = height_factor(cloudcut, "told.las", **NO_PROJ)
    assert factor == 1 / 0.3048 and "PROJ" not in messages
    save(tmp_path / "bare.las", {1024: 1, 3072: 2263, 4096: 5703})
    factor, messages = height_factor(cloudcut, "bare.las", **NO_PROJ)
    assert factor == 1 and "EPSG:2263 cannot be looked up, since PROJ" in messages


@pytest.mark.parametrize("name", KEYS)
def test_without_proj_keys_come_back(cloudcut, tmp_path, name):
    keys = KEYS[name][0]
    save(tmp_path / "in.las", keys)
    cloudcut("convert", "in.las", "a.ply", **NO_PROJ)
    cloudcut("convert", "a.ply", "out.las", **NO_PROJ)
    assert keys_in(tmp_path / "out.las") == keys
    # Where PROJ is there again, so is the whole system.
    save(tmp_path / "b.las", wkt_of(KEYS[name][1]))
    assert "different coord" not in cloudcut("convert", "[ab].*", "joined.ply").stderr


def test_without_proj_codes_decide_and_format_6_keeps_the_keys(cloudcut, tmp_path):
    save(tmp_path / "a.las", KEYS["projected"][0])
    save(tmp_path / "b.las", wkt_of(26910), point_format=6, classification=64)
    save(tmp_path / "c.las", wkt_of(26911))
    messages = cloudcut("convert", "[ab].las", "out.las", **NO_PROJ).stderr
    assert "different coord" not in messages and "asks for WKT" in messages
    assert keys_in(tmp_path / "out.las") == KEYS["projected"][0]
    assert "may have different" in cloudcut("convert", "[ac].las", "out.las", **NO_PROJ).stderr


def test_wkt_under_an_old_user_id_becomes_the_standard_record_in_copc(cloudcut, tmp_path):
    save(tmp_path / "a.las", {1024: 1, 3072: 26910})
    cloud = laspy.read(tmp_path / "a.las")
    wkt = pyproj.CRS(26910).to_wkt("WKT1_GDAL").encode() + b"\0"
    cloud.header.vlrs.append(laspy.VLR("liblas", 2112, "", wkt))
    cloud.write(tmp_path / "a.las")
    cloudcut("convert", "a.las", "a.copc.laz")
    (record,) = laspy.read(tmp_path / "a.copc.laz").header.vlrs.get("WktCoordinateSystemVlr")
    assert record.parse_crs().to_epsg() == 26910


def test_keys_of_a_projection_that_we_cannot_spell_stay_keys(cloudcut, tmp_path):
    save(tmp_path / "a.las", {1024: 1, 2048: 4148, 3072: 32767, 3075: 27, 3076: 9001, 3080: 29.0})
    done = cloudcut("convert", "a.las", "b.las", "--point-format", 6)
    assert "written as GeoTIFF keys" in done.stderr
    (record,) = laspy.read(tmp_path / "b.las").header.vlrs.get("GeoKeyDirectoryVlr")
    assert {key.id: key.value_offset for key in record.geo_keys}[3075] == 27
