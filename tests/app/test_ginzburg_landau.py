"""The cluster shortcut, the Ginzburg-Landau method, and the graphs and stages around it."""

import json

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve
from sklearn import datasets
from sklearn.metrics import roc_auc_score

GRAPH = [{"type": "pca"}, {"type": "knn", "k": 10, "weights": "local_scaling"}]
SAVE = [{"type": "write", "path": "out.npz"}, {"type": "write_graph", "path": "graph.npz"}]


def read(path):
    return {"type": "read", "path": path}


def draw(truth, each, seed=0):
    rng = np.random.default_rng(seed)
    labels = np.full(len(truth), -1)
    for label in np.unique(truth):
        labels[rng.choice(np.flatnonzero(truth == label), each, replace=False)] = label
    return labels


def stage_of(summary, name):
    return next(stage for stage in summary["stages"] if stage["id"] == name)


def test_the_shortcut_labels_an_untidy_table_and_adds_two_columns(cloudcut, tmp_path):
    wine = datasets.load_wine(as_frame=True)
    table, truth = wine.data.copy(), wine.target_names[wine.target]
    table.insert(0, "sample", np.arange(len(table)) + 100)
    table.insert(1, "cellar_id", np.arange(len(table)) % 7 * 1000)
    table["note"] = "fine"
    table.loc[3, "proline"] = np.nan
    table["species"] = np.where(draw(wine.target, 3) >= 0, truth, None)
    table.to_csv(tmp_path / "table.csv")
    flags = ["--labels", "species", "--summary", "s.json"]
    said = cloudcut("cluster", "table.csv", "labelled.csv", *flags).stderr
    assert "sample (an id), cellar_id (an id), note (text)" in said
    assert "scaled to deviation 1" in said
    chosen = stage_of(json.loads((tmp_path / "s.json").read_text()), "table_features")
    assert chosen["columns"] == list(wine.data.columns)

    out = pd.read_csv(tmp_path / "labelled.csv", index_col=0).rename_axis(None)
    assert list(out.columns) == [*table.columns, "cluster", "confidence"]
    pd.testing.assert_frame_equal(
        out[wine.data.columns], table[wine.data.columns], check_dtype=False
    )
    assert np.mean(out["cluster"] == truth) > 0.9
    assert out["confidence"].between(0, 1).all()

    cloudcut("cluster", "labelled.csv", "again.csv", "--labels", "species")
    assert (tmp_path / "again.csv").read_bytes() == (tmp_path / "labelled.csv").read_bytes()
    given = cloudcut.summary(
        "cluster", "table.csv", "o.csv", "--clusters", 3, "--columns", "hue,ash"
    )
    assert stage_of(given, "table_features")["columns"] == ["hue", "ash"]


def test_the_shortcut_is_the_table_config(cloudcut, tmp_path, repository):
    cloudcut("run", repository / "configs" / "table.yaml")
    cloudcut("cluster", "generate:three_moons", "short.csv", "--labels", "label")
    assert (tmp_path / "short.csv").read_bytes() == (tmp_path / "out" / "table.csv").read_bytes()


def test_a_column_named_confidence_is_a_feature_and_is_kept(cloudcut, tmp_path):
    (tmp_path / "in.csv").write_text("confidence,label\n1.5,0\n2.5,\n40,1\n41.5,\n")
    cloudcut("cluster", "in.csv", "out.csv", "-k", 1)
    out = pd.read_csv(tmp_path / "out.csv")
    assert list(out.columns) == ["confidence", "label", "cluster", "cluster_confidence"]
    assert list(out["confidence"]) == [1.5, 2.5, 40, 41.5]
    assert list(out["cluster"]) == [0, 0, 1, 1]


def test_scaling_follows_the_units_unless_the_labels_disagree(cloudcut, tmp_path):
    def scaled(features, truth, each):
        np.savez(tmp_path / "in.npz", features=features, label=draw(truth, each))
        summary = cloudcut.run(read("in.npz"), {"type": "table_features", "labels": "label"})
        return summary["table_features"]["scaled"]

    assert not scaled(*datasets.load_digits(return_X_y=True), 1)
    assert scaled(*datasets.load_breast_cancer(return_X_y=True), 1)
    truth = np.arange(400) % 2
    noise = np.random.default_rng(0).normal(size=(400, 40))
    assert not scaled(np.column_stack([truth, noise / 100]), truth, 20)
    assert scaled(np.column_stack([truth, truth, truth, noise[:, :10]]), truth, 60)


def harmonic(graph, labels):
    rows = len(labels)
    weights = sparse.csr_array((graph["weights"], graph["edges"].T), shape=(rows, rows))
    laplacian, known = sparse.csgraph.laplacian(weights + weights.T).tocsr(), labels >= 0
    pull = -laplacian[~known][:, known] @ np.eye(labels.max() + 1)[labels[known]]
    return spsolve(laplacian[~known][:, ~known], pull).argmax(axis=1)


@pytest.mark.parametrize("name", ["iris", "wine", "breast_cancer", "digits"])
def test_on_four_toy_tables_its_mean_accuracy_is_at_least_the_harmonic_one(
    cloudcut, tmp_path, name
):
    features, truth = getattr(datasets, f"load_{name}")(return_X_y=True)
    draws = {f"l{each}_{seed}": draw(truth, each, seed) for each in (1, 5) for seed in range(10)}
    np.savez(tmp_path / "in.npz", features=features, **draws)
    cloudcut.run(
        read("in.npz"),
        {"type": "table_features", "columns": "features"},
        GRAPH[1],
        *(
            {"type": "cluster", "labels": k, "output": f"c{k}", "confidence": f"p{k}"}
            for k in draws
        ),
        *SAVE,
    )
    out, graph = np.load(tmp_path / "out.npz"), np.load(tmp_path / "graph.npz")
    for each in (1, 5):
        names = [f"l{each}_{seed}" for seed in range(10)]
        right = np.concatenate([(out[f"c{k}"] == truth)[draws[k] < 0] for k in names])
        plain = np.concatenate([harmonic(graph, draws[k]) == truth[draws[k] < 0] for k in names])
        assert right.mean() >= plain.mean()
        confidence = np.concatenate([out[f"p{k}"][draws[k] < 0] for k in names])
        assert roc_auc_score(right, confidence) > 0.65


def test_a_rare_class_in_a_blob_does_not_take_half_of_it(cloudcut, tmp_path):
    features, truth = datasets.make_blobs([900, 100], centers=[[0, 0], [2, 0]], random_state=0)
    labels = np.where(np.arange(1000) % 10 == 0, truth, -1)
    np.savez(tmp_path / "in.npz", features=features, label=labels)
    cloudcut.run(read("in.npz"), GRAPH[1], {"type": "cluster"}, SAVE[0])
    share = np.load(tmp_path / "out.npz")["cluster"].mean()
    assert truth.mean() / 2 < share < 2 * truth.mean()


@pytest.mark.parametrize(("dataset", "least"), [("two_moons", 0.99), ("half_circles", 1)])
def test_the_papers_shapes_with_labels_and_without(cloudcut, repository, dataset, least):
    config = repository / "configs" / "moons.yaml"
    runs = [
        cloudcut.summary("run", config, "--set", f"input=generate:{dataset},seed={seed}")
        for seed in range(3)
    ]
    for score in ("spread_score", "found_score"):
        assert np.mean([stage_of(run, score)["accuracy"] for run in runs]) >= least


def test_mnist_4_against_9(cloudcut, repository, data):
    images = data / "features" / "mnist" / "*-images-*.gz"
    run = cloudcut.summary(
        "run", repository / "configs" / "mnist_4_9.yaml", "--set", f"input={images}"
    )
    assert stage_of(run, "hold_out")["kept"] == 414
    assert stage_of(run, "evaluate")["scored"] == 13782 - 414
    assert stage_of(run, "evaluate")["accuracy"] > 0.98


def test_hold_out_moves_labels_and_keeps_every_class(cloudcut, tmp_path):
    kinds = ["oak"] * 20 + ["elm"] * 2 + [""] * 3
    pd.DataFrame({"size": 1.5, "label": kinds}).to_csv(tmp_path / "in.csv", index=False)
    cloudcut.run(
        read("in.csv"), {"type": "hold_out", "keep": 0.2}, {"type": "write", "path": "o.csv"}
    )
    out = pd.read_csv(tmp_path / "o.csv", keep_default_na=False)
    assert list(out["label"] + out["truth"]) == kinds
    assert out["label"].value_counts().to_dict() == {"": 20, "oak": 4, "elm": 1}


@pytest.mark.parametrize("window", ["box", "sparse"])
def test_patch_weights_are_those_of_a_blurred_difference(cloudcut, tmp_path, window):
    image = np.random.default_rng(0).integers(0, 256, (9, 12, 3), dtype=np.uint8)
    Image.fromarray(image).save(tmp_path / "in.png")
    patches = {"type": "patches", "window": window, "radius": 3, "patch": 5, "bandwidth": 150}
    cloudcut.run(read("in.png"), patches, SAVE[1])
    graph, expected = np.load(tmp_path / "graph.npz"), {}
    pixels = np.arange(9 * 12).reshape(9, 12)
    for down, right in [(y, x) for y in range(4) for x in range(-3, 4) if (y, x) > (0, 0)]:
        if window == "sparse" and {down, abs(right)} - {0} not in ({1}, {3}):
            continue
        first = np.s_[: 9 - down, max(0, -right) : 12 - max(0, right)]
        second = np.s_[down:, max(0, right) : 12 - max(0, -right)]
        squares = np.sum((image[first].astype(float) - image[second]) ** 2, axis=2)
        weights = np.exp(
            -ndimage.gaussian_filter(squares, 5 / 6, mode="nearest", radius=2) / 150**2
        )
        expected.update(
            zip(
                zip(pixels[first].flat, pixels[second].flat, strict=True), weights.flat, strict=True
            )
        )
    found = dict(zip(map(tuple, graph["edges"]), graph["weights"], strict=True))
    assert found == pytest.approx(expected)


def test_scribbles_segment_a_generated_picture(cloudcut):
    picture = [read("generate:scribbles,rows=10000"), {"type": "patches"}]
    scored = [{"type": "cluster", "unknown": 0}, {"type": "evaluate", "column": "cluster"}]
    assert cloudcut.run(*picture, *scored)["evaluate"]["accuracy"] > 0.97


def test_the_photo_config_finds_a_real_stone(cloudcut, tmp_path, repository, data):
    stem = data / "images" / "stone2"
    inputs = ["--set", f"input={stem}.jpg", "--set", f"scribbles={stem}_scribbles.png"]
    cloudcut("run", repository / "configs" / "photo.yaml", *inputs)
    truth = np.array(Image.open(f"{stem}_truth.png").convert("L"))
    found = (np.array(Image.open(tmp_path / "out" / "photo.png")) == 1) & (truth != 128)
    assert 2 * np.sum(found & (truth == 255)) / (found.sum() + np.sum(truth == 255)) >= 0.985


def test_cuda_is_used_or_says_why_not(cloudcut):
    command = ["cluster", "generate:half_circles", "out.csv"]
    device = stage_of(cloudcut.summary(*command), "cluster")["device"]
    done = cloudcut(*command, "--device", "cuda", status=0 if device == "cuda" else 1)
    assert device == "cuda" or "no GPU can be used: " in done.stderr


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--labels kind --clusters 2", 2, "not both"),
        ("--strength 2", 2, "method: total_variation"),
        ("--preconditioner chains", 2, "method: total_variation"),
        ("--method total_variation --clusters 2", 2, "method: ginzburg_landau"),
        ("--method total_variation --preconditioner richardson", 2, "method: ginzburg_landau"),
        ("--solver nystrom --clusters 2", 2, "solver: pdca"),
        ("--samples 5", 2, "solver: nystrom"),
        ("--labels knd", 1, "did you mean 'kind'"),
        ("--labels kind --columns kind", 1, "holds text"),
        ("--clusters 4", 1, "too few for 4 clusters"),
        ("", 1, "name the known labels"),
    ],
)
def test_mistakes_are_named(cloudcut, tmp_path, flags, status, message):
    (tmp_path / "in.csv").write_text("size,kind\n1.5,oak\n2.5,\n7,elm\n")
    assert message in cloudcut("cluster", "in.csv", "out.csv", *flags.split(), status=status).stderr
    assert not (tmp_path / "out.csv").exists()


def test_axes_from_a_sample_keep_the_distances_of_a_long_sorted_table(cloudcut, tmp_path):
    random = np.random.default_rng(0)
    # Each fifth of the rows has two directions of its own, so no part of the table would do.
    groups = [random.normal(size=(4000, 2)) @ random.normal(size=(2, 30)) for _ in range(5)]
    features = np.vstack(groups)
    np.savez(tmp_path / "in.npz", features=features)
    reduce = {"type": "table_features", "dimensions": 11, "scale": "never"}
    cloudcut.run(read("in.npz"), reduce, SAVE[0])
    reduced = np.load(tmp_path / "out.npz")["features"]
    assert reduced.shape == (20000, 11)
    lengths = [np.linalg.norm(rows - rows[::-1], axis=1) for rows in (reduced, features)]
    np.testing.assert_allclose(*lengths, rtol=1e-6)
