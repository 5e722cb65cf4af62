"""E57 against pye57 and against the values that were written, and PTX against the latter."""

import gzip
import resource
import struct

import numpy as np
import pye57
import pytest
from e57_writer import Field, cartesian, e57, integer, paged, pose, real
from numpy.testing import assert_allclose, assert_array_equal
from pye57 import libe57
from scipy.spatial.transform import Rotation

FIELDS = {
    "intensity": "intensity",
    "colorRed": "red",
    "colorGreen": "green",
    "colorBlue": "blue",
    "rowIndex": "row_index",
    "columnIndex": "column_index",
}
TURN = Rotation.from_rotvec([0.3, -0.5, 1.1])
ORIGIN = np.array([651000.5, 6862000.25, 35.0])
POSE = pose(TURN.as_quat(scalar_first=True), ORIGIN)
POINTS = np.random.default_rng(0).normal(size=(700, 3))


def read(cloudcut, *arguments):
    said = cloudcut("convert", *arguments, "read.npz").stderr
    with np.load(cloudcut.folder / "read.npz") as arrays:
        return dict(arrays), said


def saved(cloudcut, content, name="in.e57"):
    (cloudcut.folder / name).write_bytes(content)
    return cloudcut.folder / name


def xyz(columns):
    return np.column_stack([columns[axis] for axis in "xyz"])


def field_of(file, header, name):
    """As float64, since pye57's own buffers hold no 16-bit colour."""
    values = np.empty(header.point_count)
    buffers = libe57.VectorSourceDestBuffer()
    buffers.append(libe57.SourceDestBuffer(file.image_file, name, values, len(values), True, True))
    reader = header.points.reader(buffers)
    reader.read()
    reader.close()
    return values


def assert_agrees_with_pye57(cloudcut, path):
    ours, _ = read(cloudcut, path)
    with pye57.E57(str(path)) as file:
        for scan in range(file.scan_count):
            header, rows = file.get_header(scan), ours["scan"] == scan
            if header.point_count == 0:
                assert not rows.any()
                continue
            theirs = file.read_scan(scan, ignore_missing_fields=True)
            points = np.column_stack([theirs[f"cartesian{axis}"] for axis in "XYZ"])
            assert_allclose(xyz(ours)[rows], points, rtol=0, atol=1e-8, err_msg=str(path))
            states = [name for name in header.point_fields if name.endswith("InvalidState")]
            valid = field_of(file, header, states[0]) == 0 if states else slice(None)
            for name in FIELDS.keys() & header.point_fields:
                found = ours[FIELDS[name]][rows]
                assert_array_equal(found, field_of(file, header, name)[valid].astype(found.dtype))
                assert_allclose(found, field_of(file, header, name)[valid], rtol=1e-7)
    return ours


def test_every_real_e57_reads_as_in_pye57(cloudcut, data):
    paths = sorted((data / "newer_formats" / "e57").iterdir())
    assert paths
    for path in paths:
        assert_agrees_with_pye57(cloudcut, path)


def test_we_read_what_pye57_writes(cloudcut):
    random = np.random.default_rng(1)
    with pye57.E57(str(cloudcut.folder / "in.e57"), "w") as file:
        for count in (20_000, 3):
            scan = {f"cartesian{axis}": random.normal(size=count) for axis in "XYZ"}
            scan |= {name: random.integers(256, size=count).astype("u1") for name in FIELDS}
            scan["intensity"] = random.random(count, np.float32)
            scan["rowIndex"], scan["columnIndex"] = np.divmod(np.arange(count, dtype="u2"), 2)
            scan["cartesianInvalidState"] = (np.arange(count) % 7 == 1).astype("i1")
            file.write_scan_raw(scan, rotation=TURN.as_quat(scalar_first=True), translation=ORIGIN)
    ours = assert_agrees_with_pye57(cloudcut, cloudcut.folder / "in.e57")
    assert (ours["red"].dtype, ours["intensity"].dtype) == (np.uint8, np.float32)


def test_spherical_scaled_and_invalid_points(cloudcut):
    random = np.random.default_rng(2)
    count = 30_000
    state = random.choice([0, 0, 1, 2], count)
    state[8000:17_000] = 2  # a whole block of sky
    steps, azimuth = random.integers(0, 90_000, count), random.uniform(-3, 3, count)
    elevation = random.integers(-1500, 1500, count)
    scan = {
        "sphericalRange": integer(steps, 0, 100_000, scale=0.001, offset=0.5),
        "sphericalAzimuth": real(azimuth),
        "sphericalElevation": integer(elevation, -1571, 1571, scale=0.001),
        "sphericalInvalidState": integer(state, 0, 2),
        "xml": POSE,
    }
    path = saved(cloudcut, e57(cartesian(POINTS[:0]), scan))
    ours = assert_agrees_with_pye57(cloudcut, path)
    angles = np.column_stack([azimuth, -elevation / 1000])
    truth = Rotation.from_euler("ZY", angles).apply([1, 0, 0]) * (steps[:, None] / 1000 + 0.5)
    assert_allclose(xyz(ours), TURN.apply(truth[state == 0]) + ORIGIN, rtol=0, atol=1e-8)
    assert set(ours["scan"]) == {1}
    assert f"{(state > 0).sum()} points that it marks as invalid" in read(cloudcut, path)[1]


def test_integers_of_every_width_are_exact(cloudcut):
    random = np.random.default_rng(3)
    scan, truth = cartesian(POINTS), {}
    for bits in range(65):
        low = -(2**bits // 3) if bits < 64 else -(2**63)
        high = low + 2**bits - 1
        truth[f"w{bits}"] = np.append(random.integers(low, high, 698, endpoint=True), [low, high])
        scan[f"ext:w{bits}"] = integer(truth[f"w{bits}"], low, high)
    ours, _ = read(cloudcut, saved(cloudcut, e57(scan, share=333)))
    for name, values in truth.items():
        assert ours[name].tolist() == values.tolist(), name


def test_scans_that_differ_in_their_fields(cloudcut):
    levels, flags = np.arange(700) % 256, np.arange(700) % 2
    colours = ("colorRed", "colorGreen", "colorBlue")
    first = cartesian(POINTS) | {name: integer(levels, 0, 255) for name in colours}
    first |= {f"nor:normal{axis}": real(POINTS[:, i]) for i, axis in enumerate("XYZ")}
    first |= {"isColorInvalid": integer(flags, 0, 1), "xml": POSE}
    second = cartesian(POINTS) | {name: integer(levels * 9, 0, 65535) for name in colours}
    second |= {
        "intensity": integer(levels, 0, 2047),
        "isIntensityInvalid": integer(flags, 0, 1),
        "ext:note": Field('type="String"', 700, b"\2a" * 700),
        "returnIndex": integer(flags, 0, 1),
        "ext:scan": integer(levels, 0, 255),
    }
    root = '<coordinateMetadata type="String"><![CDATA[EPSG:2154]]></coordinateMetadata>'
    ours, said = read(cloudcut, saved(cloudcut, e57(first, second, root=root)))
    nothing = np.full(700, np.nan)
    assert_array_equal(ours["green"], np.r_[levels * 257 * (1 - flags), levels * 9])
    assert_array_equal(ours["intensity"], np.r_[nothing, np.where(flags, np.nan, levels)])
    assert_allclose(ours["normal_y"], np.r_[TURN.apply(POINTS)[:, 1], nothing], atol=1e-12)
    assert_array_equal(ours["return_index"][700:], flags)
    assert_array_equal(ours["scan_"][700:], levels)
    assert_array_equal(ours["scan"], np.repeat([0, 1], 700))
    assert "'intensity', so their rows are NaN" in said and "'ext:note'" in said
    assert "2154" in str(cloudcut.info("in.e57")["crs"])


def test_packets_without_points_are_passed_over(cloudcut):
    others = struct.pack("<BBH12x", 0, 0, 15) + struct.pack("<BBH", 2, 0, 3)
    content = e57(cartesian(POINTS), edit_packets=lambda body: others + body)
    assert_array_equal(xyz(read(cloudcut, saved(cloudcut, content))[0]), POINTS)


def test_tiles_read_an_e57_in_pieces_to_the_same_rows(cloudcut):
    random = np.random.default_rng(4)
    scans = []
    for count in (250_001, 150_000):
        steps = {axis: random.integers(0, 2000, count) for axis in "XYZ"}
        scans.append({f"cartesian{a}": integer(v, 0, 1999, scale=0.01) for a, v in steps.items()})
    scans[0]["cartesianInvalidState"] = integer(random.random(250_001) < 0.2, 0, 2)
    saved(cloudcut, e57(*scans, share=15_001))
    cloudcut("convert", "in.e57", "whole.las")
    cloudcut("convert", "in.e57", "tiles.las", "--tiles", "--memory", "64M")
    whole, tiles = read(cloudcut, "whole.las")[0], read(cloudcut, "tiles.las")[0]
    assert_allclose(xyz(tiles), xyz(whole), rtol=0, atol=1e-6)
    assert_array_equal(tiles["scan"], whole["scan"])


def test_every_page_is_verified_and_every_cut_is_seen(cloudcut):
    whole = e57(cartesian(POINTS[:200]))
    for page in range(0, len(whole), 1024):
        hurt = bytearray(whole)
        hurt[page + 100] ^= 4
        said = cloudcut("info", saved(cloudcut, hurt), status=1).stderr
        assert f"in.e57, byte {page}:" in said and "checksum" in said
        said = cloudcut("convert", saved(cloudcut, whole[: page + 7]), "a.ply", status=1).stderr
        assert "in.e57, byte" in said and "cut off" in said


def edited(old, new):
    return lambda: e57(cartesian(POINTS), edit=lambda xml: xml.replace(old, new))


def with_packets(at, new):
    return lambda: e57(
        cartesian(POINTS), edit_packets=lambda body: body[:at] + new + body[at + len(new) :]
    )


def with_header(at, number):
    page = e57(cartesian(POINTS[:1]))[:1020]
    return lambda: paged(page[:at] + struct.pack("<Q", number) + page[at + 8 :])


def constant_points():
    scan = {f"cartesian{axis}": integer([1], 1, 1) for axis in "XYZ"}
    return e57(scan, edit=lambda xml: xml.replace('Count="1"', 'Count="1999999999"'))


def refusal(cloudcut, content, name):
    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (300 << 20, 300 << 20))

    command = ("convert", saved(cloudcut, content, name), "out.npz", "--threads", 2)
    said = cloudcut(*command, status=1, preexec_fn=limit).stderr
    assert name in said
    return said


EMPTY_SCAN = '<s><points fileOffset="0" recordCount="0"/></s>'


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: b"", "empty"),
        (lambda: b"LASF" + bytes(2000), "ASTM-E57"),
        (with_header(32, 0), "did not finish"),
        (with_header(32, 2**40), "limit of 67108864"),
        (edited("</data3D>", ""), "malformed"),
        (edited('Count="700"', 'Count="1999999999"'), "after 700 of the 1999999999"),
        (edited('Count="700"', 'Count="2000000001"'), "limit of 2000000000"),
        (edited('Count="700"', 'Count="many"'), "'many'"),
        (edited('fileOffset="48"', 'fileOffset="52"'), "not where the XML says"),
        (edited("cartesianZ", "height"), "neither Cartesian nor spherical"),
        (edited("</codecs>", "<c><zip/></c></codecs>"), "codec"),
        (edited("</prototype>", '<a type="Float"/>' * 300 + "</prototype>"), "limit of 256"),
        (edited("</prototype>", '<a type="Vector">' * 99 + "</a>" * 99 + "</prototype>"), "of 16"),
        (edited("</data3D>", EMPTY_SCAN * 65536 + "</data3D>"), "limit of 65536"),
        (with_packets(0, b"\7"), "no known type"),
        (with_packets(4, b"\2"), "one stream for each field"),
        (with_packets(6, b"\xff\xff"), "shorter than its streams"),
        (constant_points, "values in a file of"),
        (lambda: e57(cartesian(POINTS[:1]) | {"rowIndex": integer([7], 0, 5)}), "maximum of 5"),
    ],
)
def test_a_wrong_e57_is_refused_cheaply(cloudcut, content, cause):
    assert cause in refusal(cloudcut, content(), "in.e57")


def ptx(columns, rows, lines, turn=None, origin=(0, 0, 0)):
    axes = np.eye(3) if turn is None else turn.as_matrix().T
    matrix = np.column_stack([np.vstack([axes, origin]), [0, 0, 0, 1]])
    every = [[columns], [rows], origin, *axes, *matrix, *lines]
    return "".join(" ".join(map(str, line)) + "\n" for line in every).encode()


@pytest.mark.parametrize("name", ["in.ptx", "in.ptx.gz"])
def test_ptx_scans_are_placed_and_lose_their_no_returns(cloudcut, name):
    random = np.random.default_rng(5)
    points, intensity = random.normal(size=(17_000, 3)).round(4), random.random(17_000).round(6)
    colours, came_back = random.integers(256, size=(17_000, 3)), random.random(17_000) < 0.8
    lines = [
        [*p, i, *c] if back else ["0", "-0.000", "0e0", 0.5]
        for p, i, c, back in zip(points, intensity, colours, came_back, strict=True)
    ]
    content = ptx(170, 100, lines, TURN, ORIGIN) + ptx(1, 2, [[0, 0, 1, 0.25], [0, 2, 0, 1]])
    content = gzip.compress(content.replace(b"\n", b"\r\n"), 1) if ".gz" in name else content
    ours, said = read(cloudcut, saved(cloudcut, content, name))
    truth = np.vstack([TURN.apply(points[came_back]) + ORIGIN, [[0, 0, 1], [0, 2, 0]]])
    assert_allclose(xyz(ours), truth, rtol=0, atol=1e-8)
    assert_array_equal(ours["intensity"], np.r_[intensity[came_back], 0.25, 1])
    assert_array_equal(ours["blue"], np.r_[colours[came_back, 2], 0, 0])
    assert_array_equal(ours["scan"], np.repeat([0, 1], [came_back.sum(), 2]))
    cells = ours["column_index"] * 100 + ours["row_index"]
    assert_array_equal(cells[:-2], np.flatnonzero(came_back))
    assert f"{(~came_back).sum()} cells with no return" in said and "no colours" in said


def test_real_ptx_files_hold_the_same_points_under_other_matrices(cloudcut, data):
    plain, coloured, moved = (
        read(cloudcut, data / "newer_formats" / "ptx" / f"{name}.ptx")[0]
        for name in ("no-color", "1.2-with-color", "multiple-and-transform")
    )
    assert_array_equal(xyz(coloured)[:15], xyz(plain))
    assert_allclose(xyz(moved), np.tile(xyz(plain)[:4], (2, 1)), rtol=0, atol=1e-8)
    assert len(coloured["red"]) == 15 * 71


POINT = [1, 2, 3, 0.5]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: b"\n\n", "empty"),
        (lambda: b"1 2 3 0.5\n", "line 1: the header of scan 0 needs its number of columns"),
        (lambda: ptx(1, 1, [POINT])[:30], "header of scan 0"),
        (lambda: ptx(3, 1, [POINT] * 2), "line 2: scan 0 promises 3 x 1 points"),
        (lambda: ptx(40_000, 40_000, [POINT]), "promises"),
        (lambda: ptx(50_000, 50_000, [POINT]), "limit of 2000000000"),
        (lambda: ptx(0, 0, []) * 65537, "limit of 65536"),
        (lambda: ptx(2, 1, [POINT, POINT[:3]]), "line 12: the point has 3 numbers"),
        (lambda: ptx(1, 1, [[1, 2, "3x", 4]]), "line 11: '3x' is no number"),
        (lambda: ptx(1, 1, [[*POINT, 1, 2, 256]]), "not 256"),
        (lambda: ptx(1, 1, [POINT]).replace(b"1.0 0.0 0.0 0.0", b"1 0 0 9"), "line 7: the matrix"),
    ],
)
def test_a_wrong_ptx_is_refused_cheaply(cloudcut, content, cause):
    assert cause in refusal(cloudcut, content(), "in.ptx")


@pytest.mark.parametrize("mode", [[], ["--tiles"]])
@pytest.mark.parametrize("files", [1, 2])
def test_destripe_tells_the_scans_apart(cloudcut, files, mode):
    random = np.random.default_rng(6)
    gains, scans = [1, 1.5, 0.7, 1.2], []
    for gain in gains:
        points = random.uniform(0, [20, 20, 0.01], (3000, 3))
        brightness = 0.4 + 0.1 * np.sin(points[:, 0] / 3)
        scans.append(cartesian(points) | {"intensity": real(gain * brightness, "single")})
    for f, part in enumerate(np.split(np.array(scans), files)):
        saved(cloudcut, e57(*part), f"in{f}.e57")
    cloudcut("destripe", "in*.e57", "out.npz", *mode)
    out = np.load(cloudcut.folder / "out.npz")
    assert_array_equal(out["scan"][::3000], [0, 1, 2, 3] if files == 1 else [0, 2, 1, 3])
    means = out["intensity"].reshape(4, -1).mean(axis=1)
    assert means.max() / means.min() < 1.03


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("a.RCP", "export E57 from ReCap"),
        ("a.xlsx", "export the sheet as CSV"),
        ("a.obj", "export PLY"),
        ("a.ply.gz", "unpack it"),
        ("a.lax", "the .las or .laz itself"),
        ("a.plx", "export points as LAZ, E57 or PLY"),
    ],
)
def test_an_extension_that_is_not_read_gets_advice(cloudcut, name, advice):
    said = cloudcut("convert", saved(cloudcut, b"?", name), "out.laz", status=2).stderr
    assert advice in said and "did you mean" not in said


def test_a_format_that_is_not_written_names_one_that_is(cloudcut):
    saved(cloudcut, e57(cartesian(POINTS)))
    assert ".laz" in cloudcut("convert", "in.e57", "out.e57", status=2).stderr
    assert "write LAZ, PLY or CSV" in cloudcut("convert", "in.e57", "out.obj", status=2).stderr
