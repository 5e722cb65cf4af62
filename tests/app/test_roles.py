"""Clouds under other programs' names, or with no names, against twins under the usual ones."""

import laspy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

ROWS = 600
USUAL = ["x", "y", "z", "intensity", "red", "green", "blue", "classification"]
SPELLINGS = {
    "cloudcompare": "x,y,z,scalar_Intensity,red,green,blue,scalar_Classification",
    "surveyor": "Easting,Northing,Elevation,Reflectivity,"
    "diffuse_red,diffuse_green,diffuse_blue,class",
    "units": "X (m),Y (m),Z (m),Reflectance [dB],Color_R,Color_G,Color_B,label",
    "paraview": "Points:0,Points:1,Points:2,amplitude,RGB:0,RGB:1,RGB:2,class_id",
}
TILES = ["--tiles", "--tile-size", 6]


@pytest.fixture(scope="module")
def scene():
    """Two halves that differ in everything, with noise, and a tenth of the classes wrong."""
    random = np.random.default_rng(0)
    x, y = random.uniform(1, 11, (2, ROWS)).round(3)
    side = x > 6
    levels = [
        np.rint(np.where(side, high, 50) + random.normal(0, 9, ROWS))
        for high in (200, 180, 140, 90)
    ]
    classes = np.where(side ^ (random.random(ROWS) < 0.1), 6, 2)
    values = [
        x,
        y,
        random.normal(1, 0.01, ROWS).round(3),
        *(v.astype("u1") for v in levels),
        classes,
    ]
    return dict(zip(USUAL, values, strict=True))


@pytest.fixture
def save(tmp_path, scene):
    def as_npz(path, names=USUAL, roles=USUAL):
        np.savez(tmp_path / path, **{n: scene[r] for n, r in zip(names, roles, strict=True)})

    return as_npz


def load(cloudcut, path):
    return dict(np.load(cloudcut.folder / path))


def columns(scene, *roles):
    return np.column_stack([scene[role] for role in roles]).astype(float)


@pytest.mark.parametrize(
    ("spelling", "command"),
    [(spelling, [command]) for spelling in SPELLINGS for command in ("denoise", "smooth")]
    + [("surveyor", [command, *TILES]) for command in ("denoise", "smooth", "segment")]
    + [("surveyor", ["segment"]), ("surveyor", ["classify", "--unknown", 0])],
)
def test_other_names_give_the_same_result_under_those_names(
    cloudcut, save, scene, spelling, command
):
    names = SPELLINGS[spelling].split(",")
    save("usual.npz")
    save("other.npz", names)
    if command[0] == "classify":
        for path, name in (("usual.npz", USUAL[-1]), ("other.npz", names[-1])):
            few = np.where(np.arange(ROWS) % 10, 0, np.where(scene["x"] > 6, 6, 2))
            np.savez(cloudcut.folder / path, **load(cloudcut, path) | {name: few})
    cloudcut(command[0], "usual.npz", "expected.npz", *command[1:])
    said = cloudcut(command[0], "other.npz", "found.npz", *command[1:]).stderr
    expected, found = load(cloudcut, "expected.npz"), load(cloudcut, "found.npz")
    assert list(found) == names + list(expected)[len(names) :]
    for ours, theirs in zip(found.values(), expected.values(), strict=True):
        assert_array_equal(ours, theirs)
    given = load(cloudcut, "other.npz")
    assert any(not np.array_equal(found[name], given.get(name)) for name in found)
    assert f"'{names[3]}' for intensity" in said
    assert (f"'{names[7]}' for classification" in said) == (command[0] in ("smooth", "classify"))


def test_destripe_raster_and_the_report_go_by_role(cloudcut, tmp_path, scene):
    line = np.arange(ROWS) % 2
    gain = np.where(line, 1.3, 1)
    for path, names in (("a", USUAL[:4]), ("b", ["Easting", "Northing", "Height", "Reflectivity"])):
        values = [scene["x"], scene["y"], scene["z"], scene["intensity"] * gain]
        np.savez(tmp_path / path, **dict(zip(names, values, strict=True)), point_source_id=line)
        cloudcut("destripe", f"{path}.npz", f"{path}_out.npz", "--report", f"{path}.html")
        cloudcut("raster", f"{path}.npz", f"{path}.tif", "--cell", 1)
    found = load(cloudcut, "b_out.npz")
    assert_array_equal(found["Reflectivity"], load(cloudcut, "a_out.npz")["intensity"])
    assert "intensity" not in found
    assert (tmp_path / "a.tif").read_bytes() == (tmp_path / "b.tif").read_bytes()
    pictures = [(tmp_path / f"{path}.html").read_text().count("<img") for path in "ab"]
    assert pictures[0] == pictures[1] > 0


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_las_gets_its_fields_by_role(cloudcut, tmp_path, save, scene, spelling):
    save("in.npz", SPELLINGS[spelling].split(","))
    cloudcut("convert", "in.npz", "out.las")
    las = laspy.read(tmp_path / "out.las")
    assert_allclose(las.xyz, columns(scene, "x", "y", "z"))
    assert_array_equal(las.intensity, scene["intensity"])
    assert_array_equal(las.classification, scene["classification"])
    assert_array_equal(las.green, 256 * scene["green"].astype(int))


def test_ply_gets_x_y_and_z_and_keeps_the_other_names(cloudcut, save):
    names = SPELLINGS["surveyor"].split(",")
    save("in.npz", names)
    cloudcut("convert", "in.npz", "out.ply")
    assert [c["name"] for c in cloudcut.info("out.ply")["columns"]] == [*"xyz", *names[3:]]


@pytest.mark.parametrize("flags", [[], TILES])
def test_colour_alone_is_denoised(cloudcut, save, scene, flags):
    roles = ["x", "y", "z", "red", "green", "blue"]
    save("in.npz", [*"xyz", "diffuse_red", "diffuse_green", "diffuse_blue"], roles)
    assert "takes the colour" in cloudcut("denoise", "in.npz", "out.npz", *flags).stderr
    out = load(cloudcut, "out.npz")
    assert len(out) == 6
    assert np.std(out["diffuse_green"] - np.where(scene["x"] > 6, 140, 50)) < 5


def test_las_with_no_intensity_is_told_of_its_colour(cloudcut, save):
    roles = [*"xyz", "red", "green", "blue"]
    save("in.npz", roles, roles)
    cloudcut("convert", "in.npz", "in.las")
    assert "--column red,green,blue" in cloudcut("denoise", "in.las", "out.las").stderr


def test_an_output_with_a_usual_name_is_a_new_column(cloudcut, save, scene):
    save("in.npz", SPELLINGS["surveyor"].split(","))
    cloudcut("denoise", "in.npz", "out.npz", "--column", "Reflectivity", "--output", "intensity")
    out = load(cloudcut, "out.npz")
    assert_array_equal(out["Reflectivity"], scene["intensity"])
    assert np.std(out["intensity"][scene["x"] < 5]) < 4


def test_files_with_different_names_are_one_survey(cloudcut, tmp_path, scene):
    (tmp_path / "in").mkdir()
    other = ["Easting", "Northing", "Elevation", "Reflectivity"]
    for path, names, rows in (("a", USUAL[:4], scene["y"] < 6), ("b", other, scene["y"] >= 6)):
        np.savez(
            tmp_path / "in" / path,
            **{n: scene[r][rows] for n, r in zip(names, USUAL[:4], strict=True)},
        )
    cloudcut("denoise", "in/*.npz", "one.npz", *TILES)
    cloudcut("denoise", "in", "out/", *TILES)
    one, second = load(cloudcut, "one.npz"), load(cloudcut, "out/b.npz")
    assert (list(one), list(second)) == (USUAL[:4], other)
    assert_array_equal(second["Reflectivity"], one["intensity"][one["y"] >= 6])


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        ("denoise", "--column"),
        ("smooth", "--column"),
        ("cluster", "--labels"),
        ("classify", "--labels"),
    ],
)
def test_a_missing_column_names_its_flag(cloudcut, save, command, flag):
    save("in.npz", USUAL[:3], USUAL[:3])
    assert flag in cloudcut(command, "in.npz", "out.npz", status=1).stderr


@pytest.mark.parametrize("flags", [[], ["--column", "label"]])
def test_a_label_file_gets_the_result(cloudcut, tmp_path, scene, flags):
    columns(scene, *USUAL[:4]).astype("f4").tofile(tmp_path / "scan.bin")
    scene["classification"].astype("u4").tofile(tmp_path / "scan.label")
    said = cloudcut("smooth", "scan.bin", "out.label", *flags).stderr
    labels = np.fromfile(tmp_path / "out.label", "u4")
    assert np.mean(labels == np.where(scene["x"] > 6, 6, 2)) > 0.97
    assert ("goes to 'classification'" in said) == bool(flags)


def test_a_result_that_no_output_holds_is_an_error(cloudcut, tmp_path, save):
    save("in.npz")
    for output in ("out.bin", "out.pts"):
        said = cloudcut("smooth", "in.npz", output, status=1).stderr
        assert "cannot hold the result, 'classification'" in said
        assert not (tmp_path / output).exists()
    assert "cannot hold 'red'" in cloudcut("denoise", "in.npz", "out.bin").stderr
    cloudcut.run(
        {"type": "read", "path": "in.npz"},
        {"type": "knn"},
        {"type": "smooth"},
        {"type": "write", "path": "out.bin"},
        {"id": "labels", "type": "write", "path": "out.label"},
    )


@pytest.mark.parametrize(("own", "kinds"), [("7", ("oak", "elm")), ("north", ("1", "2"))])
def test_replacing_a_users_column_is_a_warning(cloudcut, tmp_path, own, kinds):
    rows = [f"{i / 7 + 90 * (i % 2)},{kinds[i % 2] if i < 6 else ''},{own},high" for i in range(60)]
    (tmp_path / "in.csv").write_text("\n".join(["size,kind,cluster,confidence", *rows, ""]))
    summary = cloudcut.summary("cluster", "in.csv", "out.csv", "--labels", "kind")
    assert any("'cluster' already" in w for s in summary["stages"] for w in s.get("warnings", []))
    out = [line.split(",") for line in (tmp_path / "out.csv").read_text().splitlines()[1:]]
    assert [row[2:4] for row in out] == [[kinds[i % 2], "high"] for i in range(60)]


@pytest.mark.parametrize("flags", [[], TILES])
def test_arrays_are_denoised_and_keep_their_shape(cloudcut, tmp_path, save, scene, flags):
    np.savez(tmp_path / "usual.npz", **{role: scene[role].astype(float) for role in USUAL[:4]})
    np.save(tmp_path / "in.npy", columns(scene, *USUAL[:4]))
    given = {
        "points": columns(scene, "x", "y", "z"),
        "intensity": scene["intensity"].astype(float),
        "colors": columns(scene, "red", "green", "blue").astype("u1"),
    }
    np.savez(tmp_path / "in.npz", **given)
    for source, target in (("usual.npz", "expected.npz"), ("in.npy", "o.npy"), ("in.npz", "o.npz")):
        cloudcut("denoise", source, target, *flags)
    expected = load(cloudcut, "expected.npz")
    assert_array_equal(np.load(tmp_path / "o.npy"), columns(expected, *USUAL[:4]))
    found = load(cloudcut, "o.npz")
    assert list(found) == list(given)
    for name, values in (given | {"intensity": expected["intensity"]}).items():
        assert_array_equal(found[name], values, strict=True)


@pytest.mark.parametrize(
    ("path", "roles"),
    [
        ("in.npy", USUAL[:3]),
        ("in.npy", [*"xyz", "red", "green", "blue"]),
        ("in.asc", [*"xyz", "red", "green", "blue", "intensity"]),
        ("in.asc", [*"xyz", "red", "green", "blue", "intensity", "classification"]),
        ("in.txt", [*"xyz", "red", "green", "blue", "intensity", "classification"]),
    ],
)
def test_numbers_with_no_names_become_a_cloud(cloudcut, tmp_path, scene, path, roles):
    scene = scene | {"intensity": scene["intensity"] + 0.5}
    (np.save if path.endswith("npy") else np.savetxt)(tmp_path / path, columns(scene, *roles))
    cloudcut("convert", path, "out.ply")
    cloudcut("convert", "out.ply", "out.npz")
    out = load(cloudcut, "out.npz")
    for role in roles[:7]:
        assert_array_equal(out[role], scene[role])


def test_an_array_takes_names_and_else_stays_features(cloudcut, tmp_path, scene):
    np.save(tmp_path / "in.npy", columns(scene, "x", "y", "z", "classification"))
    cloudcut("smooth", "in.npy", "out.npy", "--names", "x,y,z,class")
    assert np.mean(np.load(tmp_path / "out.npy")[:, 3] == np.where(scene["x"] > 6, 6, 2)) > 0.97
    said = cloudcut("convert", "in.npy", "o.csv", "--names", "a,b,c,d,e", status=1).stderr
    assert "lists 5 columns, and the array has 4" in said
    for command in (["convert"], ["cluster", "--clusters", 2], ["denoise", "--column", "features"]):
        cloudcut(command[0], "in.npy", "out.npz", *command[1:])
        assert load(cloudcut, "out.npz")["features"].shape == (ROWS, 4)


def test_unrounded_colours_are_colours(cloudcut, tmp_path, scene):
    values = columns(scene, *"xyz", "red", "green", "blue") + [0, 0, 0, 0.25, 0.5, 0.75]
    np.savetxt(tmp_path / "in.xyz", values)
    cloudcut("convert", "in.xyz", "out.las")
    assert_array_equal(laspy.read(tmp_path / "out.las").red, 256 * values[:, 3])


def test_an_esri_grid_is_no_cloud(cloudcut, tmp_path):
    head = "ncols 3\nnrows 3\nxllcorner 0\nyllcorner 0\ncellsize 1\n"
    (tmp_path / "dem.asc").write_text(head + "1.5 2.5 3.5\n" * 30)
    assert "Esri grid" in cloudcut("convert", "dem.asc", "out.ply", status=1).stderr
