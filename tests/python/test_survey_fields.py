"""What `read` knows of a survey's fields reaches the functions that take bare arrays."""

import pickle

import laspy
import numpy as np
from app.test_surveys import among, rows_of, save, scene, underground

import cloudcut


def test_the_graph_keeps_withheld_points_out_of_solvers_and_features(tmp_path):
    both, is_ours = among(scene(), underground())
    save(tmp_path / "both.las", both)
    scan = cloudcut.read(tmp_path / "both.las")
    plain = rows_of(dict(scan), is_ours)

    graph = pickle.loads(pickle.dumps(cloudcut.knn(scan)))
    found = cloudcut.denoise(scan["intensity"], graph).values
    expected = cloudcut.denoise(plain["intensity"], cloudcut.knn(plain)).values
    np.testing.assert_array_equal(found[is_ours], expected)
    assert (found[~is_ours] == 60000).all()

    heights = cloudcut.features(scan)["height"]
    np.testing.assert_array_equal(heights[is_ours], cloudcut.features(plain)["height"])
    assert np.isnan(heights[~is_ours]).all()


def test_no_data_is_nan_and_outlasts_an_assignment(tmp_path):
    points = scene()
    missing = np.arange(4000) % 13 == 0
    points["gain"] = np.where(missing, -1, points["intensity"]).astype("i2")
    save(tmp_path / "in.las", points, extra=[laspy.ExtraBytesParams("gain", "i2", no_data=[-1])])
    scan = cloudcut.read(tmp_path / "in.las")
    np.testing.assert_array_equal(np.isnan(scan["gain"]), missing)

    scan["gain"] = np.full(4000, 7.2)
    cloudcut.write(tmp_path / "out.las", scan)
    np.testing.assert_array_equal(laspy.read(tmp_path / "out.las").gain, np.where(missing, -1, 7))
