"""The features stage against NumPy, closed forms and a survey's own ground class."""

import json

import laspy
import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import cKDTree

SHAPE = ["linearity", "planarity", "scattering", "verticality"]
NORMAL = ["normal_x", "normal_y", "normal_z"]
SURVEY = np.array([770_000.0, 6_277_000.0, 300.0])


def features(cloudcut, points, **options):
    np.savez(cloudcut.folder / "in.npz", **dict(zip("xyz", points.T, strict=True)))
    cloudcut.run(
        {"type": "read", "path": "in.npz"},
        {"type": "features", **options},
        {"type": "write", "path": "out.npz"},
    )
    return dict(np.load(cloudcut.folder / "out.npz"))


def stacked(columns, names):
    return np.column_stack([columns[name] for name in names])


def lattice(*sides):
    return np.stack(np.meshgrid(*(np.arange(side) - side // 2 for side in sides)), -1).reshape(
        -1, 3
    )


def test_shapes_match_numpy_in_survey_coordinates(cloudcut):
    points = np.random.default_rng(1).normal(size=(3000, 3)) * [3, 1, 0.2] + SURVEY
    near = points[cKDTree(points).query(points, 13)[1]] - points[:, None]
    near -= near.mean(axis=1, keepdims=True)
    values, axes = np.linalg.eigh(near.transpose(0, 2, 1) @ near)
    least, middle, most = np.sqrt(values).T
    reach = (np.abs(axes) * np.sqrt(values)[:, None]).sum(axis=2)
    vertical = reach[:, 2] / np.linalg.norm(reach, axis=1)

    found = features(cloudcut, points, k=12)
    expected = [(most - middle) / most, (middle - least) / most, least / most, vertical]
    assert stacked(found, SHAPE) == pytest.approx(np.column_stack(expected), abs=1e-8)
    assert stacked(found, NORMAL) == pytest.approx(axes[..., 0] * np.sign(axes[:, 2:, 0]), abs=1e-8)


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        (lattice(1, 1, 9), [1, 0, 0, 1]),
        (np.outer(np.arange(9), [0.6, 0.8, 0]), [1, 0, 0, 0]),
        (np.outer(np.arange(9), [2 / 7, 3 / 7, 6 / 7]), [1, 0, 0, 6 / 7]),
        (lattice(3, 3, 1), [0, 1, 0, 0]),
        (lattice(3, 1, 3), [0, 1, 0, 0.5**0.5]),
        (lattice(3, 3, 3), [0, 0, 1, 3**-0.5]),
    ],
    ids=["pole", "wire", "stay", "floor", "wall", "cube"],
)
def test_shapes_of_ideal_objects(cloudcut, points, expected):
    found = features(cloudcut, points.astype(float), k=30)
    assert np.abs(stacked(found, SHAPE) - expected).max() < 1e-6
    assert np.linalg.norm(stacked(found, NORMAL), axis=1) == pytest.approx(1)


def test_rows_with_no_place_or_no_extent_get_nan(cloudcut):
    points = np.random.default_rng(2).uniform(size=(50, 3))
    points[:10] = 1e300
    points[10, 2] = np.nan
    points[11, 0] = np.inf
    found = features(cloudcut, points, k=5)
    assert np.isnan(stacked(found, SHAPE + NORMAL)[:12]).all()
    assert np.isfinite(stacked(found, SHAPE + NORMAL)[12:]).all()
    assert np.flatnonzero(np.isnan(found["height"])).tolist() == [10, 11]
    assert len(features(cloudcut, points[:0])["height"]) == 0


def hills(rng, rows):
    """Rolling ground with a flat-roofed building every 50 m, and each point's true height."""
    x, y = rng.uniform(-100, 100, (2, rows))
    ground = 2 * np.sin(x / 25) + 0.03 * y
    height = np.where((x % 50 < 12) & (y % 50 < 30) & (x > -90) & (y > -90), 9.0, 0.0)
    return np.column_stack([x, y, ground + height]), height


def test_height_is_zero_on_a_steep_plane_and_true_above_it(cloudcut):
    rng = np.random.default_rng(3)
    x, y = rng.uniform(-20, 20, (2, 30_000))
    height = np.where(rng.uniform(size=len(x)) < 0.05, rng.uniform(1, 20, len(x)), 0)
    points = np.column_stack([x, y, 0.2 * x - 0.15 * y + height]) + SURVEY
    assert features(cloudcut, points, compute="height")["height"] == pytest.approx(height, abs=0.01)


def test_buildings_stand_on_hills_that_stay_ground(cloudcut):
    points, height = hills(np.random.default_rng(4), 100_000)
    found = features(cloudcut, points + SURVEY, compute="height")
    assert set(found) == {"x", "y", "z", "height"}
    error = np.abs(found["height"] - height)
    assert np.quantile(error[height == 0], 0.99) < 0.1
    assert np.median(error[height > 0]) < 0.5
    feet = features(cloudcut, (points + SURVEY) * 4, compute="height", ground_window=128)
    assert np.array_equal(feet["height"], found["height"] * 4)


def test_a_tile_with_its_halo_has_the_heights_of_the_whole(cloudcut):
    rng = np.random.default_rng(5)
    points, _ = hills(rng, 40_000)
    points[:, 2] = np.round(points[:, 2] + rng.exponential(2, len(points)), 1)
    whole = features(cloudcut, points, compute="height")["height"]
    distance = np.abs(points[:, :2] - [7.3, -11.6]).max(axis=1)
    loaded = rng.permutation(np.flatnonzero(distance < 20 + 34))
    tile = features(cloudcut, points[loaded], compute="height")["height"]
    inside = distance[loaded] < 20
    assert np.array_equal(tile[inside], whole[loaded][inside])


def test_heights_agree_with_the_ground_class_of_a_survey(cloudcut, data):
    tiles = [laspy.read(path) for path in sorted((data / "lidar/ign_tiles").glob("*.laz"))[:2]]
    points = np.vstack([tile.xyz for tile in tiles])
    ground = points[np.concatenate([tile.classification for tile in tiles]) == 2][::4]
    terrain = LinearNDInterpolator(ground[:, :2] - SURVEY[:2], ground[:, 2])
    expected = points[:, 2] - terrain(points[:, :2] - SURVEY[:2])
    error = np.abs(features(cloudcut, points, compute="height")["height"] - expected)
    assert np.nanmedian(error) < 0.1
    assert np.nanquantile(error, 0.95) < 0.5


def test_wrong_features_and_units_are_explained(cloudcut):
    points = np.random.default_rng(6).uniform(0, 1e5, (6000, 3))
    with pytest.raises(AssertionError, match="did you mean 'planarity'"):
        features(cloudcut, points, compute="planarty")
    with pytest.raises(AssertionError, match="position of 3 coordinates"):
        features(cloudcut, points, position="x,y")
    with pytest.raises(AssertionError, match="too far apart for a `ground_window` of 32"):
        features(cloudcut, points)


def test_scales_stream_through_tiles_bit_for_bit(cloudcut, tmp_path):
    cloudcut("convert", "generate:airborne,rows=40000", "in.laz")
    options = {"type": "features", "compute": "scales,planarity,height", "spacing": 0.25}
    for name, flags in {"whole": [], "tiled": ["--set", "tiles.size=45"]}.items():
        stages = [
            {"type": "read", "path": "in.laz"},
            options,
            {"type": "write", "path": f"{name}.npz"},
        ]
        (tmp_path / "p.yaml").write_text(json.dumps({"version": 1, "stages": stages}))
        cloudcut("run", "p.yaml", *flags)
    whole, tiled = (np.load(tmp_path / f"{name}.npz") for name in ("whole", "tiled"))
    assert list(whole) == list(tiled) and "mean_intensity_4" in whole
    for name in whole:
        assert np.array_equal(whole[name], tiled[name], equal_nan=True), name
    is_tree, is_road = (whole["classification"] == code for code in (5, 11))
    assert np.nanmedian(whole["scattering_3"][is_tree]) > 5 * np.nanmedian(
        whole["scattering_3"][is_road]
    )
