"""Pipelines in tiles, against the same pipelines in one piece."""

import json
import re
import resource

import laspy
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

KNN = {"type": "knn"}


def run(cloudcut, source, stages, tiles, *flags, output="out.npz"):
    """The summary, with its stages by id, and what an .npz output holds."""
    ends = [{"id": "all", "type": "read", "path": source}, {"type": "write", "path": output}]
    config = {"tiles": tiles, "stages": [ends[0], *stages, ends[1]]}
    (cloudcut.folder / "p.yaml").write_text(json.dumps(config, default=str))
    summary = cloudcut.summary("run", "p.yaml", *flags)
    summary |= {stage["id"]: stage for stage in summary["stages"]}
    return summary, dict(np.load(cloudcut.folder / output)) if output == "out.npz" else None


def both_ways(cloudcut, source, stages, tiles, *flags):
    whole, expected = run(cloudcut, source, stages, False)
    tiled, found = run(cloudcut, source, stages, tiles, *flags)
    assert tiled["tiles"] > 3
    assert list(found) == list(expected)
    assert all(found[name].dtype == expected[name].dtype for name in expected)
    return whole, expected, tiled, found


def hard_cloud(folder, seed, rows=6000):
    """Three files, each from all over: uneven density, ties, copies, gaps and far outliers."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, [60, 60, 2], (rows, 3))
    points[: rows // 3] = random.normal([20, 40, 1], [2, 2, 0.5], (rows // 3, 3))
    points = points.round(int(random.integers(0, 3)))
    points[-150:] = [40, 20, 1]
    points[-170:-150] += random.normal(0, 300, (20, 3))
    points[-175:-170, 2] += 1e4
    points[-178:-175, 0] = np.nan
    value = (points[:, 0] + points[:, 1] > 55) + random.normal(0, 0.3, rows)
    value[-175:-150] += 8 * random.normal(size=25)
    columns = dict(zip("xyz", points.T, strict=True)) | {
        "value": value,
        "gappy": np.where(random.random(rows) < 0.2, np.nan, value),
        "mass": random.choice([0, 0.1, 1, 5], rows),
        "row": np.arange(rows),
    }
    for i, part in enumerate(np.array_split(random.permutation(rows), 3)):
        np.savez(folder / f"in{i}.npz", **{name: c[part] for name, c in columns.items()})
    return "in?.npz"


def largest_error(found, expected, column, observed=True):
    """In standard deviations of the column, which only rows with a position count towards."""
    values = expected[column][np.isfinite(expected["x"])]
    errors = abs(found["clean"] - expected["clean"])[observed & np.isfinite(expected[column])]
    return errors.max() / np.nanstd(values)


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_holds_on_random_clouds_with_far_outliers(cloudcut, tmp_path, seed):
    weights = ["unit", "gaussian", "local_scaling", "inverse_distance"][seed % 4]
    knn = KNN | {"k": 4 + seed, "weights": weights, "max_distance": 5 if seed == 5 else None}
    column = "gappy" if seed % 3 == 1 else "value"
    denoise = {"type": "denoise", "column": column, "output": "clean"} | {
        "strength": [0.1, "auto", 0.6][seed % 3],
        "row_weights": "mass" if seed % 3 == 2 else None,
    }
    # The wide tolerance stops early, so that there is an error to bound.
    tolerance = 0.01 if seed < 6 else 0.5
    whole, expected, tiled, found = both_ways(
        cloudcut, hard_cloud(tmp_path, seed), [knn, denoise], {"size": 20, "tolerance": tolerance}
    )
    assert tiled["knn"]["edges"] == whole["knn"]["edges"]
    assert tiled["denoise"]["strength"] == pytest.approx(whole["denoise"]["strength"], rel=1e-9)
    error = largest_error(found, expected, column, expected["mass"] > 0 if seed % 3 == 2 else True)
    assert error <= tiled["tile_error_bound"] <= tolerance
    objective, optimum = tiled["denoise"]["objective"], whole["denoise"]["objective"]
    if seed < 6:
        assert objective == pytest.approx(optimum, rel=5e-3)
    else:
        assert error > 1e-6 and objective > optimum
    assert (np.isnan(found["clean"]) == np.isnan(expected["clean"])).all()
    assert (found["row"] == expected["row"]).all()


@pytest.mark.parametrize(("survey", "size"), [("ign_tiles", 50), ("bcts_tiles", 100)])
def test_the_bound_holds_on_real_surveys(cloudcut, data, survey, size):
    stages = [KNN, {"type": "denoise", "output": "clean"}]
    tiles = {"size": size, "tolerance": 0.01}
    whole, expected, tiled, found = both_ways(
        cloudcut, data / "lidar" / survey, stages, tiles, "--memory", "2G"
    )
    assert tiled["knn"]["edges"] == whole["knn"]["edges"]
    assert largest_error(found, expected, "intensity") <= tiled["tile_error_bound"] <= 0.01


def test_memory_stops_the_halos_at_a_bound_that_still_holds(cloudcut):
    cloudcut("convert", "generate:street,rows=40000", "in.laz")
    stages = [KNN, {"type": "denoise", "output": "clean", "strength": 1}]
    _, expected, tiled, found = both_ways(
        cloudcut, "in.laz", stages, {"tolerance": 1e-4}, "--memory", "64M"
    )
    assert 1e-4 < largest_error(found, expected, "intensity") <= tiled["tile_error_bound"]
    assert not tiled["denoise"]["converged"]
    assert f"bound of {tiled['tile_error_bound']:.3g}" in tiled["denoise"]["warnings"][0]


def test_a_fixed_halo_takes_every_option_and_proves_nothing(cloudcut, tmp_path):
    denoise = {"type": "denoise", "column": ["value", "mass"], "output": ["clean", "mass"]} | {
        "strength": 0.1,
        "lower": 0.2,
        "sparsity": 0.05,
        "where": "y < 50",
    }
    whole, expected, tiled, found = both_ways(
        cloudcut, hard_cloud(tmp_path, 0), [KNN, denoise], {"size": 30, "halo": 15}
    )
    assert tiled["tile_error_bound"] is None
    assert tiled["denoise"]["selected"] == whole["denoise"]["selected"]
    for name in ("clean", "mass"):
        assert np.quantile(abs(found[name] - expected[name]), 0.99) < 1e-3


def test_one_denoise_without_a_proof_leaves_the_run_without_a_bound(cloudcut, tmp_path):
    proven = {"type": "denoise", "column": "value", "strength": 0.1}
    stages = [KNN, proven, proven | {"column": "mass", "max_iterations": 3}]
    tiled, _ = run(cloudcut, hard_cloud(tmp_path, 0, 600), stages, {"size": 30})
    assert tiled["denoise"]["tile_error_bound"] <= 0.01
    assert tiled["tile_error_bound"] is None


def test_tiles_stay_even_when_not_all_samples_fit_in_memory(cloudcut, tmp_path):
    x, y = np.random.default_rng(0).random((2, 40, 16000), np.float32)
    x += np.arange(40)[:, None]
    for i in range(40):
        np.savez(tmp_path / f"in{i:02}.npz", x=x[i], y=y[i])
    tiled, _ = run(
        cloudcut, "in??.npz", [], True, "--memory", "64M", "--shard", "2/2", output="o.las"
    )
    sizes = [path.stat().st_size for path in tmp_path.glob(".cloudcut/*.scratch/*/0 rows/*")]
    assert len(sizes) == tiled["tiles"] > 10
    assert max(sizes) < 1.05 * min(sizes)


EXACT = {
    "features": [{"type": "features", "k": 9, "ground_window": 8}],
    "thinned": [
        {"id": "few", "type": "voxel", "size": 3, "count": "n"},
        {"type": "propagate", "input": ["all", "few"], "columns": ["value", "n"]},
    ],
    "from afar": [
        {"id": "few", "type": "filter", "where": "x > 55 and y > 30 and z < 1"},
        {"type": "propagate", "input": ["all", "few"], "columns": ["row"]},
    ],
    "rows": [
        {"type": "filter", "where": "x > 25 or mass == 5"},
        {"type": "drop", "columns": ["gappy"]},
        {"type": "voxel", "size": 2.5},
        {"type": "standardize", "columns": ["value", "z"]},
    ],
    "mincut": [
        {"type": "standardize", "columns": ["value"], "output": "cost"},
        KNN,
        {"type": "filter", "where": "mass > 0"},
        {"type": "mincut", "strength": 0.05},
    ],
}


@pytest.mark.parametrize("name", EXACT)
def test_other_stages_give_their_untiled_result(cloudcut, tmp_path, name):
    _, expected, _, found = both_ways(cloudcut, hard_cloud(tmp_path, 3), EXACT[name], {"size": 20})
    for column, values in expected.items():
        rounding = 1e-12 if column in ("features", "cost") else 0
        np.testing.assert_allclose(found[column], values, rtol=0, atol=rounding, err_msg=column)


def test_smooth_knows_the_classes_of_the_whole_survey(cloudcut, tmp_path):
    random = np.random.default_rng(0)
    x, y = random.uniform(0, 60, (2, 6000))
    labels = np.where(random.random(6000) < 0.1, 1, 1 + x // 20 + 5 * (y > 55) * (x < 10))
    np.savez(tmp_path / "in.npz", x=x, y=y, classification=labels.astype(float))
    smooth = {"type": "smooth", "probabilities": "p", "tolerance": 1e-6}
    whole, expected, tiled, found = both_ways(cloudcut, "in.npz", [KNN, smooth], {"size": 20})
    assert (found["classification"] == expected["classification"]).mean() >= 0.999
    assert found["p"].shape == (6000, 4)
    assert abs(found["p"] - expected["p"]).mean() < 2e-3
    assert tiled["smooth"]["changed"] == (found["classification"] != labels).sum()
    assert tiled["smooth"]["changed"] == pytest.approx(whole["smooth"]["changed"], abs=6)


def test_smooth_agrees_on_real_votes(cloudcut, data):
    smooth = {"type": "smooth", "column": "votes", "classes": [1, 2, 3, 4, 5, 6], "strength": 0.3}
    source = data / "lidar" / "probas" / "ign_tiles_votes.npz"
    _, expected, tiled, found = both_ways(cloudcut, source, [KNN, smooth], {"size": 50})
    assert tiled["smooth"]["changed"] > 10_000
    assert (found["classification"] == expected["classification"]).mean() >= 0.999


def test_segments_are_joined_at_borders(cloudcut, tmp_path):
    random = np.random.default_rng(0)
    x, y = random.uniform(0, 60, (2, 8000))
    ring = np.hypot(x - 31, y - 28) // 9
    value = ring % 2 + 4 * (x > 47) + random.normal(0, 0.05, 8000)
    x[0] = np.nan
    np.savez(tmp_path / "in.npz", x=x, y=y, value=value)
    segment = {"type": "segment", "columns": "value", "strength": [0.05, 30], "min_size": 10}
    whole, expected, tiled, found = both_ways(cloudcut, "in.npz", [KNN, segment], {"size": 20})
    assert tiled["segment"]["components"] == whole["segment"]["components"]
    pairs = set(zip(found["segment"], expected["segment"], strict=True))
    assert len(pairs) == whole["segment"]["components"] + 1
    assert (-1, -1) in pairs
    nested = set(zip(found["segment"], found["segment_2"], strict=True))
    assert len(nested) == len(pairs) > len(set(found["segment_2"]))


def test_every_segment_is_connected_large_enough_and_numbered_once(cloudcut, tmp_path):
    cloudcut("convert", "generate:street,rows=30000", "in.npz")
    run(cloudcut, "in.npz", [KNN, {"type": "write_graph", "path": "graph.npz"}], False)
    stages = [KNN, {"type": "segment", "min_size": 15}]
    whole, _, tiled, found = both_ways(cloudcut, "in.npz", stages, True, "--memory", "64M")
    labels, count = found["segment"], tiled["segment"]["components"]
    assert sorted(set(labels)) == list(range(count))
    assert count == pytest.approx(whole["segment"]["components"], rel=0.15)
    u, v = np.load(tmp_path / "graph.npz")["edges"].T

    def parts(kept):
        matrix = sp.coo_matrix((np.ones(kept.sum()), (u[kept], v[kept])), (len(labels),) * 2)
        return connected_components(matrix, directed=False)

    assert parts(labels[u] == labels[v])[0] == count
    islands = parts(u >= 0)[1]
    assert (np.bincount(labels)[labels] >= np.minimum(15, np.bincount(islands)[islands])).all()


def test_a_file_in_any_order_tiles_itself_within_the_memory(cloudcut, tmp_path):
    cloudcut("convert", "generate:street,rows=400000", "street.las")
    cloud = laspy.read(tmp_path / "street.las")
    cloud.points = cloud.points[np.random.default_rng(0).permutation(len(cloud.points))]
    cloud.write(tmp_path / "in.las")
    command = ["denoise", "in.las", "--strength", 0.1, "--output", "clean"]
    assert cloudcut.summary(*command, "whole.las")["peak_memory_bytes"] > 100 << 20
    tiled = cloudcut.summary(*command, "tiled.las", "--memory", "100M", "--threads", 2)
    assert tiled["peak_memory_bytes"] <= 100 << 20
    found, expected = laspy.read(tmp_path / "tiled.las"), laspy.read(tmp_path / "whole.las")
    assert (
        abs(found.clean - expected.clean).max() <= tiled["tile_error_bound"] * cloud.intensity.std()
    )
    assert all((found[name] == cloud[name]).all() for name in cloud.point_format.dimension_names)


@pytest.mark.parametrize(
    "stage",
    [
        {"type": "denoise", "strength": 0.1, "preconditioner": "nested_forests"},
        {"type": "mincut", "column": "y", "solver": "pdhg"},
        {"type": "smooth", "column": "classification", "strength": 0.1, "solver": "pfdr"},
    ],
    ids=lambda stage: stage["type"],
)
def test_the_estimate_of_memory_covers_the_hungrier_solvers(cloudcut, tmp_path, stage):
    stages = [KNN, stage | {"max_iterations": 1}, {"type": "evaluate", "column": "x"}]
    source = "generate:street,rows=250000"
    peak = run(cloudcut, source, stages, False, "--threads", 2)[0]["peak_memory_bytes"]
    refusal = cloudcut("run", "p.yaml", "--memory", "64M", status=1).stderr
    assert (
        peak >> 20 <= int(re.search(r"about (\d+) MiB", refusal)[1]) + 48
    )  # the allowance for the program itself


def test_a_limit_on_the_process_counts_with_no_flag(cloudcut):
    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (160 << 20, 160 << 20))

    cloudcut("convert", "generate:street,rows=400000", "in.las")
    denoise = ["denoise", "in.las", "out.las", "--strength", 0.02, "--threads", 2]
    assert "so it goes in tiles" in cloudcut(*denoise, preexec_fn=limit).stderr
    message = cloudcut(*denoise, "--metric", "cosine", status=1, preexec_fn=limit).stderr
    assert message.startswith("error: in one piece this needs about")
    assert "stage 'knn' cannot go in tiles" in message


def test_files_of_different_kinds_join_under_one_header(cloudcut, tmp_path):
    for i, (scale, point_format) in enumerate([(0.01, 0), (0.001, 7)]):
        cloud = laspy.create(point_format=point_format)
        cloud.header.scales, cloud.header.offsets = [scale] * 3, [6e6 + 50 * i, 0, 0]
        cloud.xyz = np.random.default_rng(i).uniform(0, 50, (3000, 3)) + cloud.header.offsets
        cloud.classification = np.full(3000, 2 + 100 * i)
        cloud.write(tmp_path / f"in{i}.las")
    cloudcut("convert", "in?.las", "whole.laz")
    cloudcut("convert", "in?.las", "tiled.laz", "--tile-size", 25)
    assert (tmp_path / "tiled.laz").read_bytes() == (tmp_path / "whole.laz").read_bytes()


@pytest.mark.parametrize(
    ("stage", "reason"),
    [
        ({"type": "evaluate", "column": "x"}, "needs all rows at once"),
        ({"type": "knn", "columns": ["value"]}, "`columns` must be x, y or x, y, z"),
        ({"type": "denoise", "norm": "euclidean"}, "not monotone"),
        ({"type": "denoise", "regions": "mass"}, "`regions` may span them all"),
        ({"type": "mincut", "regions": "mass"}, "`regions` may span them all"),
        ({"type": "mincut", "evidence": "scribbles"}, "learns from all scribbles"),
        ({"type": "read", "path": "in0.npz"}, "one `read`"),
    ],
)
def test_what_cannot_go_in_tiles_is_refused_by_validate(cloudcut, tmp_path, stage, reason):
    stages = [{"type": "read", "path": hard_cloud(tmp_path, 0, 600)}, KNN, stage | {"id": "odd"}]
    config = {"tiles": {"tolerance": 0.01}, "stages": [*stages, {"type": "write", "path": "o.npz"}]}
    (tmp_path / "p.yaml").write_text(json.dumps(config))
    message = cloudcut("validate", "p.yaml", status=2).stderr
    assert "stage 'odd' cannot go in tiles" in message and reason in message


def test_empty_files_and_empty_results(cloudcut, tmp_path):
    cloudcut("convert", "generate:street,rows=3000", "in/full.laz")
    cloudcut("convert", "generate:street,rows=0", "in/none.laz")
    denoise = [KNN, {"type": "denoise", "output": "clean"}]
    run(cloudcut, "in", denoise, {"size": 5}, output="out/")
    assert [cloudcut.info(f"out/{name}.laz")["rows"] for name in ("full", "none")] == [3000, 0]
    for source, where in [("in/none.laz", "x < 1e9"), ("in", "x > 1e9")]:
        stages = [{"type": "filter", "where": where}, *denoise]
        run(cloudcut, source, stages, {"size": 5}, output="nothing.laz")
        assert cloudcut.info("nothing.laz")["rows"] == 0
