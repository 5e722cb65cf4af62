"""The inverse stage, and denoise with bounds and sparsity, against cvxpy."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.polynomial import legendre


def solve(cloudcut, columns, edges, **stage):
    """The stage's keys and the output columns."""
    np.savez(cloudcut.folder / "in.npz", **columns)
    np.save(cloudcut.folder / "edges.npy", edges)
    keys = cloudcut.run(
        {"type": "read", "path": "in.npz"},
        {"type": "read_graph", "path": "edges.npy"},
        stage,
        {"type": "write", "path": "out.npz"},
    )
    return keys[stage["type"]], dict(np.load(cloudcut.folder / "out.npz"))


def invert(cloudcut, a, y, edges, weights, **options):
    np.save(cloudcut.folder / "a.npy", a)
    np.save(cloudcut.folder / "y.npy", y)
    options = {"operator": "a.npy", "observations": "y.npy", **options}
    keys, out = solve(cloudcut, {"s": weights}, edges, type="inverse", **options)
    return keys, out["value"]


def check_optimal(keys, found, misfit, edges, strength, sparsity, lower=None, upper=None):
    """The keys describe `found`, whose objective is within 1e-6 of cvxpy's, as its gap claims."""
    x = cp.Variable(len(found))
    variation = cp.norm1(x[edges[:, 0]] - x[edges[:, 1]])
    objective = cp.sum_squares(misfit(x)) / 2 + strength * variation + sparsity @ cp.abs(x)
    bounds = [x >= lower] * (lower is not None) + [x <= upper] * (upper is not None)
    optimum = cp.Problem(cp.Minimize(objective), bounds).solve(
        cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10
    )
    x.value = found
    assert all(bound.value(tolerance=1e-12) for bound in bounds)
    assert keys["objective"] == pytest.approx(objective.value, rel=1e-9)
    assert keys["objective"] == pytest.approx(optimum, rel=1e-6)
    assert keys["converged"]
    assert keys["gap"] <= 1e-6
    assert keys["objective"] * (1 - keys["gap"]) <= optimum * (1 + 1e-8)


def random_edges(random, rows):
    return np.argwhere(
        np.triu(random.random((rows, rows)) < 0.04, 2) | np.eye(rows, k=1, dtype=bool)
    )


@pytest.mark.parametrize("solver", ["auto", "pfdr"])
@pytest.mark.parametrize(
    "options",
    [{}, {"lower": 0}, {"sparsity": 0.4}, {"sparsity": 0.4, "lower": -0.05, "upper": 0.1}],
)
def test_inverse_agrees_with_cvxpy(cloudcut, solver, options):
    random = np.random.default_rng(len(options))
    a, y, edges = random.normal(size=(20, 50)), random.normal(size=20), random_edges(random, 50)
    weights = np.maximum(random.normal(1, 1, 50), 0) * ("sparsity" in options)
    keys, x = invert(
        cloudcut, a, y, edges, weights, strength=0.2, solver=solver, sparsity_weights="s", **options
    )
    bounds = options.get("lower"), options.get("upper")
    check_optimal(keys, x, lambda x: a @ x - y, edges, 0.2, 0.4 * weights, *bounds)
    assert keys["nonzero"] == np.count_nonzero(x)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "mtx", "transposed", "csv"])
def test_every_form_of_the_operator_gives_the_same_result(cloudcut, form):
    random = np.random.default_rng(0)
    a = random.normal(size=(40, 30)) * (random.random((40, 30)) < 0.2)
    problem = (cloudcut, a, random.normal(size=40), random_edges(random, 30), np.ones(30))
    name = {"mtx": "b.mtx", "transposed": "b.npy", "csv": "b.csv"}.get(form, "b.npz")
    path = cloudcut.folder / name
    if form == "mtx":
        scipy.io.mmwrite(path, scipy.sparse.coo_array(a))
    elif form == "transposed":
        np.save(path, a.T)
    elif form == "csv":
        np.savetxt(path, a, delimiter=",")
    else:
        scipy.sparse.save_npz(path, scipy.sparse.coo_array(a).asformat(form))
    options = {"strength": 0.1, "sparsity": 0.1, "tolerance": 1e-10}
    _, expected = invert(*problem, **options)
    _, found = invert(*problem, operator=name, **options)
    assert np.count_nonzero(expected) > 10
    np.testing.assert_allclose(found, expected, atol=1e-7)


@pytest.mark.parametrize(
    ("a", "y", "message"),
    [
        (np.ones((3, 5)), np.ones(3), "a.npy: the operator is 3 by 5, and must be 3 by 4"),
        (np.ones((3, 4)), np.ones((3, 2)), "y.npy: it is 3 by 2"),
        (np.ones((3, 4)), [1, np.nan, 1], "y.npy, observation 2"),
        (np.ones((3, 4)) * [1, 1, np.inf, 1], np.ones(3), "a.npy, operator column 3"),
    ],
)
def test_bad_arrays_are_named(cloudcut, a, y, message):
    with pytest.raises(AssertionError, match=message):
        invert(cloudcut, a, y, [[0, 1]], np.ones(4), strength=1)


def test_a_damaged_sparse_file_is_named(cloudcut):
    arrays = {"format": b"csr", "shape": [3, 4], "data": [1.0, 2.0], "indptr": [0, 1, 2, 2]}
    np.savez(cloudcut.folder / "b.npz", indices=[0, 4], **arrays)
    with pytest.raises(AssertionError, match="b.npz, array 'indices': 4 is not"):
        invert(cloudcut, [0], np.ones(3), [[0, 1]], np.ones(4), strength=1, operator="b.npz")


def dice(found, truth):
    active = np.abs(found) > 0.3 * np.abs(found).max()
    return 2 * np.sum(active & (truth != 0)) / (active.sum() + np.count_nonzero(truth))


def plant_and_invert(cloudcut, data, seed, count, rings, share, variation):
    """Plants patches of so many rings on the real lead field, and returns them and the estimate."""
    a, edges = (np.load(data / f"eeg/{name}.npy") for name in ["leadfield", "edges"])
    random = np.random.default_rng(seed)
    patches = np.eye(a.shape[1], dtype=bool)[random.choice(a.shape[1], count, replace=False)]
    for patch in patches:
        for _ in range(rings):
            patch[edges[patch[edges].any(axis=1)]] = True
    clean = a @ (random.uniform(1, 1.5, count) @ patches)
    noise = share * clean.std()
    a, y = a / noise, clean / noise + random.standard_normal(len(a))
    weights = np.linalg.norm(a, axis=0)
    strength = variation * weights.mean()
    options = {"strength": strength, "sparsity": 0.1, "sparsity_weights": "s", "lower": 0}
    keys, x = invert(cloudcut, a, y, edges, weights, **options)
    check_optimal(keys, x, lambda x: a @ x - y, edges, strength, 0.1 * weights, lower=0)
    return patches, x


# At the exact optimum, 75 electrodes still miss some sources and blur the outlines of patches. So
# recovery is judged on the median of several draws, and optimality on each.
@pytest.mark.parametrize(
    ("planted", "least_dice"), [((3, 0, 1e-3, 1e-3), 1), ((2, 2, 1e-2, 0.1), 0.75)]
)
def test_planted_sources_on_a_real_lead_field(cloudcut, data, planted, least_dice):
    draws = [plant_and_invert(cloudcut, data, seed, *planted) for seed in range(3)]
    assert np.median([dice(x, patches.any(axis=0)) for patches, x in draws]) >= least_dice


@pytest.mark.parametrize("flags", [[], ["--set", "inverse.balance=true"]])
def test_the_head_config_finds_the_patches(cloudcut, repository, flags):
    summary = cloudcut.summary("run", repository / "configs/inverse.yaml", *flags)
    out = np.load(cloudcut.folder / "out/sources.npz")
    assert summary["stages"][2]["gap"] <= 1e-6
    assert dice(out["value"], out["truth"]) > 0.9


def test_the_head_obeys_the_series_for_a_dipole_in_a_sphere(cloudcut):
    cloudcut("convert", "generate:head", "head.npz")
    cloudcut("convert", "generate:electrodes", "electrodes.npz")
    head, cap = (dict(np.load(cloudcut.folder / f"{n}.npz")) for n in ["head", "electrodes"])
    sources, electrodes = (np.column_stack([f[axis] for axis in "xyz"]) for f in [head, cap])
    np.testing.assert_allclose(head["truth"] @ head["operator"], cap["truth"], atol=1e-9)

    def monopole(at):
        n = np.arange(1, 200)
        radius = np.linalg.norm(at)
        series = np.r_[0, (2 * n + 1) / n * (radius / 90) ** n]
        return (
            1e3 * legendre.legval(electrodes @ at / (90 * radius), series) / (4 * np.pi * 0.33 * 90)
        )

    for row in range(0, 20_000, 2500):
        at = sources[row]
        field = np.column_stack(
            [(monopole(at + h) - monopole(at - h)) / 2e-3 for h in 1e-3 * np.eye(3)]
        )
        moment = np.linalg.lstsq(field, head["operator"][row])[0]
        np.testing.assert_allclose(field @ moment, head["operator"][row], atol=1e-6)
        # Seen from the centre, each source covers an equal share of the cap.
        assert moment @ at / np.linalg.norm(at) ** 3 == pytest.approx(
            2.4 * np.pi / 20_000, rel=1e-4
        )


@pytest.mark.parametrize("solver", ["auto", "pfdr", "pdhg"])
@pytest.mark.parametrize(
    "options",
    [
        {"lower": 10.1, "upper": 50.3},
        {"sparsity": 0.5},
        {"sparsity": 0.5, "sparsity_weights": "s", "lower": -10.7},
        {"sparsity": 0.5, "row_weights": "s", "upper": 30.1},
    ],
)
def test_denoise_with_bounds_and_sparsity(cloudcut, solver, options):
    random = np.random.default_rng(0)
    y, edges = 20 + 40 * random.standard_normal(60), random_edges(random, 60)
    weights = np.maximum(random.normal(1, 1, 60), 0)
    problem = (cloudcut, {"intensity": y, "s": weights}, edges)
    stage = {"type": "denoise", "strength": 0.1, "solver": solver, **options}
    if solver == "pdhg" and "row_weights" in options:
        with pytest.raises(AssertionError, match="only the solvers cut_pursuit and pfdr"):
            solve(*problem, **stage)
        return
    keys, out = solve(*problem, **stage)
    x, unit = out["intensity"], y.std()
    roots = np.sqrt(weights) if "row_weights" in options else np.ones(60)
    sparsity = options.get("sparsity", 0) * (
        weights if "sparsity_weights" in options else np.ones(60)
    )
    bounds = [options[name] / unit if name in options else None for name in ["lower", "upper"]]
    check_optimal(
        keys, x / unit, lambda x: cp.multiply(roots, x - y / unit), edges, 0.1, sparsity, *bounds
    )
    assert x.min() == options.get("lower", x.min())
    assert x.max() == options.get("upper", x.max())
    assert "sparsity" not in options or np.sum(x == 0) > 5


def test_denoise_rejects_what_it_cannot_honour(cloudcut):
    command = ("denoise", "generate:street,rows=100", "out.npz")
    assert "below `lower`" in cloudcut(*command, "--lower", 2, "--upper", 1, status=2).stderr
    assert "norm l1" in cloudcut(*command, "--lower", 2, "--norm", "euclidean", status=2).stderr
