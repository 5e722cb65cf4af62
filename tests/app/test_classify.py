"""`classify` on clouds and tables, against generated truth and real classifications."""

import laspy
import numpy as np
import pandas as pd
import pytest
from app.conftest import Program
from scipy.spatial import KDTree

GROUND, TREE, ROOF, ROAD = 2, 5, 6, 11


def town(folder, seed=1, rows=12000):
    """A generated survey, less its few points of water."""
    Program(folder)("convert", f"generate:airborne,rows={rows},seed={seed}", "town.laz")
    las = laspy.read(folder / "town.laz")
    las.points = las.points[np.isin(las.classification, [GROUND, TREE, ROOF, ROAD])]
    return las


def few_of(truth, count, seed=0):
    random = np.random.default_rng(seed)
    known = np.zeros_like(truth)
    for code in np.unique(truth):
        known[random.choice(np.flatnonzero(truth == code), count, replace=False)] = code
    return known


def mean_iou(found, truth):
    both = [((found == code), (truth == code)) for code in np.unique(truth)]
    return np.mean([np.sum(a & b) / np.sum(a | b) for a, b in both])


def labels_in(path):
    return np.array(laspy.read(path).classification)


class Survey:
    def __init__(self, folder, seed):
        self.las = town(folder, seed)
        self.truth = np.array(self.las.classification)
        self.known = few_of(self.truth, 30)

    def write(self, path, labels=None, **fields):
        las = laspy.LasData(self.las.header, self.las.points.copy())
        las.classification = self.known if labels is None else labels
        for name, values in fields.items():
            las[name] = values
        path.parent.mkdir(exist_ok=True)
        las.write(path)
        return path


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    return Survey(tmp_path_factory.mktemp("survey"), seed=1)


@pytest.fixture(scope="module")
def other(tmp_path_factory):
    return Survey(tmp_path_factory.mktemp("other"), seed=2)


@pytest.fixture
def classify(cloudcut):
    """Runs the shortcut, and returns the stage's summary."""
    return lambda *arguments: cloudcut.summary("classify", *arguments)["stages"][1]


def test_a_few_labels_classify_a_town_and_nothing_else_changes(classify, survey, tmp_path):
    source = survey.write(tmp_path / "in.laz")
    keys = classify(source, "out.laz", "--report", "report.html")
    found, given = labels_in(tmp_path / "out.laz"), survey.known > 0
    assert np.array_equal(found[given], survey.known[given])
    assert mean_iou(found, survey.truth) > 0.85
    assert keys["classified"] == np.sum(~given)
    assert keys["given"] == {name: np.sum(found[~given] == int(name)) for name in keys["classes"]}
    assert keys["expected_accuracy"] == pytest.approx(np.mean(found == survey.truth), abs=0.06)
    assert list(keys["expected_iou"]) == ["2", "5", "6", "11"]
    after = laspy.read(tmp_path / "out.laz")
    after.classification = survey.known
    assert after.points.array.tobytes() == laspy.read(source).points.array.tobytes()
    assert "accuracy to expect" in (tmp_path / "report.html").read_text()


def test_the_confidence_and_the_places_to_label_point_at_errors(classify, survey, tmp_path):
    source = survey.write(tmp_path / "in.laz")
    keys = classify(source, "out.npz", "--confidence", "sure", "--probabilities", "p")
    out = np.load(tmp_path / "out.npz")
    is_right = out["classification"] == survey.truth
    assert np.allclose(out["p"].sum(axis=1), 1) and np.allclose(out["p"].max(axis=1), out["sure"])
    assert np.array_equal(np.array([2, 5, 6, 11])[out["p"].argmax(axis=1)], out["classification"])
    assert out["sure"].mean() == pytest.approx(is_right.mean(), abs=0.05)
    assert is_right[out["sure"] < 0.7].mean() < 0.8 < 0.97 < is_right[out["sure"] > 0.95].mean()
    places = [[float(word) for word in text.split()[:3]] for text in keys["label_next"]]
    distances, rows = KDTree(survey.las.xyz).query(places)
    assert len(rows) == 5 and distances.max() < 1e-4 and out["sure"][rows].max() < 0.81


def test_the_result_is_the_same_on_any_number_of_threads(classify, survey, tmp_path):
    source = survey.write(tmp_path / "in.laz")
    for threads in (1, 3):
        classify(source, f"{threads}.npz", "--probabilities", "p", "--threads", threads)
    assert (tmp_path / "1.npz").read_bytes() == (tmp_path / "3.npz").read_bytes()


def test_class_1_is_unknown_only_where_most_rows_have_it(cloudcut, classify, survey, tmp_path):
    mostly = survey.write(tmp_path / "mostly.laz", np.where(survey.known > 0, survey.known, 1))
    assert classify(mostly, "out.laz")["classes"] == ["2", "5", "6", "11"]
    assert "every row has a label" in cloudcut("classify", mostly, "out.laz", "--unknown", 0).stderr
    few = survey.write(tmp_path / "few.laz", np.where(survey.known == TREE, 1, survey.known))
    assert classify(few, "out.laz")["classes"] == ["1", "2", "6", "11"]


@pytest.mark.parametrize("tiles", [[], ["--tile-size", 30]])
def test_withheld_points_noise_and_rows_outside_where_stay(classify, survey, tmp_path, tiles):
    rows = np.arange(len(survey.truth))
    is_withheld, is_noise = rows % 50 == 1, rows % 50 == 2
    labels = np.where(is_noise, 7, survey.known)
    source = survey.write(tmp_path / "in.laz", labels, withheld=is_withheld)
    keys = classify(source, "out.laz", "--where", "x > 20", *tiles)
    stays = is_withheld | is_noise | (np.array(survey.las.x) <= 20)
    found = labels_in(tmp_path / "out.laz")
    assert np.array_equal(found[stays], labels[stays]) and keys["noise_points"] == is_noise.sum()
    assert np.mean(found[~stays] == survey.truth[~stays]) > 0.9


def test_where_all_looks_alike_the_graph_decides(classify, tmp_path):
    truth = np.repeat([1, 2, 2, 1], 400)
    x, y = (np.tile(0.75 * axis.ravel(), 4) for axis in np.mgrid[:20, :20])
    x, z = x + np.repeat([0, 128, 256, 384], 400), np.zeros(1600)
    label = np.where(np.arange(1600) % 400 % 37 == 0, truth, -1)
    np.savez(tmp_path / "in.npz", x=x, y=y, z=z, label=label)
    assert classify("in.npz", "out.npz")["blend"] > 0.4
    assert np.mean(np.load(tmp_path / "out.npz")["label"] == truth) > 0.99
    classify("in.npz", "out.npz", "--blend", 0)
    assert np.mean(np.load(tmp_path / "out.npz")["label"] == truth) < 0.9


def test_strokes_of_a_brush_do_not_vouch_for_themselves(classify, tmp_path):
    """The labels are drawn by lot on featureless ground, so nothing can be expected."""
    random = np.random.default_rng(1)
    points = random.random((10000, 3)) * [100, 100, 0.3]
    centres = [(x, y, 0) for x in range(6, 100, 12) for y in range(6, 100, 12)]
    label = np.full(len(points), -1)
    for rows in KDTree(points).query(centres, 15)[1]:
        label[rows] = random.integers(2)
    np.savez(tmp_path / "in.npz", **dict(zip("xyz", points.T, strict=True)), label=label)
    assert classify("in.npz", "out.npz")["expected_accuracy"] < 0.7


def test_labels_in_one_patch_get_a_warning(cloudcut, survey, tmp_path):
    trees = np.flatnonzero(survey.truth == TREE)
    labels = np.where(survey.known == TREE, 0, survey.known)
    labels[trees[KDTree(survey.las.xyz[trees]).query(survey.las.xyz[trees[0]], 8)[1]]] = TREE
    done = cloudcut("classify", survey.write(tmp_path / "in.laz", labels), "out.laz")
    assert "class 5 lie mostly in one patch" in done.stderr


def test_tiles_learn_as_one_survey_from_labels_in_one_file(classify, survey, tmp_path):
    is_west = np.array(survey.las.x) < np.median(survey.las.x)
    labels = np.zeros_like(survey.truth)
    labels[is_west] = few_of(survey.truth[is_west], 30)
    whole = laspy.read(survey.write(tmp_path / "whole.laz", labels))
    (tmp_path / "in").mkdir()
    for name, rows in {"west": is_west, "east": ~is_west}.items():
        laspy.LasData(whole.header, whole.points[rows]).write(tmp_path / "in" / f"{name}.laz")
    expected = classify("whole.laz", "out.laz")
    keys = classify("in", "out", "--tile-size", 30, "--save-model", "town.model")
    found = labels_in(tmp_path / "out.laz")
    for name, rows in {"west": is_west, "east": ~is_west}.items():
        assert np.mean(labels_in(tmp_path / "out" / f"{name}.laz") == found[rows]) > 0.998
    assert keys["classified"] == expected["classified"] and (tmp_path / "town.model").exists()
    assert keys["expected_accuracy"] == pytest.approx(expected["expected_accuracy"], abs=0.02)


def test_training_files_and_their_model_label_every_row_anew(classify, survey, other, tmp_path):
    for name, rows in {"a": survey.truth != ROOF, "b": survey.truth != TREE}.items():
        survey.write(tmp_path / "train" / f"{name}.laz", few_of(survey.truth, 200) * rows)
    wrong = np.full_like(other.truth, ROOF)
    for name in ("one", "two"):
        other.write(tmp_path / "in" / f"{name}.laz", wrong)
    classify("in/one.laz", "trained.laz", "--train", "train", "--save-model", "town.model")
    found = labels_in(tmp_path / "trained.laz")
    assert mean_iou(found, other.truth) > 0.85

    classify("in", "batch", "--train", "train/*.laz")
    classify("in/one.laz", "applied.laz", "--model", "town.model")
    for name in ("batch/one.laz", "batch/two.laz", "applied.laz"):
        assert np.array_equal(labels_in(tmp_path / name), found)
    classify("in/one.laz", "tiled.laz", "--model", "town.model", "--tile-size", 30)
    assert np.mean(labels_in(tmp_path / "tiled.laz") == found) > 0.999
    classify("in/one.laz", "low.laz", "--model", "town.model", "--where", "z < 3")
    assert np.array_equal(labels_in(tmp_path / "low.laz"), np.where(other.las.z < 3, found, ROOF))


def test_a_model_carries_from_metres_to_feet(classify, survey, tmp_path):
    source = survey.write(tmp_path / "in.laz")
    classify(source, "out.laz", "--save-model", "town.model")
    las = laspy.read(source)
    columns = {
        name: np.array(las[name]) for name in ("intensity", "return_number", "number_of_returns")
    }
    np.savez(tmp_path / "feet.npz", **{a: np.array(las[a]) / 0.3048 for a in "xyz"}, **columns)
    classify("feet.npz", "feet_out.npz", "--model", "town.model", "--crs", "EPSG:2992")
    assert mean_iou(np.load(tmp_path / "feet_out.npz")["classification"], survey.truth) > 0.85


def test_a_column_that_is_missing_or_of_another_range_is_named(cloudcut, survey, tmp_path):
    source = survey.write(tmp_path / "in.laz")
    cloudcut("classify", source, "out.laz", "--save-model", "town.model")
    dim = survey.write(tmp_path / "dim.laz", intensity=survey.las.intensity // 64)
    assert (
        "'intensity' lies from" in cloudcut("classify", dim, "o.laz", "--model=town.model").stderr
    )
    np.savez(tmp_path / "bare.npz", **{axis: np.array(survey.las[axis]) for axis in "xyz"})
    error = cloudcut("classify", "bare.npz", "o.npz", "--model", "town.model", status=1).stderr
    assert "bare.npz" in error and "intensity" in error and not (tmp_path / "o.npz").exists()
    assert (
        "left out 'intensity'"
        in cloudcut("classify", "bare.npz", "o.npz", "--train", source).stderr
    )
    found = np.load(tmp_path / "o.npz")["classification"]
    assert np.mean((found == ROOF) == (survey.truth == ROOF)) > 0.95


def birds(rows, seed):
    """The colour tells the finch, and the wing the other two. The rest is noise."""
    random = np.random.default_rng(seed)
    truth = random.choice(["crow", "finch", "raven"], rows)
    wing = np.exp(random.normal(np.where(truth == "raven", 6.0, 5.0), 0.15))
    wing[random.random(rows) < 0.02] = np.nan
    colour = np.where(truth == "finch", "red", random.choice(["black", "grey"], rows))
    table = {"id": np.arange(rows), "colour": colour, "wing": wing, "day": random.random(rows)}
    return pd.DataFrame(table), truth


def test_a_table_is_labelled_and_its_model_labels_new_rows(classify, tmp_path):
    table, truth = birds(600, 0)
    table.assign(kind=np.where(table.id < 60, truth, "")).to_csv(tmp_path / "in.csv", index=False)
    keys = classify("in.csv", "out.csv", "--labels", "kind", "--save-model", "birds.model")
    assert keys["columns"] == ["colour", "wing", "day"] and keys["label_next"][0].startswith("row")
    assert np.mean(pd.read_csv(tmp_path / "out.csv").kind == truth) > 0.97

    table, truth = birds(200, 1)
    table.loc[0, "colour"] = "blue"
    for new in (table[["day", "wing", "colour"]], table.assign(kind=np.nan), table[1:2]):
        new.to_csv(tmp_path / "new.csv", index=False)
        classify("new.csv", "out.csv", "--model", "birds.model")
        assert np.mean(pd.read_csv(tmp_path / "out.csv").kind == truth[new.index]) > 0.96


@pytest.mark.parametrize(
    ("columns", "flags", "status", "words"),
    [
        ({"label": [-1] * 4}, [], 1, "no row has a label"),
        ({"label": [3, 3, -1, -1]}, [], 1, "only class 3 has labels"),
        ({"label": [0.5, 1, 2, -1]}, [], 1, "row 1"),
        ({"kind": [0, 1, -1, -1]}, [], 1, "name one with `labels`"),
        ({"label": [0, 1, -1, -1], "a": [1] * 4}, [], 1, "nothing to learn from"),
        ({"label": [0, 1, -1, -1]}, ["--columns", "a,label"], 1, "no feature"),
        ({"label": [0, 1, -1, -1]}, ["--probabilities", "p,q,r"], 1, "one for each"),
        ({"label": [0, 1, -1, -1]}, ["--confidence", "label"], 2, "name of labels"),
        ({"label": [0, 1, -1, -1]}, ["--output", "z"], 2, "a coordinate"),
        ({"label": [0, 1, -1, -1], "n": [1] * 4}, ["--confidence", "n"], 1, "a probability"),
        ({"label": [0, 1, -1, -1]}, ["--model", "in.npz"], 1, "no model"),
        ({"label": [0, 1, -1, -1]}, ["--model", "in.npz", "--train", "in.npz"], 2, "`train`"),
        ({"label": [0, 1, -1, -1]}, ["--save-model", "in.npz"], 2, "overwrite an input"),
    ],
)
def test_what_cannot_be_learnt_is_refused(cloudcut, tmp_path, columns, flags, status, words):
    np.savez(tmp_path / "in.npz", **{"a": [0.1, 0.9, 0.2, 0.7]} | columns)
    assert words in cloudcut("classify", "in.npz", "out.npz", *flags, status=status).stderr
    assert not (tmp_path / "out.npz").exists()


def test_tiny_and_unplaced_clouds(classify, tmp_path):
    x, flat = [0, 0.1, 5, 5.1, np.nan, 1e300], np.zeros(6)
    np.savez(
        tmp_path / "in.npz",
        x=x,
        y=flat,
        z=flat,
        intensity=[1, 1, 9, 9, 9, 9],
        label=[4, -1, 8, -1, -1, 8],
    )
    classify("in.npz", "out.npz", "--save-model", "tiny.model")
    assert np.load(tmp_path / "out.npz")["label"].tolist() == [4, 4, 8, 8, -1, 8]
    np.savez(tmp_path / "none.npz", **dict.fromkeys(["x", "y", "z", "intensity"], flat[:0]))
    assert classify("none.npz", "out.npz", "--model", "tiny.model")["classified"] == 0


def test_20_labels_a_class_classify_a_real_survey(classify, data, tmp_path):
    las = laspy.read(data / "lidar/strips/ahn_2397_9705.laz")
    truth = np.array(las.classification)
    las.classification = few_of(truth, 20)
    las.write(tmp_path / "in.las")
    classify("in.las", "out.las")
    assert mean_iou(labels_in(tmp_path / "out.las"), truth) > 0.88


def test_low_noise_spoils_no_height_whichever_column_is_written(classify, survey, tmp_path):
    classify(survey.write(tmp_path / "in.laz"), "out.laz", "--save-model", "town.model")
    is_noise = np.arange(len(survey.truth)) % 100 == 0
    source = survey.write(tmp_path / "noisy.laz", 7 * is_noise, z=survey.las.z - 15 * is_noise)
    classify(source, "out.npz", "--model", "town.model", "--output", "new", "--where", "x > 10")
    found, is_selected = np.load(tmp_path / "out.npz")["new"], (survey.las.x > 10) & ~is_noise
    assert np.mean((found == survey.truth)[is_selected]) > 0.93
    assert np.array_equal(found[~is_selected], 7 * is_noise[~is_selected])


def test_training_files_may_each_hold_one_class(classify, tmp_path):
    random = np.random.default_rng(0)
    for name, sound in {"cat": "meow", "dog": "woof"}.items():
        table = pd.DataFrame({"label": name, "sound": sound, "day": random.random(40)})
        table.to_csv(tmp_path / f"train_{name}.csv", index=False)
    new = pd.DataFrame({"sound": ["woof", "meow"] * 10, "day": random.random(20)})
    new.to_csv(tmp_path / "new.csv", index=False)
    classify("new.csv", "out.csv", "--train", "train_*.csv")
    assert pd.read_csv(tmp_path / "out.csv").label.tolist() == ["dog", "cat"] * 10


def test_a_text_feature_is_known_where_a_file_reads_it_as_numbers(classify, tmp_path):
    doors = {"doors": ["2", "4", "5more"] * 20, "label": ["coupe", "sedan", "van"] * 20}
    pd.DataFrame(doors).to_csv(tmp_path / "cars.csv", index=False)
    (tmp_path / "new.csv").write_text("doors,price\n4,1\n2,1\n")
    classify("new.csv", "out.csv", "--train", "cars.csv")
    assert pd.read_csv(tmp_path / "out.csv").label.tolist() == ["sedan", "coupe"]


def test_gaps_are_a_feature_and_a_marker_among_labels_is_unknown(classify, tmp_path):
    truth = np.arange(4000) % 2
    a = np.where(truth == 1, np.nan, np.arange(4000) % 3 - 1.0)
    np.savez(
        tmp_path / "in.npz", a=a, label=np.where(np.arange(4000) < 90, truth, 255).astype("u1")
    )
    classify("in.npz", "out.npz", "--no-data", "label=255")
    assert np.array_equal(np.load(tmp_path / "out.npz")["label"], truth)
