"""LAS and LAZ against laspy with lazrs, and against the bytes of the files themselves."""

import json
import struct
from pathlib import Path

import laspy
import lazrs
import numpy as np
import pytest

STORAGE = (b"copc", b"laszip encoded")
CHUNK = 50_000


class Parts:
    """A file cut into its parts, with no help from any LAS library."""

    def __init__(self, path):
        raw = Path(path).read_bytes()
        size, start, count = struct.unpack_from("<HII", raw, 94)
        # All but the offsets, counts, bounds and compression bit.
        self.fixed = raw[:96] + bytes([raw[104] % 64]) + raw[105:107] + raw[131:179]
        self.records = []
        end = self.take(raw, size, count, "<H", 54)
        self.padding = raw[end:start]
        if raw[25] == 4:
            self.take(raw, *struct.unpack_from("<QI", raw, 235), "<Q", 60)
        waveforms = struct.unpack_from("<Q", raw, 227)[0] if raw[25] == 3 else 0
        self.waveforms = raw[waveforms:] if waveforms else b""
        self.body = raw[start:]

    def take(self, raw, at, count, length, head):
        for _ in range(count):
            end = at + head + struct.unpack_from(length, raw, at + 20)[0]
            if raw[at + 2 : at + 18].split(b"\0")[0] not in STORAGE:
                self.records.append(raw[at:end])
            at = end
        return at

    def kept(self):
        return self.fixed, self.records, self.padding, self.waveforms


def check_header(las):
    header = las.header
    assert header.point_count == len(las.points)
    counts = np.bincount(np.asarray(las.return_number), minlength=16)[1:]
    shown = 15 if header.version.minor >= 4 else 5
    assert header.number_of_points_by_return[:shown].tolist() == counts[:shown].tolist()
    if len(las.points):
        assert header.mins.tolist() == las.xyz.min(axis=0).tolist()
        assert header.maxs.tolist() == las.xyz.max(axis=0).tolist()


def check_columns(columns, las):
    for name in las.point_format.dimension_names:
        ours = name.lower() if name in "XYZ" else name
        if name != "ExtraBytes":
            expected = np.asarray(las[ours])
            np.testing.assert_array_equal(columns[ours], expected, err_msg=name)
            is_scaled = las.point_format.dimension_by_name(name).scales is not None
            assert columns[ours].dtype == expected.dtype or is_scaled, name


def real_files(data):
    twins = [line.split("\t") for line in (data / "formats/TWINS.tsv").read_text().splitlines()]
    same = {data / laz: data / las for laz, las, *_, compare, _ in twins if compare == "records"}
    paths = sorted([*data.glob("formats/las/*.la[sz]"), *data.glob("lidar/**/*.la[sz]")])
    return [(path, same.get(path, path)) for path in paths]


def test_real_files_are_read_and_rewritten_whole(cloudcut, data, tmp_path):
    files = real_files(data)
    assert len(files) > 100
    for path, twin in files:
        print(path)
        expected = laspy.read(twin)
        for name in ("out.las", "out.laz"):
            assert "warning" not in cloudcut("convert", path, name).stderr
            written = laspy.read(tmp_path / name)
            assert written.points.array.tobytes() == expected.points.array.tobytes()
            assert Parts(tmp_path / name).kept() == Parts(path).kept()
            check_header(written)
        cloudcut("convert", path, "out.npz")
        check_columns(np.load(tmp_path / "out.npz"), written)


def random_cloud(point_format, rows, extra=(), seed=0):
    """Records whose fields stay, drift or jump, so that every branch of the codec is taken."""
    random = np.random.default_rng([seed, point_format])
    header = laspy.LasHeader(point_format=point_format, version="1.4")
    header.add_extra_dims(list(extra))
    points = np.zeros(rows, header.point_format.dtype())
    for name, (kind, *_) in points.dtype.fields.items():
        unsigned = np.dtype(f"u{kind.base.itemsize}")
        shape = (rows, *kind.shape)
        steps = np.frombuffer(random.bytes(rows * kind.itemsize), unsigned).reshape(shape)
        steps = steps >> random.integers(0, 8 * unsigned.itemsize, shape).astype(unsigned)
        steps = np.where(random.random(shape) < 0.5, steps, -steps) * (random.random(shape) < 0.6)
        points[name] = np.cumsum(steps, axis=0, dtype=unsigned).view(kind.base)
    if "gps_time" in points.dtype.names:
        multiples = random.choice([0, 1, 1, 1, 2, 9, 10, 499, 700, -1, -9, -30], rows)
        lines = np.repeat(random.integers(0, 6, rows), 20)[:rows]
        points["gps_time"] = 4e8 + 1e5 * lines + 1e-5 * np.cumsum(multiples)
    if "red" in points.dtype.names:
        points["green"][::7] = points["blue"][::7] = points["red"][::7]
    if "wavepacket_size" in points.dtype.names:
        points["wavepacket_size"] >>= 1
        points["wavepacket_offset"][1::5] = (
            points["wavepacket_offset"] + points["wavepacket_size"]
        )[:-1:5]
    return laspy.LasData(header, laspy.PackedPointRecord(points, header.point_format))


@pytest.mark.parametrize("point_format", range(11))
def test_random_records_in_both_directions(point_format, cloudcut, tmp_path):
    extra = [laspy.ExtraBytesParams("triple", "3u1"), laspy.ExtraBytesParams("count", "i2")]
    cloud = random_cloud(point_format, CHUNK + 1 + 500 * point_format, extra)
    cloud.write(tmp_path / "plain.las")
    # lazrs garbles wave packets across scanner channels: it cannot read its own back.
    writer = laspy.LazBackend.Laszip if point_format >= 9 else laspy.LazBackend.Lazrs
    cloud.write(tmp_path / "theirs.laz", laz_backend=writer)
    cloudcut("convert", "theirs.laz", "decoded.las")
    cloudcut("convert", "plain.las", "ours.laz")
    cloudcut("convert", "ours.laz", "columns.npz")
    for name in ("decoded.las", "ours.laz"):
        written = laspy.read(tmp_path / name)
        assert written.points.array.tobytes() == cloud.points.array.tobytes(), name
        check_header(written)
    check_columns(np.load(tmp_path / "columns.npz"), cloud)
    assert Parts(tmp_path / "ours.laz").body[8:] == Parts(tmp_path / "theirs.laz").body[8:]


def described_cloud():
    """Extra dimensions of every kind, with user bytes, padding, a record and an extended one."""
    scaled = {"scales": np.array([0.1]), "offsets": np.array([7.0])}
    extra = [
        laspy.ExtraBytesParams("height", "i2", **scaled),
        laspy.ExtraBytesParams("wide", "u8", **scaled),
        laspy.ExtraBytesParams("Intensity", "f4"),
        laspy.ExtraBytesParams("normal", "3i1", scales=np.array([1, 2, 4]), offsets=np.ones(3)),
    ]
    cloud = random_cloud(6, 500, extra)
    cloud.header.extra_header_bytes = b"vendor"
    cloud.header.extra_vlr_bytes = b"padding"
    cloud.vlrs.append(laspy.VLR("someone", 1, "notes", b"abc"))
    cloud.evlrs = laspy.vlrs.vlrlist.VLRList([laspy.VLR("someone", 2, "long", bytes(70_000))])
    return cloud


def test_a_rewrite_keeps_all_that_surrounds_the_points(cloudcut, tmp_path):
    cloud = described_cloud()
    cloud.write(tmp_path / "in.las")
    cloudcut("convert", "in.las", "between.laz")
    cloudcut("convert", "between.laz", "out.las")
    assert (tmp_path / "out.las").read_bytes() == (tmp_path / "in.las").read_bytes()
    cloudcut("convert", "between.laz", "columns.npz")
    check_columns(np.load(tmp_path / "columns.npz"), cloud)


def denoise(cloudcut, source, **options):
    cloudcut.run(
        {"type": "read", "path": source},
        {"type": "knn"},
        {"type": "denoise", "strength": 1, **options},
        {"type": "write", "path": "out.laz"},
    )
    return laspy.read(cloudcut.folder / "out.laz")


def leading_bytes(las, size):
    return las.points.array.view("u1").reshape(len(las.points), -1)[:, :size].tobytes()


def changed_fields(before, after):
    a, b = before.points.array, after.points.array
    return [name for name in a.dtype.names if a[name].tobytes() != b[name].tobytes()]


def test_a_run_changes_one_field_and_mends_its_stated_range(cloudcut, tmp_path):
    cloud = described_cloud()
    cloud.write(tmp_path / "in.laz")
    raw = bytearray((tmp_path / "in.laz").read_bytes())
    for name in (b"height", b"Intensity"):
        descriptor = raw.index(name) - 4
        raw[descriptor + 3] |= 6
        struct.pack_into("<q16xq", raw, descriptor + 64, -99999, 99999)
    (tmp_path / "in.laz").write_bytes(raw)

    written = denoise(cloudcut, "in.laz", column="height")
    assert changed_fields(cloud, written) == ["height"]
    stored = written.points.array["height"]
    raw = (tmp_path / "out.laz").read_bytes()
    ranges = [struct.unpack_from("<q16xq", raw, raw.index(n) + 60) for n in (b"height", b"Intens")]
    assert ranges == [(stored.min(), stored.max()), (-99999, 99999)]


@pytest.mark.parametrize("undescribed", [1, 5, 27])
def test_a_new_column_follows_undescribed_bytes(undescribed, cloudcut, tmp_path):
    cloud = random_cloud(1, 300, [laspy.ExtraBytesParams("vendor", f"{undescribed}u1")])
    cloud.write(tmp_path / "in.las")
    raw = (tmp_path / "in.las").read_bytes()
    (tmp_path / "in.las").write_bytes(raw.replace(b"LASF_Spec", b"unknown\0\0"))
    written = denoise(cloudcut, "in.las", output="clean", strength=1e-12)
    np.testing.assert_allclose(written["clean"], cloud.intensity, atol=1e-3)
    assert leading_bytes(written, cloud.point_format.size) == cloud.points.array.tobytes()


def test_a_new_column_follows_dimensions_described_in_two_records(cloudcut, data):
    source = data / "formats/las/laspy_append-bug.laz"
    written, cloud = denoise(cloudcut, source, output="clean"), laspy.read(source)
    assert list(written.point_format.extra_dimension_names) == ["Deviation", "confidence", "clean"]
    assert leading_bytes(written, cloud.point_format.size) == cloud.points.array.tobytes()


@pytest.mark.parametrize("point_format", [3, 8])
def test_chunks_of_varying_size(point_format, cloudcut, tmp_path):
    cloud = random_cloud(point_format, 900)
    cloud.write(tmp_path / "fixed.laz")
    raw = (tmp_path / "fixed.laz").read_bytes()
    record = lazrs.LazVlr.new_for_compression(point_format, 0, True)
    with (tmp_path / "in.laz").open("wb") as file:
        file.write(raw[: 375 + 54] + record.record_data())
        compressor = lazrs.LasZipCompressor(file, record)
        compressor.compress_chunks([p.tobytes() for p in np.split(cloud.points.array, [1, 3, 700])])
        compressor.done()
    cloudcut("convert", "in.laz", "out.las")
    assert laspy.read(tmp_path / "out.las").points.array.tobytes() == cloud.points.array.tobytes()


def test_laspy_reads_a_file_made_from_arrays(cloudcut, tmp_path):
    random = np.random.default_rng(0)
    xyz = np.round(random.uniform(0, 900, (200, 3)) + [7e5, 6.6e6, 0], 4)
    extra = {"normal": random.random((200, 3), "f4"), "label": random.integers(-5, 5, 200)}
    classes = random.integers(0, 256, 200)
    np.savez(
        tmp_path / "in.npz", X=xyz[:, 0], Y=xyz[:, 1], Z=xyz[:, 2], **extra, classification=classes
    )
    assert "warning" not in cloudcut("convert", "in.npz", "out.laz").stderr
    written = laspy.read(tmp_path / "out.laz")
    check_header(written)
    np.testing.assert_allclose(written.xyz, xyz, rtol=0, atol=1e-8)
    for name, values in {**extra, "classification": classes}.items():
        np.testing.assert_array_equal(written[name], values)


def write_strip(path, point_format=1, standard_time=False, crs=None):
    header = laspy.LasHeader(point_format=point_format, version="1.4")
    header.global_encoding.gps_time_type = int(standard_time)
    header.file_source_id = 7
    if crs:
        keys = struct.pack("<8H", 1, 1, 0, 1, 3072, 0, 1, crs)
        header.vlrs.append(laspy.VLR("LASF_Projection", 34735, "", keys))
    strip = laspy.LasData(header)
    strip.x = strip.y = strip.z = np.arange(1000.0, 1020)
    strip.write(path)


@pytest.mark.parametrize("how", ["read", "tiles", "merge"])
def test_joining_week_time_with_standard_time_warns_once(how, cloudcut, tmp_path):
    write_strip(tmp_path / "a.las", standard_time=True)
    write_strip(tmp_path / "b.las", standard_time=True)
    write_strip(tmp_path / "timeless.las", point_format=0)
    write_strip(tmp_path / "week.las")

    def warnings(*paths):
        stages = [{"type": "read", "path": paths}]
        if how == "merge":
            stages = [{"id": path[:-4], "type": "read", "path": path} for path in paths]
            stages.append({"type": "merge", "input": [stage["id"] for stage in stages]})
        config = {"stages": [*stages, {"type": "write", "path": "out.las"}]}
        tiles = {"tiles": {"size": 8}} if how == "tiles" else {}
        (tmp_path / "join.yaml").write_text(json.dumps(config | tiles))
        return [line for line in cloudcut("run", "join.yaml").stderr.splitlines() if "GPS" in line]

    assert warnings("a.las", "timeless.las", "b.las") == []
    (warning,) = warnings("a.las", "week.las", "b.las")
    assert "week.las has GPS week time and a.las adjusted standard time" in warning
    assert laspy.read(tmp_path / "out.las").header.file_source_id == 0


def test_a_file_that_we_raise_to_format_6_has_the_wkt_bit(cloudcut, tmp_path):
    write_strip(tmp_path / "a.las", crs=2154)
    write_strip(tmp_path / "b.las", point_format=6)
    cloudcut("convert", "[ab].las", "joined.ply")
    for source in ("[ab].las", "joined.ply"):
        assert "asks for WKT" not in cloudcut("convert", source, "out.las").stderr
        header = laspy.read(tmp_path / "out.las").header
        assert header.point_format.id == 6 and header.global_encoding.wkt
        assert header.parse_crs().to_epsg() == 2154


@pytest.mark.parametrize(("point_format", "rows"), [(1, 15), (6, 20)])
def test_a_legacy_count_wins_where_the_format_has_one(point_format, rows, cloudcut, tmp_path):
    write_strip(tmp_path / "in.las", point_format)
    raw = bytearray((tmp_path / "in.las").read_bytes())
    struct.pack_into("<I", raw, 107, 15)
    (tmp_path / "in.las").write_bytes(raw)
    assert ("legacy" in cloudcut("convert", "in.las", "out.las").stderr) == (rows == 15)
    assert len(laspy.read(tmp_path / "out.las").points) == rows


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("lidar/Megaplot.laz", "EPSG:26917"),
        ("formats/las/pdal_epsg_4326.las", "EPSG:4326"),
        ("lidar/ign_0292.laz", "PROJCS["),
    ],
)
def test_real_coordinate_systems(name, crs, cloudcut, data):
    assert cloudcut.info(data / name)["crs"].startswith(crs)
