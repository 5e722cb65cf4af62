"""The segment stage and its shortcut, checked in NumPy from the files that they write."""

import laspy
import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

SHAPE = ["linearity", "planarity", "scattering", "verticality"]


def patches(rows=4000, seed=1, noise=0.15):
    """Points on a square, with two noisy columns that are constant on its four quarters."""
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(-1, 1, (2, rows))
    a, b = (x > 0) + rng.normal(0, noise, rows), (y > 0) + rng.normal(0, noise, rows)
    return {"x": x, "y": y, "a": a, "b": b}


def segment(cloudcut, table, graph=None, /, **options):
    """The stage's summary, the columns written, and the graph's edges and weights."""
    np.savez(cloudcut.folder / "in.npz", **table)
    summary = cloudcut.run(
        {"type": "read", "path": "in.npz"},
        graph or {"type": "knn"},
        {"type": "write_graph", "path": "graph.npz"},
        {"type": "segment", **options},
        {"type": "write", "path": "out.npz"},
    )["segment"]
    stored = np.load(cloudcut.folder / "graph.npz")
    edges = stored["edges"]
    weights = stored["weights"] if "weights" in stored else np.ones(len(edges))
    return summary, dict(np.load(cloudcut.folder / "out.npz")), edges, weights


def means(labels, values):
    return np.bincount(labels, values) / np.bincount(labels)


def energy(labels, columns, edges, weights, strength):
    data = sum(((means(labels, column)[labels] - column) ** 2).sum() for column in columns)
    return data + strength * weights[labels[edges[:, 0]] != labels[edges[:, 1]]].sum()


def pieces(labels, edges):
    u, v = edges[labels[edges[:, 0]] == labels[edges[:, 1]]].T
    return connected_components(coo_array((np.ones(len(u)), (u, v)), (len(labels),) * 2))[0]


def test_levels_are_nested_connected_and_truly_reported(cloudcut):
    table, strengths = patches(), [0.004, 0.02, 0.5]
    summary, out, edges, weights = segment(
        cloudcut,
        table,
        {"type": "knn", "weights": "inverse_distance"},
        columns=["a", "b"],
        column_weights=[1, 4],
        strength=strengths,
        min_size=3,
    )
    levels = [out["segment"], out["segment_2"], out["segment_3"]]
    columns = [table["a"], 2 * table["b"]]
    for i, labels in enumerate(levels):
        assert labels.dtype == np.int32
        assert pieces(labels, edges) == labels.max() + 1 == summary["level_components"][i]
        assert np.bincount(labels).min() >= 3
        assert (np.diff(np.unique(labels, return_index=True)[1]) > 0).all()
        expected = energy(labels, columns, edges, weights, strengths[i])
        assert summary["level_objectives"][i] == pytest.approx(expected, rel=1e-10)
        assert len(set(zip(levels[0], labels, strict=True))) == summary["components"]
    assert summary["components"] > summary["level_components"][1] > summary["level_components"][2]
    assert np.sort(np.bincount(levels[2]))[-4:].sum() > 3950
    assert summary["objective"] == summary["level_objectives"][0]
    assert (summary["solver"], summary["gap"], summary["converged"]) == ("cut_pursuit", None, True)


def test_the_tables_describe_the_segments(cloudcut):
    table = patches()
    options = {"table": "segments.csv", "adjacency": "pairs.npz"}
    _, out, edges, _ = segment(cloudcut, table, columns="a,b", strength=[0.01, 0.3], **options)
    listed = np.genfromtxt(cloudcut.folder / "segments.csv", delimiter=",", names=True)
    pairs = np.load(cloudcut.folder / "pairs.npz")
    assert listed.dtype.names == ("level", "segment", "parent", "size", "x", "y", "a", "b")
    for level, labels, parents in [
        (1, out["segment"], out["segment_2"]),
        (2, out["segment_2"], -1),
    ]:
        rows = listed[listed["level"] == level]
        assert np.array_equal(rows["segment"][labels], labels)
        assert (rows["parent"][labels] == parents).all()
        assert np.array_equal(rows["size"], np.bincount(labels))
        for name in table:
            assert rows[name] == pytest.approx(means(labels, table[name]))
        ends = np.sort(labels[edges], axis=1)
        touching = np.column_stack(
            np.unique(ends[ends[:, 0] < ends[:, 1]], axis=0, return_counts=True)
        )
        found = np.column_stack([pairs[name] for name in ("segment", "neighbour", "weight")])
        assert found[pairs["level"] == level].tolist() == touching.tolist()


@pytest.mark.parametrize("unit", [1e-6, 1, 65535])
def test_the_default_strength_finds_the_quarters_in_any_unit(cloudcut, unit):
    table = patches()
    truth = 2 * (table["x"] > 0) + (table["y"] > 0)
    table["a"], table["b"] = table["a"] * unit, table["b"] * unit
    summary, out, edges, weights = segment(cloudcut, table, columns="a,b")
    planted = energy(truth, [table["a"], table["b"]], edges, weights, summary["strength"])
    assert summary["objective"] <= planted
    assert np.sort(np.bincount(out["segment"]))[-4:].sum() > 3980
    assert np.mean(np.round(means(out["segment"], truth))[out["segment"]] == truth) > 0.995


def test_an_image_is_segmented_by_its_colours(cloudcut):
    rng = np.random.default_rng(2)
    row, column = np.indices((60, 80)).reshape(2, -1)
    disc = (row - 30) ** 2 + (column - 35) ** 2 < 400
    table = {name: rng.normal(100, 10, len(disc)) + 80 * disc for name in ("red", "green", "blue")}
    summary, out, _, _ = segment(cloudcut, table, {"type": "grid", "shape": [60, 80]})
    assert summary["columns"] == ["red", "green", "blue"]
    assert np.array_equal(out["segment"], disc)


def test_missing_values_follow_their_neighbours_and_unplaced_rows_get_no_segment(cloudcut):
    table = patches(noise=0)
    hidden = (np.arange(4000) % 3 == 0) & (np.abs(table["x"]) > 0.2) & (np.abs(table["y"]) > 0.2)
    whole = segment(cloudcut, table, columns="a,b", strength=0.01)[1]["segment"]
    table["a"][hidden] = np.nan
    table["x"][-1], table["b"][-1] = np.nan, np.inf
    summary, out, _, _ = segment(cloudcut, table, columns="a,b", strength=0.01, table="t.npz")
    assert out["segment"].tolist() == [*whole[:-1], -1]
    assert summary["components"] == whole.max() + 1
    assert np.load(cloudcut.folder / "t.npz")["size"].sum() == 3999


@pytest.mark.parametrize("rows", [0, 1, 2])
def test_the_smallest_clouds(cloudcut, rows):
    table = {axis: np.arange(rows, dtype=float) for axis in "xyz"}
    summary, out, _, _ = segment(cloudcut, table, min_size=5, table="t.csv", adjacency="a.csv")
    assert out["segment"].tolist() == [0] * rows
    assert summary["components"] == min(rows, 1)


def test_the_shortcut_finds_pure_superpoints_on_any_number_of_threads(cloudcut):
    cloudcut("convert", "generate:street,rows=60000", "street.laz")
    summary = cloudcut.summary("segment", "street.laz", "one.laz", "--threads", 1)
    cloudcut("segment", "street.laz", "three.laz", "--threads", 3)
    assert (cloudcut.folder / "one.laz").read_bytes() == (
        cloudcut.folder / "three.laz"
    ).read_bytes()
    assert summary["stages"][2]["columns"] == SHAPE

    before, after = (laspy.read(cloudcut.folder / name) for name in ("street.laz", "one.laz"))
    assert all(np.array_equal(before[n], after[n]) for n in before.point_format.dimension_names)
    votes = coo_array((np.ones(60000), (after.segment, after.classification))).toarray()
    assert 10 < len(votes) < 2000
    assert votes.max(axis=1).sum() > 0.9 * 60000


def test_shape_columns_that_are_there_are_used(cloudcut):
    table = patches() | {"z": np.zeros(4000)}
    table |= dict.fromkeys(SHAPE, (table["x"] > 0).astype(float))
    assert segment(cloudcut, table)[0]["components"] == 2


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--strength 0.5,0.1", 2, "higher strength than the one before"),
        ("--columns a,b --column-weights 1", 2, "one weight for each of the 2 columns"),
        ("--columns a,a", 2, "'a' is listed twice"),
        ("--columns a --table segments.xlsx", 2, "segments.xlsx"),
        ("--columns a,c", 1, "'c'"),
        ("--columns b", 1, "row 8: the value inf"),
        ("", 1, "name the `columns`"),
    ],
)
def test_faults_are_named_and_leave_no_output(cloudcut, flags, status, message):
    table = patches(50)
    table["b"][7] = np.inf
    np.savez(cloudcut.folder / "in.npz", **table)
    assert message in cloudcut("segment", "in.npz", "out.npz", *flags.split(), status=status).stderr
    assert not (cloudcut.folder / "out.npz").exists()
