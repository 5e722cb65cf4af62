"""The functions against the command line: results, messages and stopping."""

import json
import logging
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import cloudcut

COPY = {"stages": [{"type": "read", "path": "${input}"}, {"type": "write", "path": "${output}"}]}


@pytest.fixture(scope="module")
def columns(street):
    random = np.random.default_rng(1)
    shade = street["intensity"] / 65535
    return {name: street[name] for name in "xyz"} | {
        "shade": shade,
        "pair": np.column_stack([shade, street["z"]]),
        "scores": random.random((street.rows, 3), np.float32),
        "mass": random.uniform(0.5, 2, street.rows),
        "cost": shade - np.median(shade),
        "chance": shade.clip(0, 1),
        "block": (street["x"] // 2).astype(int) % 50,
        "few": np.where(random.random(street.rows) < 0.05, street["classification"], np.nan),
    }


def cases():
    """The stage, the option that names its data, that column, and further options."""
    yield "denoise", "column", "shade", {}
    yield "denoise", "column", "pair", {"strength": 0.2, "row_weights": "mass"}
    yield "smooth", "column", "scores", {"classes": [2, 5, 6], "row_weights": "mass"}
    yield "segment", "columns", "pair", {"strength": 0.1, "min_size": 5}
    yield "segment", "columns", "pair", {"size": 20, "max_size": 100}
    yield "cluster", "labels", "few", {"method": "total_variation", "tolerance": 1e-2}
    yield "cluster", "labels", "few", {}
    yield "cluster", "labels", None, {"clusters": 2}
    yield "denoise", "column", "shade", {"strength": 0.2, "regions": "block", "tolerance": 1e-3}
    yield "mincut", "column", "cost", {"strength": 0.01}
    yield "mincut", "column", "chance", {"evidence": "probability", "regions": "block"}


@pytest.mark.filterwarnings("ignore::cloudcut.CloudcutWarning")
@pytest.mark.parametrize("stage, option, column, options", list(cases()))
def test_a_solver_equals_its_stage(program, columns, graph, stage, option, column, options):
    np.savez("in.npz", **columns)
    expected = program.run(
        {"type": "read", "path": "in.npz"},
        {"type": "knn"},
        {"type": stage, option: column, "output": "out", **options},
        {"type": "write", "path": "out.npz"},
    )[stage]
    keywords = {name: columns.get(str(value), value) for name, value in options.items()}
    data = {column: columns[column]} if stage == "segment" else columns.get(column)
    result = getattr(cloudcut, stage)(data, graph, threads=1, **keywords)

    values = np.load("out.npz")["out"]
    assert result.values.dtype == values.dtype and np.array_equal(result.values, values)
    for key in expected.keys() - {"id", "type", "rows", "seconds", "warnings"}:
        assert getattr(result, key) == expected[key]


def test_scribbles_on_a_photo_equal_their_pipeline(program):
    source = "generate:scribbles,rows=4096"
    program.run(
        {"type": "read", "path": source},
        {"type": "grid", "weights": "contrast"},
        {"type": "mincut", "column": "label", "evidence": "scribbles"},
        {"type": "write", "path": "out.npz"},
    )
    frame = cloudcut.read(source)
    photo = np.dstack([frame[name].reshape(frame.shape) for name in ("red", "green", "blue")])
    grid = cloudcut.grid(frame.shape, weights="contrast", columns=photo)
    strokes = frame["label"].reshape(frame.shape)
    sides = cloudcut.mincut(strokes, grid, evidence="scribbles", colours=photo).values
    assert np.array_equal(sides, np.load("out.npz")["side"].reshape(frame.shape))
    assert 0 < sides.mean() < 1
    with pytest.raises(cloudcut.ConfigError, match="`colours` together with"):
        cloudcut.mincut(strokes, grid, evidence="scribbles")


def test_more_threads_than_cores_print_nothing(street, graph, capfd):
    cloudcut.denoise(street["intensity"], graph, threads=1024)
    assert capfd.readouterr().err == ""


def test_features_and_levels_of_segments_equal_their_stages(program, street, graph):
    cloudcut.write("in.npz", street)
    names, options = ["planarity", "height"], {"strength": [0.05, 1], "column_weights": [1, 0.1]}
    program.run(
        {"type": "read", "path": "in.npz"},
        {"type": "features", "compute": names},
        {"type": "knn"},
        {"type": "segment", "columns": names, **options},
        {"type": "write", "path": "out.npz"},
    )
    expected = np.load("out.npz")
    found = cloudcut.features({**street, "height": np.zeros(street.rows, int)}, compute=names)
    assert list(found) == names and all(np.array_equal(found[n], expected[n]) for n in names)
    levels = np.column_stack([expected["segment"], expected["segment_2"]])
    for values in (found, np.column_stack(list(found.values()))):
        assert np.array_equal(cloudcut.segment(values, graph, **options).values, levels)


def test_inverse_takes_arrays_sparse_matrices_and_files(program, chain):
    """With A = 2 I this is denoising at a quarter of the strength, which has a closed form."""
    operator, observations = 2 * np.eye(6), [0, 0, 0, 2, 2, 2]
    np.save("a.npy", operator)
    for given in (operator, sp.coo_array(operator), Path("a.npy")):
        result = cloudcut.inverse(given, observations, chain, strength=1.2, tolerance=1e-10)
        assert result.values == pytest.approx([0.1] * 3 + [0.9] * 3, abs=1e-4)
    with pytest.raises(cloudcut.DataError, match="^operator: the operator is 6 by 5"):
        cloudcut.inverse(operator[:, :5], observations, chain, strength=1)


def test_read_solve_write_gives_the_bytes_of_the_shortcut(program):
    program("convert", "generate:street,rows=20000", "scan.laz")
    program("denoise", "scan.laz", "theirs.laz")
    scan = cloudcut.read(Path("scan.laz"))
    graph = cloudcut.knn(np.column_stack([scan["x"], scan["y"], scan["z"]]), k=8)
    scan["intensity"] = cloudcut.denoise(scan["intensity"], graph).values
    cloudcut.write("ours.laz", scan)
    scan, theirs, ours = (Path(f"{name}.laz").read_bytes() for name in ("scan", "theirs", "ours"))
    assert ours == theirs != scan


def test_a_table_comes_back_as_it_came(tmp_path):
    (tmp_path / "in.csv").write_bytes(b"size;land\r\n1,10;NA\r\n2,50;\xd6\r\n")
    table = cloudcut.read(tmp_path / "in.csv", encoding="cp1252")
    table["size"] = [1.1, 3.5]
    table["half"] = table["size"] / 2
    cloudcut.write(tmp_path / "out.csv", table)
    wanted = b"size;land;half\r\n1,10;NA;0,55\r\n3,5;\xd6;1,75\r\n"
    assert (tmp_path / "out.csv").read_bytes() == wanted


def test_text_labels_come_back_as_text(chain):
    labels = ["oak", None, "", "", None, "elm"]
    result = cloudcut.cluster(labels, chain, method="total_variation", reach=1)
    assert result.values[[0, 1, 4, 5]].tolist() == ["oak", "oak", "elm", "elm"]


@pytest.mark.parametrize(
    "other, warns",
    [("BLé", True), ("blé.", True), ("ble\u0301", True), ("ｂｌé", True), ("blè", False)],
)
def test_labels_that_look_alike_get_a_warning(chain, recwarn, other, warns):
    cloudcut.cluster(["blé", "", "", "", "", other], chain)
    assert any("look alike" in str(warning.message) for warning in recwarn) == warns


def test_run_equals_the_command(program):
    config = Path(__file__).parents[2] / "configs" / "reflectance.yaml"
    given = {"input": "generate:street,rows=5000", "output": "out.laz", "graph.k": 6}
    expected = program.summary("run", config, *(f"--set={k}={v}" for k, v in given.items()))
    theirs = Path("out.laz").read_bytes()
    Path("out.laz").unlink()

    summary = cloudcut.run(config, vars=given, summary="ours.json", memory="1G", threads=1)
    assert Path("out.laz").read_bytes() == theirs
    assert summary == json.loads(Path("ours.json").read_text())
    assert summary["config"] == expected["config"]
    Path("out.laz").unlink()
    cloudcut.run(summary["config"])
    assert Path("out.laz").read_bytes() == theirs


def test_a_batch_with_a_bad_file_in_shards_and_resumed(program):
    for name in "abc":
        cloudcut.write(f"in/{name}.npz", {"x": [1, 2]})
    Path("in/b.npz").write_text("not a zip file")
    given = {"input": "in/*.npz", "output": "out/{name}.csv"}

    def statuses(summary):
        return {Path(entry["file"]).stem: entry["status"] for entry in summary["files"]}

    assert statuses(cloudcut.run(COPY, given, shard="1/3")) == {"a": "done"}
    with pytest.raises(cloudcut.DataError) as caught, pytest.warns(match="b.npz"):
        cloudcut.run(COPY, given, resume=True, report="run.html")
    assert statuses(caught.value.summary) == {"a": "skipped", "b": "failed", "c": "done"}
    assert "<html" in Path("run.html").read_text()


def test_vars_take_paths_and_lists(program):
    for name in ("a, b", "é"):
        cloudcut.write(f"{name}.csv", {"x": [1, 2]})
    cloudcut.run(COPY, {"input": [Path("a, b.csv"), "é.csv"], "output": Path("both.csv")})
    assert cloudcut.read("both.csv")["x"].tolist() == [1, 2, 1, 2]


def test_errors_carry_the_messages_of_the_command_line(program, chain):
    def message(status, *arguments):
        return program(*arguments, "--quiet", status=status).stderr.strip()

    Path("cut.ply").write_text("ply\nformat ascii 1.0\nelement vertex 2\nproperty float x\n")
    with pytest.raises(cloudcut.DataError) as caught:
        cloudcut.read("cut.ply")
    assert message(1, "info", "cut.ply") == f"error: {caught.value}"
    with pytest.raises(cloudcut.ConfigError) as caught:
        cloudcut.read("absent.laz")
    assert message(2, "info", "absent.laz") == f"error: {caught.value}"
    with pytest.raises(cloudcut.ConfigError) as caught:
        cloudcut.denoise(range(6), chain, strength=-1)
    assert message(2, "denoise", "a.laz", "b.laz", "--strength=-1") == (
        f"error: --strength: {caught.value}"
    )
    with pytest.raises(cloudcut.ConfigError, match="did you mean 'strength'"):
        cloudcut.denoise(range(6), chain, strenght=1)
    with pytest.raises(cloudcut.ConfigError, match="^config, stage 2: knn has no option `n`"):
        cloudcut.run({"stages": [{"type": "read", "path": "cut.ply"}, {"type": "knn", "n": 3}]})


def test_notes_are_logged_and_warnings_warned(street, graph, caplog):
    with caplog.at_level(logging.INFO, "cloudcut"), pytest.warns(cloudcut.CloudcutWarning):
        result = cloudcut.denoise(street["intensity"], graph, solver="pdhg", max_iterations=1)
    assert not result.converged and "chose strength" in caplog.text


@pytest.mark.parametrize("whole_pipeline", [False, True])
def test_python_goes_on_meanwhile_and_ctrl_c_stops_the_work(program, whole_pipeline):
    """A step crosses the line one row an iteration, so the solver would take hours."""
    line = np.arange(500_000.0)
    np.savez("line.npz", x=line, intensity=line > line.mean())
    endless = {"strength": 1e5, "preconditioner": "none", "tolerance": 0, "max_iterations": 10**15}
    stages = [
        {"type": "read", "path": "line.npz"},
        {"type": "grid", "shape": [len(line)]},
        {"type": "denoise", **endless},
        {"type": "write", "path": "never.npz"},
    ]
    grid = cloudcut.grid(line.shape)
    interrupter = threading.Timer(0.4, os.kill, [os.getpid(), signal.SIGINT])
    # A shell starts background jobs with the signal ignored.
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            interrupter.start()
            if whole_pipeline:
                cloudcut.run({"stages": stages})
            else:
                cloudcut.denoise(line > line.mean(), grid, **endless)
    finally:
        interrupter.cancel()
        signal.signal(signal.SIGINT, earlier)
    for thread in threading.enumerate():
        if thread.name == "cloudcut":
            thread.join()
    assert os.listdir() == ["line.npz"]


def test_several_threads_may_solve_on_one_graph(street, graph):
    def solve(strength):
        return cloudcut.denoise(street["intensity"], graph, strength=strength).values

    strengths = [0.05, 0.1, 0.2, 0.4]
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(solve, strengths)), list(map(solve, strengths)))
