"""`solver: reflection` and regions in mincut and denoise, against cvxpy and the other solvers."""

import itertools
import json
import subprocess

import cvxpy as cp
import numpy as np
import pytest

ROWS = 60
SAVE = {"type": "write", "path": "out.npz"}
KNN = [{"type": "read", "path": "in.npz"}, {"type": "knn", "k": 4, "weights": "gaussian"}]


@pytest.fixture
def cloud(cloudcut, tmp_path):
    """The columns of in.npz, and the edge and region terms of a cvxpy variable."""
    random = np.random.default_rng(3)
    columns = dict(zip("xyz", random.uniform(size=(3, ROWS)), strict=True))
    columns["cost"] = random.normal(size=ROWS) + 4 * (columns["x"] - 0.5)
    columns["cost"][:4] = np.nan
    columns["wild"] = np.where(np.arange(ROWS) == 4, np.inf, 0)
    columns["mass"] = random.uniform(0.5, 2, ROWS)
    columns["part"] = np.where(np.arange(ROWS) % 9 == 0, -1, (6 * columns["x"]).astype(int) * 7)
    np.savez(tmp_path / "in.npz", **columns)
    cloudcut.run(*KNN, {"type": "write_graph", "path": "graph.npz"})
    graph, part = np.load(tmp_path / "graph.npz"), columns["part"]
    u, v = graph["edges"].T
    a, b = np.nonzero(np.triu((part[:, None] == part) & (part >= 0), 1))
    return columns, lambda x: (graph["weights"] @ cp.abs(x[u] - x[v]), cp.norm1(x[a] - x[b]))


def test_mincut_with_regions_is_the_linear_programs_optimum(cloudcut, tmp_path, cloud):
    columns, terms = cloud
    cut = {"type": "mincut", "strength": 0.5, "regions": "part", "region_strength": 0.07}
    summary = cloudcut.run(*KNN, cut, SAVE)["mincut"]
    x = cp.Variable(ROWS)
    edges, pairs = terms(x)
    objective = np.nan_to_num(columns["cost"]) @ x + 0.5 * edges + 0.07 * pairs
    least = cp.Problem(cp.Minimize(objective), [x >= 0, x <= 1]).solve(cp.CLARABEL)
    x.value = np.load(tmp_path / "out.npz")["side"]
    assert 0 < x.value.sum() < ROWS
    assert objective.value == pytest.approx(least, rel=1e-7)
    assert summary["objective"] == pytest.approx(objective.value, rel=1e-12)
    assert (summary["solver"], summary["gap"], summary["regions"]) == ("reflection", 0, 6)


@pytest.mark.parametrize("extra", [{}, {"row_weights": "mass"}, {"lower": -0.5, "upper": 1}])
def test_denoise_with_regions_is_cvxpys(cloudcut, tmp_path, cloud, extra):
    columns, terms = cloud
    denoise = {"type": "denoise", "column": "cost", "normalize": "none", "strength": 0.2}
    options = {"regions": "part", "region_strength": 0.02, "tolerance": 1e-10, **extra}
    summary = cloudcut.run(*KNN, {**denoise, **options}, SAVE)["denoise"]
    x = cp.Variable(ROWS)
    edges, pairs = terms(x)
    masses = np.isfinite(columns["cost"]) * columns.get(extra.get("row_weights"), 1)
    misfit = masses @ cp.square(x - np.nan_to_num(columns["cost"])) / 2
    bounds = [x >= extra.get("lower", -99), x <= extra.get("upper", 99)]
    least = cp.Problem(cp.Minimize(misfit + 0.2 * edges + 0.02 * pairs), bounds).solve(cp.CLARABEL)
    assert np.load(tmp_path / "out.npz")["cost"][4:] == pytest.approx(x.value[4:], abs=1e-3)
    assert summary["objective"] == pytest.approx(least, rel=1e-7)
    assert summary["solver"] == "reflection" and summary["converged"]


def test_denoise_on_a_grid_equals_cut_pursuit(cloudcut):
    denoise = {"type": "denoise", "input": "grid", "column": ["red", "blue"], "strength": 0.4}
    summary = cloudcut.run(
        {"type": "read", "path": "generate:scribbles,rows=3000"},
        {"type": "grid"},
        denoise,
        {**denoise, "id": "reflected", "solver": "reflection"},
    )
    exact, found = summary["denoise"]["objective"], summary["reflected"]
    assert found["objective"] * (1 - found["gap"]) <= exact <= found["objective"]
    assert found["gap"] <= 1e-6 and "regions" not in found


@pytest.mark.parametrize("network", ["rmf_long", "rmf_wide", "random_level"])
def test_reflection_finds_the_maximum_flow(cloudcut, network):
    cut = {"type": "mincut", "input": "read"}
    summary = cloudcut.run(
        {"type": "read", "path": f"generate:{network},rows=1000"},
        cut,
        {**cut, "id": "reflected", "solver": "reflection"},
    )
    assert summary["mincut"]["solver"] == "maxflow"
    assert summary["reflected"]["flow"] == summary["mincut"]["flow"]


@pytest.mark.parametrize("path", ["in.csv", "in.npz"])
def test_probabilities_text_regions_and_the_automatic_strengths(cloudcut, tmp_path, path):
    rows = ["0.9,roof", "0.45,roof", "1,roof", ",roof", "0.45,", "0.55,", "0,lawn", "0.55,lawn"]
    (tmp_path / "in.csv").write_text("\n".join(["p,part", *rows]) + "\n")
    p, part = zip(*(row.split(",") for row in rows), strict=True)
    np.savez(tmp_path / "in.npz", p=[float(text or "nan") for text in p], part=part)
    np.savez(tmp_path / "graph.npz", edges=np.zeros((0, 2), int))
    summary = cloudcut.run(
        {"type": "read", "path": path},
        {"type": "read_graph", "path": "graph.npz"},
        {"type": "mincut", "column": "p", "evidence": "probability", "regions": "part"},
        SAVE,
        {"type": "denoise", "input": "mincut", "column": "p", "strength": 1, "regions": "part"},
    )
    assert np.load(tmp_path / "out.npz")["side"].tolist() == [1, 1, 1, 1, 0, 1, 0, 0]
    assert (summary["mincut"]["regions"], summary["mincut"]["region_strength"]) == (2, 1 / 3)
    assert summary["mincut"]["objective"] == pytest.approx(-np.log(9 * 1000))
    assert summary["denoise"]["region_strength"] == 1 / 4


def test_the_configs_beat_their_evidence(cloudcut, tmp_path, repository):
    cloudcut("run", repository / "configs" / "buildings.yaml", "--set", "output=out.npz")
    points = np.load(tmp_path / "out.npz")
    wrong = np.mean((points["building"] > 0.5) != points["truth"])
    assert np.mean(points["side"] != points["truth"]) < wrong / 5

    cloudcut("run", repository / "configs" / "superpixels.yaml")
    cloudcut("convert", "out/object.png", "object.npz")
    cloudcut("convert", "generate:scribbles", "photo.npz")
    side, photo = np.load(tmp_path / "object.npz")["label"], np.load(tmp_path / "photo.npz")
    assert np.mean(side == (photo["truth"] == 1)) > 0.99


def test_reflection_goes_in_tiles_without_regions(cloudcut, tmp_path):
    cut = {"type": "mincut", "column": "building", "evidence": "probability"}
    cloudcut("convert", "generate:street_buildings,rows=4000", "in.npz")
    cloudcut.run(*KNN, cut, SAVE)
    stages = [*KNN, cut | {"solver": "reflection"}, SAVE | {"path": "tiled.npz"}]
    (tmp_path / "p.yaml").write_text(
        json.dumps({"tiles": {"size": 20, "halo": 10}, "stages": stages})
    )
    cloudcut("run", "p.yaml")
    whole, tiled = (np.load(tmp_path / name)["side"] for name in ("out.npz", "tiled.npz"))
    assert 0 < whole.sum() < len(whole) and np.array_equal(tiled, whole)


def test_scribbles_keep_their_labels_against_any_strength(cloudcut, tmp_path):
    cut = {"type": "mincut", "column": "label", "evidence": "scribbles", "strength": 100}
    cloudcut.run(
        {"type": "read", "path": "generate:scribbles,rows=3600"},
        {"type": "grid"},
        {**cut, "regions": "x"},
        SAVE,
    )
    out = np.load(tmp_path / "out.npz")
    marked = out["label"] > 0
    assert np.array_equal(out["side"][marked], out["label"][marked] == 1)


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ({"type": "mincut", "regions": "part", "solver": "maxflow"}, 2, "cannot solve regions"),
        ({"type": "mincut", "region_strength": 1}, 2, "needs `regions`"),
        ({"type": "mincut", "solver": "reflection", "preconditioner": "none"}, 2, "only pdhg"),
        ({"type": "denoise", "regions": "part", "solver": "pfdr"}, 2, "cannot solve regions"),
        ({"type": "denoise", "regions": "part", "norm": "euclidean"}, 2, "norm"),
        ({"type": "mincut", "regions": "mass"}, 1, "row 1"),
        ({"type": "mincut", "regions": "prat"}, 1, "part"),
        ({"type": "mincut", "regions": "part", "region_strength": 1e307}, 1, "too large"),
        ({"type": "mincut", "column": "wild"}, 1, "in.npz, column 'wild', row 5: the cost inf"),
        ({"type": "mincut", "evidence": "probability"}, 1, "is no probability"),
        ({"type": "mincut", "column": "part", "evidence": "scribbles"}, 1, "1 on the object"),
    ],
)
def test_what_cannot_be_solved_says_why(cloudcut, tmp_path, cloud, options, status, message):
    config = json.dumps({"version": 1, "stages": [*KNN, options]})
    (tmp_path / "wrong.yaml").write_text(config)
    assert message in cloudcut("run", "wrong.yaml", status=status).stderr


def test_the_example_finds_the_brute_force_minimum(cloudcut):
    def value(s):
        chain = np.abs(np.diff(s)) @ [1, 1, 0.2, 1, 1]
        group = 0.1 * s[::2].sum() * (3 - s[::2].sum())
        load = np.sqrt(s[1] + 2 * s[2] + 4 * s[5])
        return s @ [-3, 0.5, -2, 1, -0.5, 2] + chain + group + 0.4 * (s[1] > s[3]) + load

    program = cloudcut.path.parent / "examples" / "example_submodular"
    _, *lines = subprocess.check_output([program], text=True).splitlines()
    chosen, x = np.loadtxt(lines).T
    sets = np.array(list(itertools.product([0, 1], repeat=6)))
    assert value(chosen) == min(map(value, sets))
    for t in np.arange(-2, 3, 0.37):
        least = min(value(s) + t * s.sum() for s in sets)
        assert value(1 * (x > t)) + t * np.sum(x > t) == pytest.approx(least)
