"""`smooth`, against cvxpy, generated truth and real classifications."""

import cvxpy as cp
import laspy
import numpy as np
import pytest

SOLVERS = ["auto", "pdhg", "cut_pursuit", "pfdr"]
STREET = "generate:classified_street,rows=6e4,seed=2"
STREET_SCORES = ["--column", "scores", "--classes", "1,2,5,6,11,14"]


@pytest.fixture
def smooth(cloudcut, tmp_path):
    """Runs the shortcut on a file or on columns. Returns the stage's summary and the columns."""

    def run(source, *flags, status=0):
        if isinstance(source, dict):
            np.savez(tmp_path / "in.npz", **source)
            source = "in.npz"
        if status != 0:
            message = cloudcut("smooth", source, "out.npz", *flags, status=status).stderr
            assert not (tmp_path / "out.npz").exists()
            return message
        summary = cloudcut.summary("smooth", source, "out.npz", *flags)
        return summary["stages"][2], dict(np.load(tmp_path / "out.npz"))

    return run


def line(**columns):
    """Points a metre apart."""
    rows = len(next(iter(columns.values())))
    return {"x": np.arange(float(rows)), "y": np.zeros(rows), "z": np.zeros(rows)} | columns


def halves(left, right, strays):
    """80 labels, with those at `strays` replaced."""
    labels = np.repeat(np.uint8([left, right]), 40)
    labels[list(strays)] = list(strays.values())
    return labels


def objective(x, y, masses, edges, weights, loss, strength, smoothing=0.1):
    """A cvxpy expression, for a variable or an array."""
    if loss == "kl":
        p, q = (smoothing / y.shape[1] + (1 - smoothing) * side for side in (y, x))
        terms = p * np.log(p) - cp.multiply(p, cp.log(q))
    else:
        terms = cp.square(x - y) / 2 if loss == "quadratic" else -cp.multiply(x, y)
    jumps = cp.sum(cp.abs(x[edges[:, 0]] - x[edges[:, 1]]), axis=1)
    return masses @ cp.sum(terms, axis=1) + strength * (weights @ jumps)


@pytest.mark.parametrize(
    ("loss", "classes", "strength", "smoothing"),
    [
        ("kl", 2, 0.3, 0.1),
        ("kl", 6, 0.2, 0.001),
        ("kl", 11, 0.1, 0.5),
        ("kl", 3, 50, 0.1),
        ("quadratic", 5, 0.1, 0.1),
        ("linear", 4, 0.1, 0.1),
    ],
)
def test_every_solver_reaches_and_proves_the_optimum_of_cvxpy(
    cloudcut, tmp_path, loss, classes, strength, smoothing
):
    random = np.random.default_rng(classes)
    points = random.uniform(size=(90, 2))
    votes = random.integers(0, 3, (90, classes)) ** 2
    votes[np.arange(90), (points[:, 0] * classes).astype(int)] += 4
    masses = random.uniform(0.2, 3, 90) * (random.uniform(size=90) > 0.1)
    np.savez(tmp_path / "in.npz", features=points, votes=votes, trust=masses)
    options = {"type": "smooth", "input": "knn", "column": "votes", "row_weights": "trust"}
    options |= {"loss": loss, "strength": strength, "smoothing": smoothing, "probabilities": "p"}
    runs = {f"{name}_{digits}": (name, 10.0**-digits) for name in SOLVERS for digits in (3, 7)}
    stages = [{"type": "read", "path": "in.npz"}, {"type": "knn", "k": 4, "weights": "gaussian"}]
    stages.append({"type": "write_graph", "path": "graph.npz"})
    for run, (solver, tolerance) in runs.items():
        stages.append(options | {"id": run, "solver": solver, "tolerance": tolerance})
        stages.append({"type": "write", "path": f"{run}.npz"})
    summary = cloudcut.run(*stages)

    graph = np.load(tmp_path / "graph.npz")
    y = votes / votes.sum(axis=1, keepdims=True)
    problem = (y, masses, graph["edges"], graph["weights"], loss, strength, smoothing)
    x = cp.Variable(y.shape, nonneg=True)
    optimum = cp.Problem(cp.Minimize(objective(x, *problem)), [cp.sum(x, axis=1) == 1]).solve(
        cp.CLARABEL
    )
    for run, (_, tolerance) in runs.items():
        keys, found = summary[run], np.load(tmp_path / f"{run}.npz")["p"]
        assert keys["converged"], run
        assert keys["gap"] <= tolerance, run
        assert found.min() >= 0
        np.testing.assert_allclose(found.sum(axis=1), 1, atol=1e-12)
        assert keys["objective"] == pytest.approx(objective(found, *problem).value, rel=1e-10)
        excess = (keys["objective"] - optimum) / abs(keys["objective"])
        assert -2e-7 <= excess <= keys["gap"] + 2e-7, run


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solver_that_is_stopped_says_so(smooth, solver):
    source = "generate:classified_street,rows=3000"
    best, _ = smooth(source)
    keys, _ = smooth(source, "--solver", solver, "--max-iterations", 1)
    assert (keys["iterations"], keys["converged"]) == (1, False)
    assert keys["objective"] * (1 - keys["gap"]) <= best["objective"] < keys["objective"]


@pytest.mark.parametrize("solver", ["auto", "cut_pursuit"])
@pytest.mark.parametrize(
    ("strength", "trust", "smoothing"), [(1e4, 1, 0.1), (0.3, 1e-9, 0.1), (0.3, 1, 0.999)]
)
def test_an_overwhelming_strength_soon_gives_the_mean(smooth, solver, strength, trust, smoothing):
    random = np.random.default_rng(0)
    points = random.uniform(size=(2000, 2))
    scores = random.dirichlet([1, 1, 1], 2000) * np.column_stack([points, np.ones(2000)])
    columns = {"features": points, "scores": scores, "trust": np.full(2000, trust)}
    flags = ["--column", "scores", "--row-weights", "trust", "--strength", strength]
    flags += ["--probabilities", "p", "--solver", solver, "--max-iterations", 1500]
    keys, out = smooth(columns, *flags, "--smoothing", smoothing)
    assert keys["converged"]
    # The objective is about the variance of y, and its excess the squared distance from the mean.
    y = scores / scores.sum(axis=1, keepdims=True)
    assert np.sum((out["p"] - y.mean(axis=0)) ** 2, axis=1).max() < 1e-3 * y.var(axis=0).sum()


def test_balancing_changes_the_way_and_not_the_optimum(smooth):
    flags = ["generate:classified_street,rows=18000", "--solver", "cut_pursuit", "--strength", 2]
    on, off = (smooth(*flags, *switch)[0] for switch in ([], ["--no-balance"]))
    assert on["objective"] != off["objective"]
    assert on["objective"] == pytest.approx(off["objective"], rel=1e-3)


def test_a_class_that_loses_most_of_its_rows_is_named(cloudcut, tmp_path):
    np.savez(tmp_path / "in.npz", **line(classification=halves(2, 6, {10: 6, 20: 7, 60: 7})))
    assert "most rows left class 7 (2 of 2);" in cloudcut("smooth", "in.npz", "a.npz").stderr
    assert "most rows" not in cloudcut("smooth", "in.npz", "b.npz", "--frozen", 7).stderr


@pytest.mark.parametrize("solver", ["auto", "cut_pursuit"])
def test_threads_do_not_change_the_result(smooth, solver):
    flags = ["generate:classified_street,rows=18000", "--solver", solver, "--probabilities", "p"]
    one, three = (smooth(*flags, "--tolerance", 0.02, "--threads", n)[1]["p"] for n in (1, 3))
    np.testing.assert_array_equal(one, three)


@pytest.mark.parametrize("flags", [[], STREET_SCORES], ids=["labels", "scores"])
def test_the_default_mends_the_street_and_keeps_its_poles_and_wire(smooth, flags):
    _, before = smooth(STREET, *flags, "--strength", 0)
    keys, after = smooth(STREET, *flags)
    truth = after["truth"]
    was_right, is_right = (side["classification"] == truth for side in (before, after))
    assert keys["gap"] <= 1e-3
    assert was_right.mean() < 0.9
    assert is_right.mean() > 0.99
    for thin in (truth == 14, (truth == 1) & (after["z"] > 2)):
        assert thin.sum() > 50
        assert is_right[thin].mean() > 0.95

    pairs = zip(before["classification"], after["classification"], strict=True)
    moves, counts = np.unique([f"{a}->{b}" for a, b in pairs if a != b], return_counts=True)
    assert keys["changes"] == dict(zip(moves, counts, strict=True))
    assert keys["changed"] == counts.sum()


def test_hard_labels_keep_their_codes_and_type(smooth):
    keys, out = smooth(line(classification=halves(2, 64, {10: 64, 60: 7})))
    np.testing.assert_array_equal(out["classification"], halves(2, 64, {}), strict=True)
    assert keys["changes"] == {"64->2": 1, "7->64": 1}


def test_text_labels_stay_text_and_empty_ones_are_filled(cloudcut, tmp_path):
    right = ["road"] * 30 + ["roof"] * 30
    given = [*right[:5], "roof", *right[6:50], "", *right[51:]]
    rows = [f"{i},0,0,{kind},{right[i] if i < 9 else ''}" for i, kind in enumerate(given)]
    (tmp_path / "in.csv").write_text("\n".join(["x,y,z,kind,truth", *rows]))
    flags = ["--column", "kind", "--output", "kind", "--strength", "auto"]
    keys = cloudcut.summary("smooth", "in.csv", "out.csv", *flags)["stages"][2]
    assert [row.split(",")[3] for row in (tmp_path / "out.csv").read_text().split()[1:]] == right
    assert keys["changes"] == {"roof->road": 1, "unknown->roof": 1}


def test_one_probability_is_the_scores_of_two_classes(smooth):
    p = halves(2, 9, {10: 7, 60: 4}) / 10
    codes = ["--classes", "1,6", "--probabilities", "q"]
    _, single = smooth(line(p=p), "--column", "p", *codes)
    _, both = smooth(line(no=1 - p, yes=p), "--column", "no,yes", *codes)
    np.testing.assert_array_equal(single["classification"], halves(1, 6, {}))
    np.testing.assert_allclose(single["q"], both["q"][:, 1], atol=1e-6)


def test_frozen_classes_neither_lose_nor_gain(smooth):
    labels = halves(2, 6, {10: 6, 50: 2, 60: 5})
    _, out = smooth(line(classification=labels), "--frozen", 2)
    np.testing.assert_array_equal(out["classification"], halves(2, 6, {10: 6, 50: 2}))
    _, out = smooth(line(classification=labels), "--frozen", "2,5,6")
    np.testing.assert_array_equal(out["classification"], labels)

    # A frozen code in the output column outranks the scores, which need not know it.
    columns = line(p=halves(1, 9, {10: 9}) / 10, classification=halves(0, 0, {3: 7}))
    _, out = smooth(columns, "--column", "p", "--classes", "1,6", "--frozen", 7)
    np.testing.assert_array_equal(out["classification"], halves(1, 6, {3: 7}))


def test_where_and_confidence_protect_rows(smooth):
    labels = halves(2, 6, {10: 6, 60: 2})
    flags = ["--where", "x > 40", "--output", "new", "--probabilities", "p2,p6"]
    keys, out = smooth(line(classification=labels), *flags)
    np.testing.assert_array_equal(out["new"], halves(2, 6, {10: 6}))
    np.testing.assert_array_equal(out["classification"], labels)
    assert (keys["changed"], out["p6"][10]) == (1, 1)
    assert out["p6"][60] > 0.8

    columns = line(classification=labels, trust=halves(1, 1, {60: 50}))
    _, out = smooth(columns, "--row-weights", "trust")
    np.testing.assert_array_equal(out["classification"], halves(2, 6, {60: 2}))


def test_auto_goes_by_the_truth(smooth):
    labels = halves(2, 6, {10: 6, 60: 2})
    truth = np.where(np.arange(80) % 5 == 0, halves(2, 6, {}), 0)
    keys, _ = smooth(line(classification=labels, truth=truth), "--strength", "auto")
    assert keys["changed"] == 2
    keys, _ = smooth(line(classification=labels, truth=labels), "--strength", "auto")
    assert (keys["strength"], keys["changed"]) == (0, 0)


@pytest.mark.parametrize("solver", SOLVERS)
def test_rows_without_scores_follow_their_neighbours_or_stay(smooth, solver):
    votes = np.eye(2)[halves(0, 1, {})]
    votes[10], votes[60], votes[70:] = 0, np.nan, 0
    columns = line(votes=votes, classification=halves(9, 9, {}))
    columns["x"][70:] += 1000
    columns["x"][5] = np.nan
    _, out = smooth(columns, "--column", "votes", "--classes", "2,6", "--solver", solver)
    expected = halves(2, 6, dict.fromkeys([5, *range(70, 80)], 9))
    np.testing.assert_array_equal(out["classification"], expected)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (halves(7, 7, {}), 7),
        (np.ones((80, 3)) * [1, 5, 2], 1),
        (np.zeros((80, 3)), -1),
        (10.0 ** -np.arange(12, 92), 0),
        (np.zeros(0, np.uint8), 0),
    ],
    ids=["one class", "equal rows", "all zero", "all but zero", "no rows"],
)
def test_nothing_to_smooth(smooth, solver, given, expected):
    keys, out = smooth(line(given=given), "--column", "given", "--solver", solver)
    assert (keys["changed"], keys["converged"]) == (0, True)
    np.testing.assert_array_equal(out["classification"], np.full(len(given), expected))


@pytest.mark.parametrize(
    ("given", "flags", "status", "message"),
    [
        ([[1, 2], [3, -1]], [], 1, "column 'given', row 2: the score -1 is negative"),
        ([[1, np.inf], [3, 1]], [], 1, "row 1: the score inf is infinite"),
        ([0.5, 1.5], [], 1, "row 2: 1.5 is no probability"),
        ([0.5, 0.2], ["--classes", "6"], 1, "one probability takes two `classes`"),
        ([[1, 2], [3, 1]], ["--classes", "1,2,3"], 1, "2 scores a row, and `classes` lists 3"),
        ([1, 2], ["--classes", "1,3"], 1, "row 2: the label 2 is not among `classes`"),
        ([1, 2], ["--classes", "1,1"], 2, "each once"),
        ([1, 2], ["--probabilities", "a,b,c"], 1, "one for each of the 2 classes"),
        ([1, -2], ["--row-weights", "given"], 1, "row 2: the row weight -2 is negative"),
        ([1, 2], ["--strength", "auto"], 1, "no column 'truth'"),
        ([1, 2], ["--strength", "auto", "--truth", "y"], 1, "no row holds one of the classes"),
        ([1, 2], ["--smoothing", "1"], 2, "below 1"),
        ([1, 2], ["--smoothing", "1e-40"], 2, "1e-12"),
    ],
)
def test_bad_input_is_named(smooth, given, flags, status, message):
    assert message in smooth(line(given=given), "--column", "given", *flags, status=status)


@pytest.mark.parametrize("point_format", [3, 6])
def test_extra_dimensions_into_class_64(cloudcut, tmp_path, point_format):
    cloud = laspy.create(point_format=point_format)
    cloud.add_extra_dims([laspy.ExtraBytesParams(name, "f4") for name in ("soil", "hut")])
    cloud.x, cloud.y, cloud.z = np.arange(80.0), np.zeros(80), np.zeros(80)
    cloud.hut = halves(1, 9, {10: 8}) / 10
    cloud.soil = 1 - cloud.hut
    cloud.write(tmp_path / "in.laz")
    command = ["smooth", "in.laz", "out.laz", "--column", "soil,hut", "--classes", "2,64"]
    if point_format == 3:
        assert (
            "64 does not fit: this point format holds 0 to 31"
            in cloudcut(*command, status=1).stderr
        )
        assert not (tmp_path / "out.laz").exists()
        command += ["--output", "label"]
    cloudcut(*command)
    out = laspy.read(tmp_path / "out.laz")
    labels = out.label if point_format == 3 else out.classification
    np.testing.assert_array_equal(labels, halves(2, 64, {}))
    np.testing.assert_array_equal(out.hut, cloud.hut)


@pytest.mark.parametrize(
    ("strength", "low", "high", "accuracy"),
    [(0.1, 30467.9, 30472.6, 0.864), (0.3, 49490.8, 49496.1, 0.885), (1, 72417.9, 72425.4, 0.896)],
)
def test_real_votes_reach_the_optima_of_another_solver(smooth, data, strength, low, high, accuracy):
    flags = ["--column", "votes", "--classes", "1,2,3,4,5,6", "--strength", strength]
    keys, out = smooth(data / "lidar/probas/ign_tiles_votes.npz", *flags)
    assert low <= keys["objective"] <= low * 1.001
    assert keys["objective"] * (1 - keys["gap"]) <= high
    right = (out["classification"] == out["truth"])[out["truth"] > 0]
    assert right.mean() == pytest.approx(accuracy, abs=0.002)
