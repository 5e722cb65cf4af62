"""cloudcut.classify, and the other functions that learn, against the command and the truth."""

import numpy as np
import pytest

import cloudcut


@pytest.fixture(scope="module")
def town():
    survey = cloudcut.read("generate:airborne,rows=8000")
    truth = np.array(survey["classification"], dtype="i4")
    return survey, truth, np.where(np.arange(survey.rows) % 40 == 0, truth, -1)


def test_it_gives_the_labels_of_the_command(program, town):
    survey, truth, labels = town
    result = cloudcut.classify(survey, labels, save_model="town.model")
    assert np.mean(result.values == truth) > 0.9 and result.expected_accuracy > 0.85
    assert np.array_equal(result.probabilities.max(axis=1), result.confidence)
    cloudcut.write("in.npz", {**survey, "label": labels})
    program("classify", "in.npz", "out.npz", "--labels", "label")
    assert np.array_equal(cloudcut.read("out.npz")["label"], result.values)
    for source in ({"model": "town.model"}, {"train": ["in.npz"], "labels": "label"}):
        assert np.mean(cloudcut.classify(survey, **source).values == truth) > 0.9


def test_three_columns_are_points_and_others_are_features(town):
    survey, truth, labels = town
    points = np.column_stack([survey[axis] for axis in "xyz"])
    assert np.mean((cloudcut.classify(points, labels).values == 6) == (truth == 6)) > 0.97
    assert "above_bottom_4" in cloudcut.features(points, compute="scales")
    features = np.random.default_rng(0).normal(size=(300, 4))
    kinds = np.where(features[:, 3] > 0, "up", "down")
    result = cloudcut.classify(features, [*kinds[:80], *[None] * 220])
    assert result.classes == ["down", "up"] and np.mean(result.values == kinds) > 0.95


def test_smooth_learns_from_the_data_beside_the_labels(town):
    survey, truth, _ = town
    labels = np.where(np.arange(survey.rows) % 10 == 0, truth[::-1], truth)
    graph = cloudcut.knn(survey)
    assert np.mean(cloudcut.smooth(labels, graph, learn=True, data=survey).values == truth) > 0.985
    with pytest.raises(cloudcut.ConfigError, match="`data`"):
        cloudcut.smooth(labels, graph, learn=True)


def test_an_array_of_labels_may_count_from_0(town):
    survey, truth, labels = town
    result = cloudcut.classify(survey, np.where(labels < 0, -1, labels == 2))
    assert np.mean(result.values == (truth == 2)) > 0.9
