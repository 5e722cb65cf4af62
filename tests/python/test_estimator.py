import numpy as np
import pytest
from sklearn.datasets import make_moons
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from cloudcut.estimators import SemiSupervisedClustering


@parametrize_with_checks([SemiSupervisedClustering()])
def test_the_checks_of_scikit_learn(estimator, check):
    check(estimator)


@pytest.mark.parametrize("names", [np.array([3, 7]), np.array(["upper", "lower"], object)])
def test_a_few_labels_spread_over_two_moons(names):
    points, moons = make_moons(600, noise=0.07, random_state=1)
    truth = names[moons]
    few = truth[:400].copy()
    few[20:] = -1
    model = make_pipeline(StandardScaler(), SemiSupervisedClustering(threads=1))
    assert np.mean(model.fit_predict(points[:400], few) == truth[:400]) > 0.99
    assert model.score(points[400:], truth[400:]) > 0.99
    assert set(model.classes_) == set(names)


@pytest.mark.filterwarnings("ignore:.*stay unknown")
def test_an_island_with_no_label_takes_the_nearest_class():
    points = np.add.outer([0, 100, 110], [0, 0.1, 0.3, 0.6]).reshape(-1, 1)
    few = np.full(12, -1)
    few[[0, 4]] = 5, 6
    assert SemiSupervisedClustering(k=2).fit_predict(points, few).tolist() == [5] * 4 + [6] * 8
