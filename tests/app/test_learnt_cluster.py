"""What `cluster` learns from labels, how it encodes a table, and how it does without labels."""

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from sklearn import datasets
from sklearn.cluster import KMeans
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.metrics import adjusted_rand_score


def cluster(cloudcut, table, *flags):
    """The classes, and the summaries of `table_features` and `cluster`."""
    pd.DataFrame(table).to_csv(cloudcut.folder / "in.csv", index=False)
    summary = cloudcut.summary("cluster", "in.csv", "out.csv", *flags)
    stages = {stage["id"]: stage for stage in summary["stages"]}
    found = pd.read_csv(cloudcut.folder / "out.csv")["cluster"].to_numpy()
    return found, stages["table_features"], stages["cluster"]


def every(step, truth):
    return np.where(np.arange(len(truth)) % step == 0, truth, -1)


def needle_in_noise(rows=1000, width=20):
    """Column 0 alone tells the class, and every column has a unit of its own."""
    values = np.random.default_rng(0).normal(size=(rows, width))
    table = pd.DataFrame(values * np.geomspace(1, 1000, width)).add_prefix("c")
    return table, (values[:, 0] > 0).astype(int)


@pytest.mark.parametrize("width", [20, 70])
def test_one_telling_column_among_many_is_found(cloudcut, width):
    table, truth = needle_in_noise(width=width)
    labels = every(10, truth)
    found, features, solver = cluster(cloudcut, table.assign(label=labels))
    assert max(features["importances"], key=features["importances"].get) == "c0"
    assert solver["learnt_accuracy"] > 0.8
    trees = ExtraTreesClassifier(random_state=0).fit(table[labels >= 0], truth[labels >= 0])
    assert np.mean(found == truth) > max(0.93, trees.score(table, truth))

    flags = ["--learn", "never", "--start", "graph"]
    plain, features, solver = cluster(cloudcut, table.assign(label=labels), *flags)
    assert (features["learnt"], solver["learnt_accuracy"]) == (False, None)
    assert np.mean(plain == truth) < 0.85


def test_a_stated_scale_keeps_its_metric(cloudcut, tmp_path):
    table, truth = needle_in_noise(200)
    table.assign(label=every(4, truth)).to_csv(tmp_path / "in.csv", index=False)
    for scale, expected in [
        ("never", table),
        ("always", (table - table.mean()) / table.std(ddof=0)),
    ]:
        cloudcut.run(
            {"type": "read", "path": "in.csv"},
            {"type": "table_features", "labels": "label", "scale": scale},
            {"type": "write", "path": "out.npz"},
        )
        np.testing.assert_allclose(np.load(tmp_path / "out.npz")["features"], expected, atol=1e-9)


@pytest.mark.parametrize("stretch", [1, 1000])
def test_the_graph_keeps_the_start_where_classes_wind_around_each_other(cloudcut, stretch):
    points, truth = datasets.make_circles(1000, noise=0.04, factor=0.6, random_state=0)
    table = {"a": points[:, 0] * stretch, "b": points[:, 1], "label": every(70, truth)}
    found, _, solver = cluster(cloudcut, table)
    assert solver["start"] != "learnt"
    assert np.mean(found == truth) > 0.99


def test_learning_gives_the_same_bytes_on_any_threads(cloudcut, tmp_path):
    table, truth = needle_in_noise(3000, 8)
    table.assign(label=every(20, truth)).to_csv(tmp_path / "in.csv", index=False)
    for flags in (["--start", "features"], ["--clusters", "auto", "--start", "features"]):
        for threads in (1, 3):
            cloudcut("cluster", "in.csv", f"{threads}.csv", "--threads", threads, *flags)
        assert (tmp_path / "1.csv").read_bytes() == (tmp_path / "3.csv").read_bytes()


def test_text_of_few_values_is_a_feature_and_names_are_not(cloudcut):
    random = np.random.default_rng(0)
    soil = random.choice(["clay", "sand", "peat", ""], 400)
    truth = np.isin(soil, ["clay", ""]).astype(int)
    table = {"depth": random.normal(size=400), "soil": soil, "label": every(10, truth)}
    table |= {"site": [f"site {i // 2}" for i in range(400)], "truth": np.where(truth, "a", "b")}
    found, features, _ = cluster(cloudcut, table)
    assert features["columns"] == ["depth", "soil"]
    assert np.mean(found == truth) > 0.97


def test_rows_that_no_label_reaches_follow_a_learnt_start_with_a_warning(cloudcut):
    size = np.tile(np.linspace(0, 1, 100), 2)
    truth = (size > 0.5).astype(int)
    labels = np.where(np.arange(200) < 100, every(5, truth), -1)
    table = {"size": size, "plot": np.repeat(["near", "far"], 100), "label": labels}
    found, _, solver = cluster(cloudcut, table, "--start", "features", "--learn", "never")
    assert (solver["unlinked"], solver["unknown"]) == (100, 0)
    assert "features alone decide" in solver["warnings"][0]
    assert np.mean(found == truth) > 0.95
    assert cluster(cloudcut, table, "--start", "graph", "--learn", "never")[2]["unknown"] == 100


def test_an_outlier_does_not_silence_its_column(cloudcut):
    random = np.random.default_rng(0)
    truth = np.arange(600) % 2
    claw = 10 + 8 * truth + random.normal(size=600)
    claw[:2] = 99999, 5000
    table = {"claw": claw, "day": random.uniform(1, 30, 600), "income": random.lognormal(0, 2, 600)}
    assert adjusted_rand_score(truth, cluster(cloudcut, table, "--clusters", 2)[0]) > 0.95
    plain, _, _ = cluster(cloudcut, table, "--clusters", 2, "--scale", "always")
    assert adjusted_rand_score(truth, plain) < 0.1


def test_k_means_takes_over_where_the_graph_only_cuts_off_a_stray_group(cloudcut):
    centres = [[0, 0], [4, 0], [2, 8]]
    points, truth = datasets.make_blobs(
        [400, 400, 15], centers=centres, cluster_std=[1, 1, 0.1], random_state=0
    )
    found, _, solver = cluster(cloudcut, {"a": points[:, 0], "b": points[:, 1]}, "--clusters", 2)
    assert solver["start"] == "k_means"
    peer = KMeans(2, n_init=5, random_state=0).fit_predict(points)
    assert adjusted_rand_score(truth, found) > adjusted_rand_score(truth, peer) - 0.03


def test_a_small_ring_inside_a_large_one_is_no_stray_group(cloudcut):
    points, truth = datasets.make_circles((850, 150), noise=0.03, factor=0.4, random_state=0)
    found, _, solver = cluster(cloudcut, {"a": points[:, 0], "b": points[:, 1]}, "--clusters", 2)
    assert (solver["start"], adjusted_rand_score(truth, found)) == ("spectral", 1)


@pytest.mark.parametrize(("count", "spread"), [(2, 1), (3, 2.5), (7, 2), (12, 1)])
def test_auto_counts_blobs(cloudcut, count, spread):
    centres = 10 * np.eye(12)[:count]
    points, truth = datasets.make_blobs(
        80 * count, centers=centres, cluster_std=spread, random_state=0
    )
    found, _, solver = cluster(cloudcut, pd.DataFrame(points).add_prefix("c"), "--clusters", "auto")
    assert solver["classes"] == count
    assert adjusted_rand_score(truth, found) > 0.9


def test_hawks_fall_into_their_species(cloudcut, data):
    table = pd.read_csv(data / "features" / "tables" / "Hawks.csv")
    found, _, _ = cluster(cloudcut, table.drop(columns="Species"), "--clusters", "auto")
    assert adjusted_rand_score(table["Species"], found) > 0.7


def segment(cloudcut, repository, image, scribbles, *settings):
    Image.fromarray(image.clip(0, 255).astype(np.uint8)).save(cloudcut.folder / "photo.png")
    strokes = Image.fromarray(scribbles.astype(np.uint8))
    strokes.putpalette(range(12))
    strokes.save(cloudcut.folder / "strokes.png")
    settings = ["input=photo.png", "scribbles=strokes.png", *settings]
    flags = [word for setting in settings for word in ("--set", setting)]
    summary = cloudcut.summary("run", repository / "configs" / "photo.yaml", *flags)
    solver = next(stage for stage in summary["stages"] if stage["id"] == "cluster")
    return np.array(Image.open(cloudcut.folder / "out" / "photo.png")), solver


def test_colours_carry_a_short_stroke_farther_along_its_object_but_not_to_a_twin(
    cloudcut, repository
):
    truth = np.full((100, 160), 2)
    truth[40:46, 10:150] = 1
    is_red = truth == 1
    is_red[88:96, 20:40] = True
    image = np.where(is_red[..., None], [140, 110, 110], [110, 125, 110])
    image = image + np.random.default_rng(0).normal(0, 6, image.shape)
    scribbles = np.zeros_like(truth)
    scribbles[42:44, 12:30], scribbles[[20, 70], 10:150] = 1, 2

    def dice(found):
        return 2 * np.sum((found == 1) & (truth == 1)) / (np.sum(found == 1) + np.sum(truth == 1))

    found, solver = segment(cloudcut, repository, image, scribbles)
    assert solver["start"] == "learnt"
    plain, _ = segment(cloudcut, repository, image, scribbles, "cluster.start=graph")
    assert dice(found) > max(0.8, dice(plain) + 0.1)
    assert np.all(found[88:96, 20:40] == 2)


def test_regions_of_one_colour_are_left_to_the_graph(cloudcut, repository):
    image = np.full((60, 90, 3), 255)
    image[:, 14:20] = 0
    scribbles = np.zeros((60, 90))
    scribbles[10:50, 5], scribbles[10:50, 85] = 1, 2
    found, solver = segment(cloudcut, repository, image, scribbles)
    assert solver["start"] != "learnt"
    assert np.all(found[:, :14] == 1)
    assert np.all(found[:, 20:] == 2)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--clusters 2 --learn always", "it needs `labels`"),
        ("--solver nystrom --start graph", "solver: pdca"),
        ("--method total_variation --start graph", "method: ginzburg_landau"),
        ("--start graph --features size", "uses none"),
    ],
)
def test_options_that_would_be_ignored_are_refused(cloudcut, tmp_path, flags, message):
    (tmp_path / "in.csv").write_text("size,label\n1.5,oak\n2.5,\n7,elm\n")
    assert message in cloudcut("cluster", "in.csv", "out.csv", *flags.split(), status=2).stderr
