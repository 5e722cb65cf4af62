"""LAS 1.5, version-4 items, compatibility mode, and the version, format and scale of an output."""

import ctypes
import struct

import laspy
import laszip
import numpy as np
import pyproj
import pytest
from test_las import CHUNK, Parts, check_header, random_cloud
from test_las_damage import WHOLE_AND_TILES, survey

LASZIP = laspy.LazBackend.Laszip


def read(path):
    return laspy.read(path, laz_backend=LASZIP)


def item_version(path):
    raw = path.read_bytes()
    return struct.unpack_from("<H", raw, raw.index(b"laszip encoded") + 52 + 38)[0]


@pytest.mark.parametrize("name", ["pdrf7-v4-1.4", "pdrf9-1.5", "pdrf10-1.5"])
def test_real_files_with_version_4_items(cloudcut, data, tmp_path, name):
    source = data / "newer_formats/las" / name
    twin = laspy.read(f"{source}.las")
    for suffix in (".las", ".laz"):
        assert "warning" not in cloudcut("convert", f"{source}.laz", "out" + suffix).stderr
        written = read(tmp_path / ("out" + suffix))
        assert written.points.array.tobytes() == twin.points.array.tobytes()
        assert written.header.version == twin.header.version
    assert item_version(tmp_path / "out.laz") == 4


@pytest.mark.parametrize("point_format", range(6, 11))
def test_las_1_5_in_both_directions(cloudcut, tmp_path, point_format):
    cloud = random_cloud(point_format, 3000, [laspy.ExtraBytesParams("count", "i2")])
    cloud.gps_time[::9] = 0
    cloud.write(tmp_path / "old.las")
    cloudcut("convert", "old.las", "new.laz", "--las-version", 1.5)
    cloudcut("convert", "new.laz", "new.las")
    times = cloud.gps_time[cloud.gps_time != 0]
    for written in (read(tmp_path / "new.laz"), laspy.read(tmp_path / "new.las")):
        assert written.points.array.tobytes() == cloud.points.array.tobytes()
        header = written.header
        assert str(header.version) == "1.5" and header.global_encoding.wkt
        assert (header.min_gps_time, header.max_gps_time) == (times.min(), times.max())


@pytest.mark.parametrize("point_format", range(6, 11))
def test_version_4_items_are_the_streams_of_laszip(cloudcut, tmp_path, point_format):
    extra = [laspy.ExtraBytesParams("count", "i2")]
    cloud = laspy.convert(random_cloud(point_format, 3000, extra), file_version="1.5")
    cloud.write(tmp_path / "theirs.laz", laz_backend=LASZIP)
    cloudcut("convert", "theirs.laz", "ours.laz")
    cloudcut("convert", "theirs.laz", "old.laz", "--las-version", 1.4)
    names = ["theirs.laz", "ours.laz", "old.laz"]
    assert [item_version(tmp_path / name) for name in names] == [4, 4, 3]
    assert Parts(tmp_path / "ours.laz").body[8:] == Parts(tmp_path / "theirs.laz").body[8:]
    assert read(tmp_path / "old.laz").points.array.tobytes() == cloud.points.array.tobytes()


def offset_time(path, offset):
    cloud = laspy.convert(survey(6, 50), file_version="1.5")
    cloud.header.global_encoding.gps_time_offset = True
    cloud.header.gps_time_offset = offset
    cloud.write(path)
    return cloud


def test_a_time_offset_is_kept_converted_or_warned_of(cloudcut, tmp_path):
    cloud = offset_time(tmp_path / "a.las", 1250)
    cloudcut("convert", "a.las", "kept.las")
    header = read(tmp_path / "kept.las").header
    assert header.gps_time_offset == 1250 and header.global_encoding.gps_time_offset
    for output in (["old.las", "--las-version", 1.4], ["old.copc.laz"]):
        assert "250000000 s are added" in cloudcut("convert", "a.las", *output).stderr
        old = read(tmp_path / output[0])
        assert old.header.global_encoding.value & 0x41 == 1
        np.testing.assert_array_equal(old.gps_time, cloud.gps_time + 250e6)
    offset_time(tmp_path / "b.las", 1500)
    assert "less 1500 million seconds" in cloudcut("convert", "[ab].las", "both.las").stderr


def in_compatibility_mode(source, target):
    """By LASzip itself, through the C interface that its Python package does not wrap."""
    library = ctypes.CDLL(laszip.laszip_core.__file__)
    reader, writer, header, point = (ctypes.c_void_p() for _ in range(4))
    count = len(laspy.read(source).points)

    def call(name, *arguments):
        assert getattr(library, "laszip_" + name)(*arguments) == 0, name

    call("create", ctypes.byref(reader))
    call("open_reader", reader, bytes(source), ctypes.byref(ctypes.c_int()))
    call("get_header_pointer", reader, ctypes.byref(header))
    call("get_point_pointer", reader, ctypes.byref(point))
    call("create", ctypes.byref(writer))
    call("set_header", writer, header)
    call("request_native_extension", writer, 0)
    call("request_compatibility_mode", writer, 1)
    call("open_writer", writer, bytes(target), 1)
    for _ in range(count):
        call("read_point", reader)
        call("set_point", writer, point)
        call("write_point", writer)
    call("close_writer", writer)
    call("close_reader", reader)


@pytest.mark.parametrize("point_format", range(6, 11))
def test_compatibility_mode_gives_the_points_that_it_stands_for(cloudcut, tmp_path, point_format):
    cloud = random_cloud(point_format, 2000)
    cloud.write(tmp_path / "true.las")
    in_compatibility_mode(tmp_path / "true.las", tmp_path / "in.laz")
    assert read(tmp_path / "in.laz").point_format.id < 6
    assert "warning" not in cloudcut("convert", "in.laz", "out.las").stderr
    written = laspy.read(tmp_path / "out.las")
    assert written.point_format == cloud.point_format and written.header.global_encoding.wkt
    assert written.points.array.tobytes() == cloud.points.array.tobytes()
    assert b"lascompatible" not in (tmp_path / "out.las").read_bytes()


@WHOLE_AND_TILES
def test_smooth_keeps_a_high_class_of_compatibility_mode(cloudcut, tmp_path, tiles):
    cloud = survey(6, 3000)
    truth = np.where(cloud.x < 5e5 + 150, 64, 2)
    cloud.classification = np.where(np.arange(3000) % 20 == 0, 66 - truth, truth)
    cloud.write(tmp_path / "true.las")
    in_compatibility_mode(tmp_path / "true.las", tmp_path / "in.laz")
    cloudcut("smooth", "in.laz", "out.laz", *tiles)
    classes = laspy.read(tmp_path / "out.laz").classification
    assert set(classes) == {2, 64} and np.mean(classes == truth) > 0.98


@WHOLE_AND_TILES
@pytest.mark.parametrize(
    ("source", "flags", "version", "point_format"),
    [
        (3, ["--las-version", 1.4], "1.4", 3),
        (3, ["--las-version", 1.5], "1.5", 7),
        (3, ["--point-format", 8], "1.4", 8),
        (3, ["--las-version", 1.1], "1.1", 1),
        (7, ["--las-version", 1.2], "1.2", 3),
        (7, ["--point-format", 1], "1.4", 1),
    ],
)
def test_a_version_or_format_is_written(
    cloudcut, tmp_path, source, flags, version, point_format, tiles
):
    cloud = survey(source, CHUNK + 9)
    cloud.red = cloud.intensity
    degrees = np.arange(CHUNK + 9) % 61 - 30
    steps = np.rint(degrees / 0.006)
    cloud["scan_angle" if source >= 6 else "scan_angle_rank"] = steps if source >= 6 else degrees
    cloud.write(tmp_path / "in.laz")
    said = cloudcut("convert", "in.laz", "out.laz", *flags, *tiles, "--memory", "100M").stderr
    written = read(tmp_path / "out.laz")
    assert (str(written.header.version), written.point_format.id) == (version, point_format)
    check_header(written)
    has_red = point_format != 1
    assert ("has no red" in said) == ("warning" in said) == (not has_red)
    for name in ["X", "Z", "return_number", "classification", "gps_time"] + ["red"] * has_red:
        np.testing.assert_array_equal(written[name], cloud[name])
    if point_format >= 6:
        np.testing.assert_array_equal(written.scan_angle, steps)
    else:
        np.testing.assert_array_equal(written.scan_angle_rank, degrees)


def test_an_older_version_keeps_what_it_can_and_refuses_a_high_class(cloudcut, tmp_path):
    cloud = survey(6, 100)
    cloud.header.add_crs(pyproj.CRS("EPSG:32631"))
    records = [laspy.VLR("someone", 1, "", b"short"), laspy.VLR("someone", 2, "", bytes(70_000))]
    cloud.evlrs = laspy.vlrs.vlrlist.VLRList(records)
    cloud.write(tmp_path / "in.las")
    said = cloudcut("convert", "in.las", "out.las", "--las-version", 1.2).stderr
    assert "record 2 of 'someone' is left out" in said
    assert any(record.endswith(b"short") for record in Parts(tmp_path / "out.las").records)
    header = laspy.read(tmp_path / "out.las").header
    assert header.parse_crs().to_epsg() == 32631 and not header.global_encoding.wkt
    cloud.classification[40] = 64
    cloud.write(tmp_path / "in.las")
    message = cloudcut("convert", "in.las", "b.las", "--las-version", 1.2, status=1).stderr
    assert "row 41: 64 does not fit" in message


@WHOLE_AND_TILES
def test_a_scale_is_written(cloudcut, tmp_path, tiles):
    cloud = survey(1, CHUNK + 9)
    cloud.write(tmp_path / "in.laz")
    flags = [*tiles, "--memory", "100M", "--las-scale"]
    assert "warning" not in cloudcut("convert", "in.laz", "fine.laz", *flags, 0.001).stderr
    fine = read(tmp_path / "fine.laz")
    assert fine.header.scales.tolist() == [0.001] * 3
    np.testing.assert_array_equal(fine.X, 10 * cloud.X)
    said = cloudcut("convert", "in.laz", "coarse.laz", *flags, "0.01,0.01,0.5").stderr
    assert "z is rounded to steps of 0.5" in said
    assert np.abs(read(tmp_path / "coarse.laz").xyz - cloud.xyz).max(0).tolist() == [0, 0, 0.25]
    assert (
        "larger `las_scale`"
        in cloudcut("convert", "in.laz", "a.las", *flags, 1e-9, status=1).stderr
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["a.las", "--las-version", 1.2, "--point-format", 6], "choose from 0 to 3"),
        (["a.las", "--las-version", 1.5, "--point-format", 1], "choose from 6 to 10"),
        (["a.las", "--las-version", 1.25], "choose from 1.1"),
        (["a.copc.laz", "--las-version", 1.5], "COPC is LAS 1.4"),
        (["a.copc.laz", "--point-format", 3], "choose from 6 to 8"),
        (["a.las", "--las-scale", "0.1,0.1"], "one positive number"),
        (["a.las", "--las-scale", 0], "one positive number"),
        (["a.ply", "--point-format", 6], "not ply"),
    ],
)
def test_options_that_contradict_are_refused(cloudcut, arguments, words):
    assert words in cloudcut("convert", "generate:street,rows=100", *arguments, status=2).stderr


@WHOLE_AND_TILES
def test_a_new_column_in_an_old_version_gets_a_warning_whose_advice_works(
    cloudcut, tmp_path, tiles
):
    survey(1, 500).write(tmp_path / "in.las")
    command = ["denoise", "in.las", "out.las", "--strength", 0.3, *tiles]
    assert "PDAL" not in cloudcut(*command).stderr
    said = cloudcut(*command, "--output", "clean").stderr
    assert "'clean' will be invisible to readers such as PDAL; --las-version 1.4" in said
    assert "PDAL" not in cloudcut(*command, "--output", "clean", "--las-version", 1.4).stderr
    assert laspy.read(tmp_path / "out.las").header.version.minor == 4


@WHOLE_AND_TILES
def test_an_index_beside_the_output_gets_a_warning(cloudcut, tmp_path, tiles):
    survey(1, 500).write(tmp_path / "in.laz")
    (tmp_path / "in.lax").write_bytes(b"LASX")
    assert "stale" not in cloudcut("convert", "in.laz", "out.laz", *tiles).stderr
    (tmp_path / "out.lax").write_bytes(b"LASX")
    said = cloudcut("convert", "in.laz", "out.laz", *tiles).stderr
    assert "out.lax" in said and "stale" in said
