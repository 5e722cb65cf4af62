"""The command line: its commands, exit statuses, progress and signals."""

import os
import pty
import re
import resource
import signal
import subprocess

import numpy as np
import pytest

SMALL = "generate:street,rows=3000"


def test_version_and_help(cloudcut):
    assert re.fullmatch(r"cloudcut \d+\.\d+\.\d+\n", cloudcut("--version").stdout)
    assert "validate" in cloudcut("--help").stdout
    flags = cloudcut("denoise", "--help").stdout
    for flag in ("--strength", "--row-weights", "--weights", "--max-distance", "--output-format"):
        assert flag in flags


def test_the_stage_reference_is_current(cloudcut, repository):
    page = (repository / "docs" / "stages.md").read_text()
    assert cloudcut("stages", "--markdown").stdout == page, (
        "run: build/cloudcut stages --markdown > docs/stages.md"
    )
    assert "Default: 8." in cloudcut("stages", "knn").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "a command is needed"),
        (["denoize"], "did you mean 'denoise'?"),
        (["stages", "kn"], "did you mean 'knn'?"),
        (["run", "absent.yaml"], "absent.yaml"),
        (["info", "absent.laz"], "absent.laz: there is no such file"),
        (["info", "generate:street,row=1"], "did you mean 'rows'?"),
        (["denoise", SMALL], "OUT is required"),
        (["denoise", SMALL, "a.npz", "b.npz"], "'b.npz' is one argument too many"),
        (["denoise", SMALL, "a.npz", "--strenght", "1"], "did you mean '--strength'?"),
        (["denoise", SMALL, "a.npz", "--strength", "-1"], "--strength: "),
        (["convert", SMALL, "a.npz", "--threads", "0"], "--threads"),
        (["convert", SMALL, "a.npz", "--summary", "a.npz"], "itself uses this file"),
        (["convert", SMALL, "a.doc"], "names no format"),
    ],
)
def test_a_wrong_command_exits_2(cloudcut, tmp_path, arguments, message):
    done = cloudcut(*arguments, status=2)
    assert message in done.stderr
    assert done.stdout == ""
    assert not list(tmp_path.iterdir())


def test_wrong_data_exits_1(cloudcut, tmp_path):
    (tmp_path / "bad.npz").write_text("not a zip")
    assert "bad.npz" in cloudcut("convert", "bad.npz", "a.npz", status=1).stderr
    done = cloudcut("denoise", SMALL, "a.npz", "--column", "intensty", status=1)
    assert "did you mean 'intensity'?" in done.stderr


def test_info(cloudcut, tmp_path):
    columns = {"x": [np.nan, -1.5, 6_000_000.125], "id": [2**62 + 1, 0, 1], "\x1b[2J": np.eye(3)}
    np.savez(tmp_path / "a.npz", **columns)
    info = cloudcut.info("a.npz")
    assert (info["rows"], info["format"], info["crs"]) == (3, "npz", None)
    assert [tuple(column.values()) for column in info["columns"]] == [
        ("x", "float64", 1, -1.5, 6_000_000.125, 1),
        ("id", "int64", 1, 0, 2**62 + 1, 0),
        ("\x1b[2J", "float64", 3, 0, 1, 0),
    ]
    text = cloudcut("info", "a.npz").stdout
    assert re.search(r"x +float64 +-1.5 +6000000.125 +1 missing", text)
    assert "\x1b" not in text


def test_print_config_runs_as_it_is(cloudcut, tmp_path):
    source, result = "${in} it's #1.npz", 'a "b": $HOME, é.npz'
    cloudcut("convert", SMALL, source)
    command = ("denoise", source, result, "-k", 5, "--strength=0.3", "--max_distance", 2)
    (tmp_path / "p.yaml").write_text(cloudcut(*command, "--print-config").stdout)
    assert not (tmp_path / result).exists()

    config = cloudcut.summary("run", "p.yaml")["config"]
    from_file = (tmp_path / result).read_bytes()
    assert cloudcut.summary(*command)["config"] == config
    assert (tmp_path / result).read_bytes() == from_file
    assert (config["stages"][1]["k"], config["stages"][2]["strength"]) == (5, 0.3)


def test_a_glob_is_one_cloud_or_one_output_each(cloudcut, tmp_path):
    np.savez(tmp_path / "b.npz", x=[3.0])
    np.savez(tmp_path / "a.npz", x=[1.0, 2.0])
    cloudcut("convert", "*.npz", "out/all.npz")
    assert list(np.load(tmp_path / "out" / "all.npz")["x"]) == [1, 2, 3]

    stages = cloudcut.summary("convert", "*.npz", "out/{name}_copy.npz")["stages"]
    assert [(stage["file"], stage["rows"]) for stage in stages[1::2]] == [
        ("a.npz", 2),
        ("b.npz", 1),
    ]
    assert list(np.load(tmp_path / "out" / "b_copy.npz")["x"]) == [3]


def test_an_input_is_replaced_only_on_request(cloudcut, tmp_path):
    cloudcut("convert", SMALL, "a.npz")
    before = (tmp_path / "a.npz").read_bytes()
    assert "--in-place" in cloudcut("denoise", "a.npz", "./a.npz", status=2).stderr
    assert (tmp_path / "a.npz").read_bytes() == before
    cloudcut("denoise", "a.npz", "./a.npz", "--in-place")
    assert (tmp_path / "a.npz").read_bytes() != before


def test_progress_is_plain_in_a_log_and_absent_when_quiet(cloudcut):
    done = cloudcut("convert", SMALL, "a.npz")
    assert re.search(r"^write +\d+\.\d\d s +3,000 rows  a.npz\n\Z", done.stderr, re.MULTILINE)
    assert "\x1b" not in done.stderr
    assert done.stdout == ""
    assert cloudcut("convert", SMALL, "a.npz", "--quiet").stderr == ""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_progress_bar_and_leaves_no_file(cloudcut, tmp_path, number):
    (tmp_path / "a.npz").write_text("earlier")
    screen, terminal = pty.openpty()
    command = [cloudcut.path, "denoise", "generate:street,rows=1e7", "a.npz", "--threads", "1"]
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(command, cwd=tmp_path, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        while not re.search(rb"read .*\[=* *\] +\d+% scanning", shown):
            shown += os.read(screen, 4096)
        process.send_signal(number)
        assert process.wait() == -number
    os.close(screen)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("limit", "size", "rows", "message"),
    [
        (resource.RLIMIT_FSIZE, 10_000, 3000, "a.npz: cannot write"),
        (resource.RLIMIT_DATA, 300 << 20, 10**8, "needs about 3.7 GiB of memory"),
    ],
)
def test_the_machine_stopping_it_exits_1(cloudcut, tmp_path, limit, size, rows, message):
    (tmp_path / "a.npz").write_text("earlier")
    command = ("convert", f"generate:street,rows={rows}", "a.npz", "--threads", 2)
    done = cloudcut(*command, status=1, preexec_fn=lambda: resource.setrlimit(limit, (size, size)))
    assert message in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_a_closed_pipe_does_not_stop_the_run(cloudcut, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    for arguments in (["stages"], ["convert", SMALL, "a.npz"]):
        command = [cloudcut.path, *arguments]
        subprocess.run(command, cwd=tmp_path, stdout=writer, stderr=writer, check=True)
    os.close(writer)
    assert (tmp_path / "a.npz").exists()
