"""A .bin has no header, and is read in its own layout or refused, but never scrambled."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

# So many points that every layout divides every file.
COUNT = 1680
LAYOUTS = [
    "x y z",
    "x y z intensity",
    "x y z intensity column_5",
    "x y z red green blue",
    "x y z normal_x normal_y normal_z",
    "x y z intensity red green blue",
    "x y z normal_x normal_y normal_z intensity",
]


def table(names, is_ordered=False, count=COUNT):
    """A street around a scanner, in the order of its sweep or shuffled."""
    random = np.random.default_rng(1)
    angle = np.linspace(0, 60, count) if is_ordered else random.uniform(0, 60, count)
    reach = 12 + 6 * np.sin(angle / 2) + random.normal(0, 0.1, count)
    normals = random.normal(size=(3, count)) + [[0], [0], [2]]
    columns = {
        "x": reach * np.cos(angle),
        "y": reach * np.sin(angle),
        "z": random.normal(-1.5, 0.3, count),
        "intensity": random.random(count),
        "column_5": np.arange(count) % 32,
    }
    columns |= {name: random.integers(256, size=count) for name in ("red", "green", "blue")}
    for axis, values in zip("xyz", normals / np.linalg.norm(normals, axis=0), strict=True):
        columns[f"normal_{axis}"] = values
    return np.column_stack([columns[name] for name in names.split()])


def read(cloudcut, values, *options, name="in.bin"):
    values.tofile(cloudcut.folder / name)
    said = cloudcut("convert", name, "out.npz", *options).stderr
    with np.load(cloudcut.folder / "out.npz") as arrays:
        assert_array_equal(np.column_stack(list(arrays.values())), values)
        return dict(arrays), said


def refusal(cloudcut, values):
    values.tofile(cloudcut.folder / "in.bin")
    return cloudcut("convert", "in.bin", "out.npz", status=1).stderr


@pytest.mark.parametrize("kind", ["f4", "f8"])
@pytest.mark.parametrize("names", LAYOUTS)
def test_each_layout_is_found_and_written_back(cloudcut, names, kind):
    for is_ordered in (False, True):
        values = table(names, is_ordered).astype(kind)
        columns, said = read(cloudcut, values)
        assert list(columns) == names.split()
        assert ("a point:" in said) == ((names, kind) != ("x y z intensity", "f4"))
    assert "red" not in columns or columns["red"].dtype == np.uint8
    cloudcut("convert", "in.bin", "out.bin")
    assert (cloudcut.folder / "out.bin").read_bytes() == values.tobytes()


def test_doubles_that_are_round_do_not_pass_for_floats(cloudcut):
    values = table("x y z intensity")
    read(cloudcut, values.astype("f4").astype("f8"))
    read(cloudcut, values[:, :3].round())
    read(cloudcut, (values + [651000, 6862000, 0, 0]).round())


def test_odd_kitti_scans_are_still_kitti(cloudcut):
    values = table("x y z intensity").astype("f4")
    dual = np.repeat(values, 2, axis=0)
    dual[1::2] *= [3, 3, 3, 0.5]
    gaps = np.where(np.arange(COUNT)[:, None] % 3 > 0, values, np.float32([np.nan] * 3 + [0]))
    sky = np.vstack([np.zeros((9 * COUNT, 4), "f4"), values])
    flat = values * np.float32([1, 1, 0, 0])
    for scan in (values[:1], values[:3], values[:15], dual, gaps, sky, flat, values * 0):
        assert "a point:" not in read(cloudcut, scan)[1]


def test_a_cut_off_scan_is_not_taken_for_another_layout(cloudcut):
    values = table("x y z intensity").astype("f4").ravel()
    for spare in (3, 5, 7):
        assert "cut off" in refusal(cloudcut, values[:-spare])


def test_what_the_numbers_do_not_tell_is_settled_by_names(cloudcut):
    cube = np.random.default_rng(2).random((COUNT, 3))
    for values in (cube.astype("f4"), cube):
        assert "--names" in refusal(cloudcut, values)
        assert list(read(cloudcut, values, "--names", "x,y,z")[0]) == ["x", "y", "z"]
    wide = table("x y z red green blue normal_x normal_y normal_z").astype("f4")
    assert "--names" in refusal(cloudcut, wide)
    read(cloudcut, wide, "--names", "x,y,z,red,green,blue,nx,ny,nz")
    assert "--names" in refusal(cloudcut, (1000 * abs(wide)).astype("i4"))


def test_names_that_contradict_the_numbers_get_a_warning(cloudcut):
    table("x y z intensity").astype("f4").tofile(cloudcut.folder / "in.bin")
    said = cloudcut("convert", "in.bin", "out.npz", "--names", "x,y,z").stderr
    assert "seems to have 4 values a point" in said


def test_nuscenes_goes_by_its_name(cloudcut):
    for count in (4, COUNT):
        values = table("x y z intensity column_5", count=count).astype("f4")
        assert "ring" in read(cloudcut, values, name="in.pcd.bin")[0]
        cloudcut("convert", "out.npz", "out.pcd.bin")
        assert (cloudcut.folder / "out.pcd.bin").read_bytes() == values.tobytes()
