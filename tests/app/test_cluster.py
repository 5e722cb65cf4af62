"""The cluster stage with total variation, and the grids that it segments images on."""

import json

import cvxpy as cp
import numpy as np
import pytest

CLUSTER = {"type": "cluster", "method": "total_variation"}
SAVE = {"type": "write", "path": "out.npz"}


def read(path):
    return {"type": "read", "path": path}


def failure(cloudcut, *stages, status=1):
    (cloudcut.folder / "bad.yaml").write_text(json.dumps({"version": 1, "stages": stages}))
    return cloudcut("run", "bad.yaml", status=status).stderr


@pytest.mark.parametrize("classes", [2, 3, 4])
def test_the_objective_and_labels_are_cvxpys(cloudcut, tmp_path, classes):
    known = np.arange(0, 48, 4)
    labels = np.full(48, -1)
    labels[known] = 10 * (known * classes // 48)
    np.savez(tmp_path / "in.npz", label=labels, value=np.random.default_rng(1).normal(size=48))
    summary = cloudcut.run(
        read("in.npz"),
        {"type": "grid", "shape": [8, 6], "weights": "contrast", "columns": "value"},
        {**CLUSTER, "reach": 0, "strength": 0.4, "entropy": 0.7, "tolerance": 1e-9},
        {"type": "write_graph", "path": "graph.npz"},
        SAVE,
    )
    graph = np.load(tmp_path / "graph.npz")
    a, b = graph["edges"].T
    u = cp.Variable((48, classes), nonneg=True)
    divergence = cp.sum(cp.rel_entr(u[labels < 0], 1 / classes))
    objective = 0.7 * divergence + 0.4 * cp.sum(graph["weights"] @ cp.abs(u[a] - u[b]))
    constraints = [cp.sum(u, axis=1) == 1, u[known, labels[known] // 10] == 1]
    optimum = cp.Problem(cp.Minimize(objective), constraints).solve(cp.CLARABEL)
    assert summary["cluster"]["objective"] == pytest.approx(optimum, rel=1e-6)
    chosen = u.value[np.arange(48), np.load(tmp_path / "out.npz")["cluster"] // 10]
    assert np.all(chosen > u.value.max(axis=1) - 1e-3)


def test_three_moons_come_within_0_4_points_of_the_published_accuracy(cloudcut):
    accuracies = [
        cloudcut.run(
            read(f"generate:three_moons,seed={seed}"),
            {"type": "pca", "dimensions": 50},
            {"type": "knn", "k": 10, "weights": "local_scaling"},
            CLUSTER,
            {"type": "evaluate", "column": "cluster"},
        )["evaluate"]["accuracy"]
        for seed in range(10)
    ]
    assert np.mean(accuracies) >= 0.989 - 0.004


def test_text_labels_spread_and_an_unlabelled_component_stays_unknown(
    cloudcut, tmp_path, repository
):
    rows = [(0, "oak"), (1, ""), (2, "?"), (50, ""), (51, "elm"), (52, ""), (99, ""), (99.5, "")]
    (tmp_path / "in.csv").write_text("size,kind\n" + "".join(f"{x},{kind}\n" for x, kind in rows))
    settings = ["input=in.csv", "labels=kind", "pca.columns=size", "graph.max_distance=5"]
    settings += ["cluster.unknown=?", "output=out.csv"]
    config = repository / "configs" / "few_labels.yaml"
    done = cloudcut("run", config, *(word for item in settings for word in ("--set", item)))
    found = [line.split(",")[-1] for line in (tmp_path / "out.csv").read_text().splitlines()[1:]]
    assert found == ["oak"] * 3 + ["elm"] * 3 + [""] * 2
    assert "2 rows stay unknown" in done.stderr


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (np.full(300, -1), "no row has a label"),
        (np.arange(300), "300 different labels"),
        (np.arange(300) / 2, "row 2: 0.5 in 'label' is no label"),
        (np.ones((300, 2)), "2 values per row"),
    ],
)
def test_columns_that_are_no_labels(cloudcut, tmp_path, labels, message):
    np.savez(tmp_path / "in.npz", label=labels)
    assert message in failure(cloudcut, read("in.npz"), {"type": "grid", "shape": 300}, CLUSTER)


def test_scribbles_need_the_colour_model_and_chains_need_few_iterations(cloudcut):
    cluster = {**CLUSTER, "input": "grid", "unknown": 0}
    summary = cloudcut.run(
        read("generate:scribbles,rows=10000"),
        {"type": "grid", "weights": "contrast"},
        {**cluster, "id": "diagonal", "preconditioner": "diagonal"},
        cluster,
        {"id": "coloured", "type": "evaluate", "column": "cluster"},
        {**cluster, "id": "plain", "colours": "none"},
        {"type": "evaluate", "column": "cluster"},
    )
    assert summary["coloured"]["accuracy"] > max(0.97, summary["evaluate"]["accuracy"])
    assert summary["cluster"]["preconditioner"] == "chains"
    assert summary["cluster"]["iterations"] < summary["diagonal"]["iterations"] / 2


def test_the_scribbles_config_finds_a_real_flower(cloudcut, tmp_path, repository, data):
    images = data / "images"
    cloudcut(
        *("run", repository / "configs" / "scribbles.yaml", "--set", "cluster.tolerance=1e-2"),
        *(
            "--set",
            f"input={images}/flower.jpg",
            "--set",
            f"scribbles={images}/flower_scribbles.png",
        ),
    )
    cloudcut("convert", "out/regions.png", "found.npz")
    cloudcut("convert", images / "flower_truth.png", "truth.npz")
    found = np.load(tmp_path / "found.npz")["label"] == 1
    truth = np.load(tmp_path / "truth.npz")["intensity"]
    assert np.mean((found == (truth == 255))[truth != 128]) > 0.97


def test_a_grid_needs_a_shape_that_the_rows_fill(cloudcut):
    moons = read("generate:three_moons,rows=12")
    assert "give `shape`" in failure(cloudcut, moons, {"type": "grid"})
    assert "5 x 3" in failure(cloudcut, moons, {"type": "grid", "shape": [5, 3]})
    assert "whole" in failure(cloudcut, moons, {"type": "grid", "shape": [8, 1.5]}, status=2)


def test_a_grid_leaves_out_points_with_no_position(cloudcut, tmp_path):
    x = [0, 1, 2, 0, np.nan, 2]
    np.savez(tmp_path / "in.npz", x=x, y=np.zeros(6), intensity=[0, 2, 4, 2, 99, 2.0])
    summary = cloudcut.run(
        read("in.npz"),
        {"type": "grid", "shape": [2, 3]},
        {"type": "denoise", "solver": "pdhg", "strength": 100, "tolerance": 1e-12},
        SAVE,
    )
    assert summary["grid"]["edges"] == 4
    assert np.load(tmp_path / "out.npz")["intensity"] == pytest.approx([2, 2, 2, 2, 99, 2])
