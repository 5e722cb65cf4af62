"""`smooth --learn`, on a town whose grass lies scattered among its ground."""

import laspy
import numpy as np
import pytest
from app.test_classify import GROUND, ROAD, ROOF, TREE, labels_in, mean_iou, town
from scipy.spatial import KDTree

GRASS = 3


@pytest.fixture(scope="module")
def meadow(tmp_path_factory):
    las = town(tmp_path_factory.mktemp("meadow"), rows=9000)
    truth = np.array(las.classification)
    is_grass = (truth == GROUND) & (np.random.default_rng(0).random(len(truth)) < 0.15)
    columns = {axis: np.array(las[axis]) for axis in ("x", "y", "z", "intensity")}
    columns["z"] = columns["z"] + 0.3 * is_grass
    return columns, np.where(is_grass, GRASS, truth)


@pytest.fixture
def smooth(cloudcut, tmp_path, meadow):
    def run(labels, *flags):
        np.savez(tmp_path / "in.npz", **meadow[0], classification=labels)
        run.messages = cloudcut("smooth", "in.npz", "out.npz", *flags).stderr
        return np.load(tmp_path / "out.npz")["classification"]

    return run


def salted(truth):
    random = np.random.default_rng(1)
    return np.where(random.random(len(truth)) < 0.1, random.permutation(truth), truth)


def test_a_scattered_class_survives_that_plain_smoothing_erases(smooth, meadow):
    truth = meadow[1]
    assert np.mean(smooth(truth)[truth == GRASS] == GRASS) < 0.5
    assert mean_iou(smooth(truth, "--learn"), truth) > 0.99


def test_salt_is_mended_alike_whole_and_in_tiles(smooth, meadow):
    truth = meadow[1]
    found = smooth(salted(truth), "--learn")
    assert mean_iou(salted(truth), truth) < 0.87 and mean_iou(found, truth) > 0.96
    assert np.mean(smooth(salted(truth), "--learn", "--tile-size", 30) == found) > 0.999


def patch_of(code, size, meadow):
    """So many rows of one class that lie together."""
    columns, truth = meadow
    rows = np.flatnonzero(truth == code)
    plan = np.column_stack([columns["x"], columns["y"]])[rows]
    return rows[KDTree(plan).query(plan[len(plan) // 2], size)[1]]


def test_blobs_that_plain_smoothing_keeps_are_mostly_mended(smooth, meadow):
    truth = meadow[1]
    labels = truth.copy()
    for code, wrong in {GROUND: ROOF, ROOF: ROAD, ROAD: GROUND}.items():
        labels[patch_of(code, 100, meadow)] = wrong
    assert np.mean((smooth(labels) == truth)[labels != truth]) < 0.2
    assert np.mean((smooth(labels, "--learn") == truth)[labels != truth]) > 0.7


def test_a_class_that_nothing_explains_is_kept_amid_errors(smooth, meadow):
    plot = patch_of(GROUND, 100, meadow)
    labels = salted(meadow[1])
    labels[plot] = 20
    assert np.mean(smooth(labels, "--learn")[plot] == 20) > 0.85
    assert "20 from the others" in smooth.messages


def test_frozen_classes_stay_and_unknown_rows_get_a_label(smooth, meadow):
    truth = meadow[1]
    labels = salted(truth).astype("i4")
    labels[::20] = -1
    found = smooth(labels, "--learn", "--frozen", TREE)
    assert np.array_equal(found == TREE, labels == TREE)
    assert np.mean((found == truth)[(labels < 0) & (truth != TREE)]) > 0.9


def test_it_takes_no_other_loss_and_one_class_is_left_alone(cloudcut, smooth, meadow):
    assert np.all(smooth(np.full_like(meadow[1], 2), "--learn") == 2)
    done = cloudcut("smooth", "in.npz", "out.npz", "--learn", "--loss", "linear", status=2)
    assert "loss of its own" in done.stderr


def test_a_producers_labels_survive(cloudcut, data, tmp_path):
    source = data / "lidar/ign_tiles/test_data_77060_627760_LA93_IGN69.laz"
    cloudcut("smooth", source, "out.las", "--learn")
    truth = np.array(laspy.read(source).classification)
    assert mean_iou(labels_in(tmp_path / "out.las"), truth) > 0.97


def test_a_class_that_is_one_object_survives_salt_of_its_own_label(smooth, meadow):
    truth = meadow[1].copy()
    shed = patch_of(ROOF, 45, meadow)
    truth[shed] = 20
    random = np.random.default_rng(0)
    salt = random.choice(np.unique(truth), len(truth))
    labels = np.where(random.random(len(truth)) < 0.1, salt, truth)
    found = smooth(labels, "--learn")
    assert (
        np.mean(found[shed] == 20) > 0.7
        and np.mean(found[(labels == 20) & (truth != 20)] == 20) < 0.4
    )
