"""PCD and PLY against pypcd4 and plyfile, in both directions."""

import io
import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from plyfile import PlyData, PlyElement
from pypcd4 import PointCloud

COLOURS = {"red": 16, "green": 8, "blue": 0, "alpha": 24}
NORMALS = {"normal_x": "nx", "normal_y": "ny", "normal_z": "nz"}


def ours(cloudcut, path):
    cloudcut("convert", path, "read.npz")
    with np.load(cloudcut.folder / "read.npz") as arrays:
        return dict(arrays)


def pcd_columns(path):
    """As pypcd4 reads them, with packed colours unpacked."""
    header, marker, body = path.read_bytes().partition(b"DATA ascii\n")
    tidy = b"\n".join(b" ".join(line.split()) for line in body.splitlines())  # it takes one space
    records = PointCloud.from_fileobj(io.BytesIO(header + marker + tidy)).pc_data
    columns = {}
    for name in records.dtype.names:
        if name not in ("rgb", "rgba"):
            columns[name] = records[name]
            continue
        packed = records[name].copy().view(np.uint32)
        for colour in list(COLOURS)[: len(name)]:
            columns[colour] = (packed >> COLOURS[colour]).astype(np.uint8)
    return columns


def read_ply(path):
    """With plyfile, once what it refuses in the real files is mended."""
    content = path.read_bytes().replace(b"ply \n", b"ply\n", 1)
    if path.name == "trimesh_fuze_ascii.ply":  # its faces end in a list, declared as four colours
        content = re.sub(rb"(texcoord\n)(property uchar \w+\n)+", rb"\1", content)
        content = re.sub(rb" 9( 1){9} ", b"", content)
    return PlyData.read(io.BytesIO(content))


def ply_columns(path, element="vertex"):
    records = read_ply(path)[element].data
    return {name: records[name] for name in records.dtype.names}


def assert_same(found, expected):
    """The same values and types. The writers respell coordinates and normals."""

    def spelled(columns):
        return {NORMALS.get(name, name.lower()): values for name, values in columns.items()}

    found, expected = spelled(found), spelled(expected)
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        assert found[name].dtype.name == values.dtype.name, name
        assert_array_equal(found[name], values, err_msg=name)


def faces_of(path):
    ply = read_ply(path)
    if "face" not in ply:
        return []
    return [[np.asarray(value).tolist() for value in row] for row in ply["face"].data]


def files_in(folder):
    paths = sorted(folder.iterdir())
    assert paths
    return paths


def test_every_real_pcd_reads_as_in_pypcd4(cloudcut, data):
    for path in files_in(data / "formats" / "pcd"):
        found = ours(cloudcut, path)
        header, _, body = path.read_bytes().partition(b"DATA ascii\n")
        if body and b"VERSION 0.7" not in header:  # pypcd4 knows no other version
            expected = dict(zip("xyz", np.loadtxt(body.splitlines(), np.float32).T, strict=True))
        else:
            expected = pcd_columns(path)
        for position, name in enumerate(expected if body else []):
            if found[name].dtype != expected[name].dtype:  # it rounds what is finer than float32
                text = np.loadtxt(body.splitlines(), usecols=position)
                assert_array_equal(text.astype(np.float32), expected[name])
                expected[name] = text
        assert_same(found, expected)


def test_every_real_ply_reads_as_in_plyfile(cloudcut, data):
    for path in files_in(data / "formats" / "ply"):
        assert_same(ours(cloudcut, path), ply_columns(path))


def test_real_meshes_keep_their_faces_and_give_their_edges(cloudcut, data):
    meshes = [path for path in files_in(data / "formats" / "ply") if faces_of(path)]
    assert meshes
    for path in meshes:
        cloudcut.run(
            {"type": "read", "path": path},
            {"type": "mesh"},
            {"type": "write", "path": "out.ply"},
            {"type": "write_graph", "path": "graph.npz"},
        )
        before = ply_columns(path, "face")
        after = ply_columns(cloudcut.folder / "out.ply", "face")
        assert before.keys() == after.keys()
        for name in before:
            assert_array_equal(np.stack(after[name]), np.stack(before[name]))
        corners = np.stack(before["vertex_indices"])
        sides = np.stack([corners, np.roll(corners, 1, axis=1)], axis=-1).reshape(-1, 2)
        edges = np.load(cloudcut.folder / "graph.npz")["edges"]
        assert_array_equal(edges, np.unique(np.sort(sides), axis=0))


def test_an_organized_cloud_keeps_its_shape_and_viewpoint(cloudcut, data):
    path = data / "formats" / "pcd" / "pcl_table_scene_mug_stereo_textured.pcd"
    cloudcut("convert", path, "out.pcd", "--storage", "binary_compressed")
    before = PointCloud.from_path(path)
    after = PointCloud.from_path(cloudcut.folder / "out.pcd")
    assert (after.metadata.height, after.metadata.width) == (480, 640)
    assert after.metadata.viewpoint == before.metadata.viewpoint
    assert after.pc_data.tobytes() == before.pc_data.tobytes()


@pytest.fixture
def columns(tmp_path):
    """Survey points with a column of every type, also saved as in.npz."""
    random = np.random.default_rng(1)
    made = {axis: 6e6 + random.random(500) for axis in "xyz"}
    made |= {name: random.integers(256, size=500, dtype=np.uint8) for name in list(COLOURS)[:3]}
    for kind in ("i1", "u1", "i2", "u2", "i4", "u4"):
        made[kind] = np.frombuffer(random.bytes(500 * int(kind[1])), kind)
    made["f4"] = np.append(random.normal(size=499), np.nan).astype(np.float32)
    np.savez(tmp_path / "in.npz", **made)
    return made


@pytest.mark.parametrize("storage", ["ascii", "binary", "binary_compressed"])
def test_pypcd4_reads_what_we_write(cloudcut, columns, storage):
    cloudcut("convert", "in.npz", "out.pcd", "--storage", storage)
    assert_same(pcd_columns(cloudcut.folder / "out.pcd"), columns)


@pytest.mark.parametrize("storage", ["ascii", "binary", "binary_big_endian"])
def test_plyfile_reads_what_we_write(cloudcut, columns, storage):
    cloudcut("convert", "in.npz", "out.ply", "--storage", storage)
    assert_same(ply_columns(cloudcut.folder / "out.ply"), columns)


@pytest.mark.parametrize("layout", [{"text": True}, {"byte_order": "<"}, {"byte_order": ">"}])
def test_we_read_a_mesh_that_plyfile_writes(cloudcut, columns, layout):
    vertices = np.rec.fromarrays(columns.values(), names=list(columns))
    faces = np.array([([0, 1, 499], 0.5)], [("vertex_indices", "i4", 3), ("quality", "f8")])
    elements = [PlyElement.describe(faces, "face"), PlyElement.describe(vertices, "vertex")]
    PlyData(elements, **layout).write(cloudcut.folder / "in.ply")
    assert_same(ours(cloudcut, "in.ply"), columns)
    cloudcut("convert", "in.ply", "out.ply")
    assert faces_of(cloudcut.folder / "out.ply") == faces_of(cloudcut.folder / "in.ply")


@pytest.mark.parametrize("name", ["a.pcd", "a.ply"])
def test_a_cut_off_file_leaves_the_earlier_output(cloudcut, columns, name):
    cloudcut("convert", "in.npz", name)
    path = cloudcut.folder / name
    path.write_bytes(path.read_bytes()[:-1])
    (cloudcut.folder / "out.ply").write_text("earlier")
    message = cloudcut("convert", name, "out.ply", status=1).stderr
    assert f"{name}, byte" in message
    assert "cut off" in message
    assert (cloudcut.folder / "out.ply").read_text() == "earlier"


def test_a_storage_that_the_format_lacks_is_a_wrong_command(cloudcut, columns):
    done = cloudcut("convert", "in.npz", "out.ply", "--storage", "binary_compressed", status=2)
    assert "PCD has" in done.stderr


def test_a_stray_line_end_does_not_change_what_a_kept_comment_says(cloudcut):
    header = b"ply\nformat ascii 1.0\nobj_info num_cols a\rb\nelement vertex 1\nproperty float x\n"
    (cloudcut.folder / "in.ply").write_bytes(header + b"end_header\n1\n")
    cloudcut("convert", "in.ply", "out.ply")
    assert b"\nobj_info num_cols a b\n" in (cloudcut.folder / "out.ply").read_bytes()
    assert cloudcut.info("out.ply")["rows"] == 1


@pytest.mark.parametrize(("line_end", "last"), [(b"\r", b"end_header"), (b"\n", b"end header")])
def test_the_headers_of_rhino_and_lsd_slam(cloudcut, line_end, last):
    lines = [b"ply", b"format binary_little_endian 1.0", b"element vertex 3", b"property uchar x"]
    lines += [b"element face 1", b"property list char ushort vertex_index", last]
    body = b"\n\r\7" + b"\3\2\0\1\0\0\0"
    (cloudcut.folder / "in.ply").write_bytes(line_end.join([*lines, body]))
    cloudcut("convert", "in.ply", "out.ply")
    assert ply_columns(cloudcut.folder / "out.ply")["x"].tolist() == [10, 13, 7]
    assert faces_of(cloudcut.folder / "out.ply") == [[[2, 1, 0]]]


def elements_of(path):
    return {
        element.name: (
            list(map(str, element.properties)),
            [[np.asarray(value).tolist() for value in row] for row in element.data],
        )
        for element in read_ply(path)
    }


def test_a_real_rhino_mesh_keeps_its_material(cloudcut, data):
    path = data / "newer_formats" / "ply" / "rhino_box.ply"
    cloudcut("convert", path, "out.ply")
    before, after = elements_of(path), elements_of(cloudcut.folder / "out.ply")
    assert after["face"][1] == before["face"][1]
    assert (after["vertex"], after["material"]) == (before["vertex"], before["material"])


def save_wireframe(path, **layout):
    vertices = np.rec.fromarrays(np.random.default_rng(1).random((4, 30)), names="x,y,z,intensity")
    elements = {
        "camera": np.array(
            [(0.5, 30, 1)], [("focal", "f4"), ("viewportx", "i4"), ("viewporty", "i4")]
        ),
        "vertex": vertices,
        "edge": np.array([(0, 29), (3, 4)], [("vertex1", "i4"), ("vertex2", "i4")]),
        "tristrips": np.array([([0, 1, 2, -1],)], [("vertex_indices", "i4", 4)]),
        "material": np.array([(7, 0.25)], [("ambient_red", "u1"), ("shine", "f8")]),
        "unused": np.zeros(0, [("a", "i2")]),
    }
    described = [
        PlyElement.describe(rows, name, len_types={"vertex_indices": "i4"})
        for name, rows in elements.items()
    ]
    PlyData(described, **layout).write(path)
    return elements_of(path)


@pytest.mark.parametrize(
    ("layout", "storage"),
    [({"text": True}, "binary"), ({"byte_order": "<"}, "binary_big_endian"), ({}, "ascii")],
)
def test_other_elements_survive_a_rewrite(cloudcut, layout, storage):
    before = save_wireframe(cloudcut.folder / "in.ply", **layout)
    assert "warning" not in cloudcut("convert", "in.ply", "a.ply", "--storage", storage).stderr
    cloudcut("convert", "a.ply", "b.ply")
    assert elements_of(cloudcut.folder / "a.ply") == before
    assert elements_of(cloudcut.folder / "b.ply") == before
    assert "only PLY holds the element" in cloudcut("convert", "in.ply", "out.pcd").stderr


@pytest.mark.parametrize("options", [["--column", "z"], ["--tiles"]])
def test_other_elements_survive_denoising(cloudcut, options):
    before = save_wireframe(cloudcut.folder / "in.ply")
    cloudcut("denoise", "in.ply", "out.ply", "--strength", 1, *options)
    after = elements_of(cloudcut.folder / "out.ply")
    assert after.pop("vertex") != before.pop("vertex")
    assert after == before


def test_elements_that_number_the_vertices_go_when_those_change(cloudcut):
    save_wireframe(cloudcut.folder / "in.ply")
    (cloudcut.folder / "p.yaml").write_text(
        "stages:\n- {type: read, path: in.ply}\n- {type: filter, where: x < 0.5}\n"
        "- {type: write, path: out.ply}"
    )
    assert "'edge' and 'tristrips', which may refer" in cloudcut("run", "p.yaml").stderr
    after = elements_of(cloudcut.folder / "out.ply")
    assert list(after) == ["vertex", "camera", "material", "unused"]
    assert after["camera"][1] == [[0.5, len(after["vertex"][1]), 1]]


@pytest.mark.parametrize("varies", [False, True])
@pytest.mark.parametrize(
    ("suffix", "storages"),
    [
        ("pcd", ["binary_compressed", "ascii", "binary"]),
        ("ply", ["binary_big_endian", "ascii", "binary"]),
    ],
)
def test_the_top_byte_of_rgb_survives_every_storage(cloudcut, suffix, storages, varies):
    count = 40_000
    rgb = np.random.default_rng(1).integers(2**24, size=count, dtype="u4") | 0xFF000000
    rgb[-1] &= 0x7FFFFFFF if varies else 0xFFFFFFFF
    body = np.column_stack([np.arange(count, dtype="f4").view("u4"), rgb]).tobytes()
    header = (
        f"FIELDS x rgb\nSIZE 4 4\nTYPE F F\nPOINTS {count}\nDATA binary\n"
        if suffix == "pcd"
        else f"ply\nformat binary_little_endian 1.0\nelement vertex {count}\nproperty float x\n"
        "property float rgb\nend_header\n"
    )
    (cloudcut.folder / f"0.{suffix}").write_bytes(header.encode() + body)
    for i, storage in enumerate(storages):
        cloudcut("convert", f"{i}.{suffix}", f"{i + 1}.{suffix}", "--storage", storage)
    written = (cloudcut.folder / f"3.{suffix}").read_bytes()
    assert written.endswith(body) and b" rgb\n" in written[:300]
    assert ("rgb_top_byte" in ours(cloudcut, f"0.{suffix}")) == varies
