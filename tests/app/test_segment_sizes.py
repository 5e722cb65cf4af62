"""`size` and `max_size` of segment, and its joining in tiles, checked from the files written."""

import laspy
import numpy as np
import pytest
from scipy.sparse import coo_array
from test_segment import SHAPE, energy, patches, pieces
from test_tiles import KNN, run

BOTH_WAYS = pytest.mark.parametrize("tiles", [False, {"size": 20}], ids=["whole", "tiles"])


def terrain(rows=12000, seed=3):
    """Rolling `value` with noise, on flat ground 60 wide."""
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(0, 60, (2, rows))
    return {"x": x, "y": y, "value": np.sin(x / 5) * np.cos(y / 7) + rng.normal(0, 0.2, rows)}


def yard(rows=9000, seed=4):
    """Flat ground (0), a painted stripe (1), and a thicket of undergrowth (2) and crowns (3)."""
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(0, 60, (2, rows))
    is_thicket = np.hypot(x - 40, y - 30) < 14
    z = rng.normal(0, 0.01, rows) + is_thicket * rng.uniform(0, 6, rows)
    label = np.select([is_thicket & (z > 2), is_thicket, abs(x - 10) < 3], [3, 2, 1])
    intensity = np.round(rng.normal(60, 5, rows) + 120 * (label == 1))
    return {"x": x, "y": y, "z": z, "intensity": intensity, "truth": label}


def segment(cloudcut, table, tiles=False, graph=KNN, **options):
    """The stage's summary, and the columns written."""
    np.savez(cloudcut.folder / "in.npz", **table)
    summary, out = run(cloudcut, "in.npz", [graph, {"type": "segment", **options}], tiles)
    assert not tiles or summary["tiles"] > 3
    return summary["segment"], out


def graph_of(cloudcut, graph=KNN):
    run(
        cloudcut, "in.npz", [graph, {"type": "write_graph", "path": "g.npz"}], False, output="g.csv"
    )
    stored = np.load(cloudcut.folder / "g.npz")
    return stored["edges"], stored["weights"] if "weights" in stored else np.ones(
        len(stored["edges"])
    )


def warnings_of(summary):
    return " ".join(summary.get("warnings", []))


@BOTH_WAYS
@pytest.mark.parametrize("size", [3, 40, 1000])
def test_the_mean_size_is_met_and_truly_reported(cloudcut, tiles, size):
    table = terrain()
    summary, out = segment(cloudcut, table, tiles, columns="value", size=size)
    labels, sizes = out["segment"], np.bincount(out["segment"])
    edges, weights = graph_of(cloudcut)
    assert sizes.mean() == pytest.approx(size, rel=0.1)
    assert pieces(labels, edges) == len(sizes) == summary["components"]
    assert (summary["mean_size"], summary["largest_size"]) == (sizes.mean(), sizes.max())
    expected = energy(labels, [table["value"]], edges, weights, summary["strength"])
    assert summary["objective"] == pytest.approx(expected, rel=1e-9)
    assert not warnings_of(summary)


@BOTH_WAYS
def test_the_chosen_strength_gives_the_size_again_to_within_a_quarter(cloudcut, tiles):
    chosen, _ = segment(cloudcut, terrain(), tiles, columns="value", size=40)
    again, _ = segment(cloudcut, terrain(), columns="value", strength=chosen["strength"])
    assert again["components"] == pytest.approx(12000 / 40, rel=0.2)
    assert chosen["objective"] < 1.1 * again["objective"]


@BOTH_WAYS
@pytest.mark.parametrize(
    "options",
    [{"strength": [0.1, 1, 100]}, {"strength": 100}, {"size": 100}],
    ids=["levels", "one", "size"],
)
def test_segments_stay_connected_and_within_both_bounds(cloudcut, tiles, options):
    table, graph = terrain(), KNN | {"weights": "gaussian"}
    options = options | {"columns": "value", "min_size": 5, "max_size": 300}
    summary, out = segment(cloudcut, table, tiles, graph, **options)
    edges, weights = graph_of(cloudcut, graph)
    levels = [out[name] for name in out if name.startswith("segment")]
    strengths = np.atleast_1d(options.get("strength", summary["strength"]))
    objectives = summary.get("level_objectives", [summary["objective"]])
    for labels, strength, objective in zip(levels, strengths, objectives, strict=True):
        sizes = np.bincount(labels)
        assert 5 <= sizes.min() <= sizes.max() <= 300
        assert pieces(labels, edges) == len(sizes)
        assert len(set(zip(levels[0], labels, strict=True))) == summary["components"]
        assert objective == pytest.approx(
            energy(labels, [table["value"]], edges, weights, strength)
        )
    if "size" in options:
        assert sizes.mean() == pytest.approx(100, rel=0.1)
    else:
        assert sizes.mean() > 150


def test_max_size_leaves_smaller_segments_alone_and_cuts_compact_pieces(cloudcut):
    row, column = np.indices((90, 120)).reshape(2, -1)
    disc = (row - 30) ** 2 + (column - 35) ** 2 < 100
    grid = {"type": "grid", "shape": [90, 120]}
    _, out = segment(cloudcut, {"intensity": 9.0 * disc}, graph=grid, strength=1, max_size=400)
    labels = out["segment"].reshape(90, 120)
    assert np.array_equal(out["segment"] == labels[30, 35], disc)
    assert 27 <= labels.max() < 36
    border = np.count_nonzero(np.diff(labels, axis=0)) + np.count_nonzero(np.diff(labels, axis=1))
    assert border < 1.8 * (2 * 90 * 120 / 20)  # the borders of squares of 400


@pytest.mark.parametrize("max_size", [1, 2, 7])
def test_a_star_is_divided_too(cloudcut, max_size):
    edges = np.column_stack([np.zeros(499, int), np.arange(1, 500)])
    np.savez(cloudcut.folder / "star.npz", edges=edges)
    graph = {"type": "read_graph", "path": "star.npz"}
    _, out = segment(cloudcut, {"intensity": np.ones(500)}, graph=graph, max_size=max_size)
    assert np.bincount(out["segment"]).max() <= max_size
    assert pieces(out["segment"], edges) == out["segment"].max() + 1


def recall(out):
    """Of each true class, when each segment takes its commonest."""
    votes = coo_array((np.ones(len(out["truth"])), (out["segment"], out["truth"]))).toarray()
    is_right = votes.argmax(axis=1)[out["segment"]] == out["truth"]
    return np.bincount(out["truth"], is_right) / np.bincount(out["truth"])


@BOTH_WAYS
def test_height_and_intensity_part_what_has_one_shape(cloudcut, tiles):
    summary, out = segment(cloudcut, yard(), tiles, size=100)
    assert summary["columns"] == [*SHAPE, "height", "intensity"]
    assert (recall(out) > [0.95, 0.95, 0.6, 0.8]).all()
    assert "height" not in out
    assert recall(segment(cloudcut, yard(), tiles)[1])[1:3].max() < 0.5


@BOTH_WAYS
def test_bits_gaps_and_constant_columns_of_radiometry_change_nothing(cloudcut, tiles):
    table = yard()
    _, expected = segment(cloudcut, table, tiles, size=100)
    table["intensity"] = table["intensity"] * 256
    table |= {"red": np.full(9000, np.nan), "green": np.full(9000, 7)}
    summary, out = segment(cloudcut, table, tiles, size=100)
    assert summary["columns"] == [*SHAPE, "height", "intensity"]
    assert np.array_equal(out["segment"], expected["segment"])
    table["intensity"][table["truth"] >= 2] = np.nan
    assert recall(segment(cloudcut, table, tiles, size=100)[1])[1] > 0.95


def test_a_cloud_in_feet_gets_the_segments_of_its_twin_in_metres(cloudcut):
    found = []
    for unit, crs in [(1, "EPSG:2154"), (0.3048, "EPSG:2992")]:
        table = yard()
        np.savez(cloudcut.folder / "in.npz", **table | {axis: table[axis] / unit for axis in "xyz"})
        cloudcut("segment", "in.npz", "out.npz", "--size", 100, "--crs", crs)
        found.append(np.load(cloudcut.folder / "out.npz")["segment"])
    assert np.array_equal(*found)


def test_whole_numbers_with_many_equal_prices_still_meet_the_size(cloudcut):
    table = {"intensity": np.random.default_rng(5).integers(0, 2, 10000)}
    summary, _ = segment(cloudcut, table, graph={"type": "grid", "shape": [100, 100]}, size=12)
    assert summary["mean_size"] == pytest.approx(12, rel=0.05)


@BOTH_WAYS
def test_a_size_out_of_reach_gets_the_nearest_and_a_warning(cloudcut, tiles):
    table = terrain(4000) | {"even": np.ones(4000), "void": np.full(4000, np.nan)}
    for column in ("even", "void"):
        summary, _ = segment(cloudcut, table, tiles, columns=column, size=50)
        assert summary["components"] == 1
        assert "cannot be reached, and the mean size is 4000.0: the columns" in warnings_of(summary)
    table["x"] += 100 * (table["x"] // 10)
    summary, _ = segment(cloudcut, table, tiles, columns="value", size=2000)
    assert summary["components"] == 6
    assert "the graph falls into 6 parts" in warnings_of(summary)


@pytest.mark.parametrize("tiles", [False, True])
@pytest.mark.parametrize("rows", [0, 1, 2, 30])
def test_a_size_for_the_smallest_clouds(cloudcut, rows, tiles):
    np.savez(cloudcut.folder / "in.npz", **yard(rows))
    stages = [KNN, {"type": "segment", "size": 100, "max_size": 200}]
    summary, out = run(cloudcut, "in.npz", stages, tiles)
    assert out.get("segment", np.empty(0)).tolist() == [0] * rows
    assert (f"only {rows} row" in warnings_of(summary["segment"])) == (rows > 0)


@BOTH_WAYS
def test_rows_that_take_no_part_do_not_count(cloudcut, tiles):
    table = yard() | {"withheld": (np.arange(9000) % 3 == 0).astype(np.uint8)}
    table["x"][1::9] = np.nan
    _, out = segment(cloudcut, table, tiles, size=50, max_size=500)
    assert np.array_equal(out["segment"] < 0, np.isnan(table["x"]) | (table["withheld"] == 1))
    assert np.bincount(out["segment"][out["segment"] >= 0]).mean() == pytest.approx(50, rel=0.1)


@pytest.mark.parametrize("flags", [[], ["--tile-size", 25]], ids=["batch", "tiles"])
def test_the_shortcut_says_what_it_chose_and_ignores_the_threads(cloudcut, flags):
    (cloudcut.folder / "in").mkdir()
    for seed in (1, 2):
        cloudcut("convert", f"generate:street,rows=6000,seed={seed}", f"in/{seed}.laz")
    flags = [*flags, "--size", 60, "--max-size", 400, "--memory", "1G"]
    said = cloudcut("segment", "in", "one/", *flags, "--threads", 1, "--report", "r.html").stderr
    cloudcut("segment", "in", "three/", *flags, "--threads", 3)
    files = [[cloudcut.folder / out / f"{seed}.laz" for seed in (1, 2)] for out in ("one", "three")]
    assert [file.read_bytes() for file in files[0]] == [file.read_bytes() for file in files[1]]
    labels = [laspy.read(file).segment for file in files[0]]
    for cloud in [np.concatenate(labels)] if "--tile-size" in flags else labels:
        assert np.bincount(cloud).mean() == pytest.approx(60, rel=0.1)
        assert np.bincount(cloud).max() <= 400
    assert "chose strength" in said
    page = (cloudcut.folder / "r.html").read_text()
    assert "strength, chosen from the data" in page
    assert "rows a segment, on average" in page


@pytest.mark.parametrize("strength", [0.03, 0.5])
def test_tiles_on_a_slope_keep_the_objective_of_one_piece(cloudcut, strength):
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 120, (2, 24000))
    table = {"x": x, "y": y, "z": 0.02 * x + rng.normal(0, 0.01, len(x))}
    whole, _ = segment(cloudcut, table, columns="z", strength=strength)
    tiled, out = segment(cloudcut, table, {"size": 40}, columns="z", strength=strength)
    edges, weights = graph_of(cloudcut)
    found = energy(out["segment"], [table["z"]], edges, weights, strength)
    assert tiled["objective"] == pytest.approx(found, rel=1e-9)
    assert found < 1.05 * whole["objective"]
    assert pieces(out["segment"], edges) == out["segment"].max() + 1 == tiled["components"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--size 50 --strength 0.1", "either `size` or `strength`"),
        ("--size 0", "--size"),
        ("--size 5 --min-size 10", "below `min_size`, 10"),
        ("--size 500 --max-size 100", "above `max_size`, 100"),
        ("--max-size 5 --min-size 10", "below `min_size`, 10"),
    ],
)
def test_sizes_that_contradict_are_refused(cloudcut, flags, message):
    np.savez(cloudcut.folder / "in.npz", **patches(50))
    assert message in cloudcut("segment", "in.npz", "out.npz", *flags.split(), status=2).stderr
