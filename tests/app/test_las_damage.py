"""LAS and LAZ files from laspy, damaged as crashes and careless writers leave them."""

import struct

import laspy
import numpy as np
import pytest
from test_las import CHUNK

TILES = ["--tile-size", 200]
WHOLE_AND_TILES = pytest.mark.parametrize("tiles", [[], TILES], ids=["whole", "tiles"])
KINDS = [("a.las", 1), ("a.las", 6), ("a.laz", 1), ("a.laz", 6)]
LAZ = pytest.mark.parametrize("point_format", [1, 6])


def survey(point_format, rows, seed=0, side=300):
    """In the oldest version that has the format, from 1.2 on."""
    random = np.random.default_rng(seed)
    header = laspy.LasHeader(point_format=point_format)
    header.scales, header.offsets = [0.01] * 3, [5e5, 5e6, 0]
    cloud = laspy.LasData(header)
    cloud.x = 5e5 + np.sort(random.uniform(0, side, rows))
    cloud.y = 5e6 + random.uniform(0, side, rows)
    cloud.z = random.uniform(100, 130, rows)
    cloud.intensity = random.integers(0, 4000, rows)
    cloud.number_of_returns = np.full(rows, 2)
    cloud.return_number = random.integers(1, 3, rows)
    cloud.classification = random.choice([1, 2, 6], rows)
    cloud.gps_time = 1e5 + 1e-3 * np.arange(rows)
    return cloud


class File:
    def __init__(self, path, cloud):
        cloud.write(path)
        self.path, self.points = path, cloud.points.array
        self.raw = bytearray(path.read_bytes())
        self.start = struct.unpack_from("<I", self.raw, 96)[0]
        self.table = int.from_bytes(self.raw[self.start : self.start + 8], "little")

    def put(self, at, kind, *values):
        struct.pack_into(kind, self.raw, at, *values)
        self.path.write_bytes(self.raw)

    def count(self, points, forget_returns=False):
        is_long = self.raw[25] >= 4
        self.put(*((247, "<Q") if is_long else (107, "<I")), points)
        if forget_returns:
            self.put(*((255, "<QQ") if is_long else (111, "<II")), points, 0)

    def end(self, size, tail=b""):
        self.raw[size:] = tail
        self.path.write_bytes(self.raw)


def converted(cloudcut, file, *flags):
    """The records that come out, and what the run says."""
    said = cloudcut("convert", file.path, "out.las", *flags).stderr
    return laspy.read(cloudcut.folder / "out.las").points.array, said


def check_recovered(cloudcut, file, words, *flags):
    points, said = converted(cloudcut, file, *flags)
    assert points.tobytes() == file.points.tobytes()
    assert said.count(words) == 1 and "warning" in said


def salvaged(cloudcut, file, *flags):
    message = cloudcut("convert", file.path, "out.las", *flags, status=1).stderr
    assert "--salvage" in message and file.path.name in message
    assert not (cloudcut.folder / "out.las").exists()
    points, said = converted(cloudcut, file, "--salvage", *flags)
    assert f"salvaged {len(points)} " in said
    return points


@WHOLE_AND_TILES
@pytest.mark.parametrize(("name", "point_format"), KINDS)
def test_a_count_of_0_or_too_low_loses_no_point(cloudcut, tmp_path, name, point_format, tiles):
    rows = CHUNK + 700
    file = File(tmp_path / name, survey(point_format, rows))
    for count, forget_returns in [(900, False), (0, True), (CHUNK, True), (rows - 1, True)]:
        file.count(count, forget_returns)
        check_recovered(cloudcut, file, f"the file holds {rows}", *tiles)


@pytest.mark.parametrize(("name", "point_format"), KINDS)
@pytest.mark.parametrize("rows", [0, 1, 3, 2000])
def test_a_rewrite_in_place_mends_a_count_of_0(cloudcut, tmp_path, name, point_format, rows):
    file = File(tmp_path / name, survey(point_format, rows))
    file.count(0, forget_returns=True)
    assert ("warning" in cloudcut("convert", name, name, "--in-place").stderr) == (rows > 0)
    assert laspy.read(file.path).points.array.tobytes() == file.points.tobytes()


@pytest.mark.parametrize("tail", [bytes(280), b"some notes of the vendor's, " * 10])
def test_other_bytes_after_the_points_do_not_become_points(cloudcut, tmp_path, tail):
    file = File(tmp_path / "a.las", survey(1, 500))
    file.end(len(file.raw), tail)
    check_recovered(cloudcut, file, "280 bytes follow the 500 points")


@LAZ
@pytest.mark.parametrize(("rows", "tiles"), [(700, []), (CHUNK, []), (CHUNK + 700, TILES)])
@pytest.mark.parametrize("fault", ["never written", "cut", "zeros", "misplaced", "uncounted"])
def test_chunks_are_found_without_their_table(cloudcut, tmp_path, point_format, rows, fault, tiles):
    file = File(tmp_path / "a.laz", survey(point_format, rows))
    if fault == "cut":
        file.end(file.table + 9)
    elif fault == "zeros":
        file.end(file.table, bytes(len(file.raw) - file.table))
    elif fault == "misplaced":
        file.put(file.start, "<Q", file.table - 1000)
    else:
        file.put(file.start, "<Q", file.start)
        file.end(file.table)
    if fault == "uncounted":
        file.count(0, forget_returns=True)
    check_recovered(cloudcut, file, "found without it", *tiles)


@WHOLE_AND_TILES
@pytest.mark.parametrize("name", ["a.las", "a.laz"])
@pytest.mark.parametrize("offset", [0, 2000, 2**40])
def test_misplaced_extended_records_are_found(cloudcut, tmp_path, name, offset, tiles):
    cloud = survey(6, CHUNK + 700)
    cloud.evlrs = laspy.vlrs.vlrlist.VLRList([laspy.VLR("someone", 2, "", b"abc" * 90)])
    file = File(tmp_path / name, cloud)
    file.put(235, "<Q", offset)
    check_recovered(cloudcut, file, "they were found", *tiles)
    assert [r.record_data for r in laspy.read(tmp_path / "out.las").evlrs] == [b"abc" * 90]
    file.end(len(file.raw) - 100)
    check_recovered(cloudcut, file, "counts 1 extended records, and 0 can be read", *tiles)


@pytest.mark.parametrize(("name", "point_format"), KINDS)
def test_a_count_too_high_is_a_loss(cloudcut, tmp_path, name, point_format):
    file = File(tmp_path / name, survey(point_format, 900))
    file.count(901)
    assert salvaged(cloudcut, file).tobytes() == file.points.tobytes()


@WHOLE_AND_TILES
@pytest.mark.parametrize(("name", "point_format"), KINDS)
@pytest.mark.parametrize("tail", [b"", bytes(50_000)], ids=["cut", "zeros"])
def test_salvage_keeps_the_start_of_a_cut_file(cloudcut, tmp_path, name, point_format, tail, tiles):
    file = File(tmp_path / name, survey(point_format, 2 * CHUNK))
    file.end(len(file.raw) * 3 // 4, tail if name == "a.laz" else b"")
    points = salvaged(cloudcut, file, *tiles)
    assert points.tobytes() == file.points[: len(points)].tobytes()
    # A layered chunk has each field in a stretch of its own, so none of its points is whole.
    expected = CHUNK if (name, point_format) == ("a.laz", 6) else 1.5 * CHUNK
    assert len(points) == pytest.approx(expected, rel=0.01)


@WHOLE_AND_TILES
@LAZ
def test_salvage_passes_over_a_damaged_chunk(cloudcut, tmp_path, point_format, tiles):
    file = File(tmp_path / "a.laz", survey(point_format, 2 * CHUNK + 700))
    file.put(len(file.raw) * 6 // 10, "<64s", b"garbage!" * 8)
    expected = np.delete(file.points, np.s_[CHUNK : 2 * CHUNK])
    assert salvaged(cloudcut, file, *tiles).tobytes() == expected.tobytes()


def test_an_uncounted_file_that_ends_within_a_point_is_a_loss(cloudcut, tmp_path):
    file = File(tmp_path / "a.las", survey(1, 900))
    file.count(0, forget_returns=True)
    file.end(len(file.raw) - 5)
    assert salvaged(cloudcut, file).tobytes() == file.points[:-1].tobytes()


def plain_points(path, x, extra=()):
    header = laspy.LasHeader(point_format=3, version="1.2")
    header.scales, header.offsets = [0.01] * 3, [0, 0, 0]
    header.add_extra_dims(list(extra))
    cloud = laspy.LasData(header)
    cloud.x = cloud.y = cloud.z = x
    cloud.return_number = cloud.number_of_returns = cloud.blue = np.ones(len(x), "u1")
    for dimension in extra:
        cloud[dimension.name] = np.arange(len(x))
    cloud.write(path)
    return path.read_bytes()


def test_zeros_in_the_place_of_the_last_points_are_no_points(cloudcut, tmp_path):
    raw = plain_points(tmp_path / "a.las", np.arange(1000, 1100))
    (tmp_path / "a.las").write_bytes(raw[: -40 * 34] + bytes(40 * 34))
    assert "--salvage" in cloudcut("convert", "a.las", "b.las", status=1).stderr
    cloudcut("convert", "a.las", "b.las", "--salvage")
    # The last whole record ends in a zero too, so it cannot be trusted.
    np.testing.assert_array_equal(laspy.read(tmp_path / "b.las").x, np.arange(1000, 1059))


def test_points_beyond_stale_bounds_are_read_and_padding_is_not(cloudcut, tmp_path):
    near = plain_points(tmp_path / "a.las", np.arange(10))
    far = plain_points(tmp_path / "a.las", np.arange(5000, 5010))[-10 * 34 :]
    for tail, rows in (far, 20), (b"\xff" * 340, 10):
        (tmp_path / "a.las").write_bytes(near + tail)
        assert cloudcut.info("a.las")["rows"] == rows


def test_an_extra_dimension_moves_into_the_field_of_its_name(cloudcut, tmp_path):
    plain_points(tmp_path / "a.las", np.arange(10), [laspy.ExtraBytesParams("nir", "u2")])
    cloudcut("convert", "a.las", "b.las", "--point-format", 8)
    cloud = laspy.read(tmp_path / "b.las")
    assert list(cloud.nir) == list(range(10))
    assert not list(cloud.point_format.extra_dimensions)
