"""Many files at once: their fates, resuming, shards, and what a kill or a full disk leaves."""

import json
import os
import random
import resource
import shutil
import subprocess
import time

import numpy as np
import pytest

NAMES = ["a.laz", "b.laz", "c.laz", "d.laz"]
MODES = {"batch": [], "tiles": ["--tile-size", 25]}
each_mode = pytest.mark.parametrize("mode", MODES)


@pytest.fixture
def survey(cloudcut, tmp_path):
    """Four adjacent files in the folder `in`, of which the last is the largest."""
    random = np.random.default_rng(1)
    for i, name in enumerate(NAMES):
        rows = 6000 if name == NAMES[-1] else 1500
        x, y, z = random.uniform(0, [25, 25, 1], (rows, 3)).round(2).T
        intensity = (random.normal(1000, 100, rows) + 400 * (y > 9)).astype(np.uint16)
        np.savez(tmp_path / f"{name[0]}.npz", x=x + 25 * i, y=y, z=z, intensity=intensity)
    cloudcut("convert", "*.npz", "in/{name}.laz")
    shutil.rmtree(tmp_path / "in" / ".cloudcut")
    return tmp_path / "in"


def command(mode, output, *more):
    return ["denoise", "in", output, "--strength", 0.3, *MODES[mode], *more]


def contents(folder):
    paths = folder.iterdir() if folder.exists() else []
    return {path.name: path.read_bytes() for path in paths if path.name != ".cloudcut"}


def fates(cloudcut, *arguments, status=0, **options):
    cloudcut(*arguments, "--summary", "summary.json", status=status, **options)
    summary = json.loads((cloudcut.folder / "summary.json").read_text())
    assert summary["status"] == ("done" if status == 0 else "failed")
    return [file["status"] for file in summary["files"]]


def test_a_folder_gives_what_each_file_would_alone(cloudcut, survey, tmp_path):
    (survey / "notes.txt").write_text("flown in May")
    (survey / "a.lax").write_text("an index")
    cloudcut(*command("batch", "out"))
    assert sorted(contents(tmp_path / "out")) == NAMES
    cloudcut("denoise", "in/c.laz", "alone.laz", "--strength", 0.3)
    assert contents(tmp_path / "out")["c.laz"] == (tmp_path / "alone.laz").read_bytes()
    cloudcut("convert", "in/*.laz", "tables/", "--output-format", "csv")
    assert sorted(contents(tmp_path / "tables")) == [f"{name[0]}.csv" for name in NAMES]


@each_mode
def test_inputs_and_stems_are_guarded_before_the_run(cloudcut, survey, tmp_path, mode):
    before = contents(survey)
    assert "overwrite an input" in cloudcut(*command(mode, "in"), status=2).stderr
    assert contents(survey) == before
    shutil.copy(survey / "d.laz", survey / "d.las")
    assert "same stem" in cloudcut(*command(mode, "out/{name}.laz"), status=2).stderr
    assert not (tmp_path / "out").exists()


@each_mode
def test_a_bad_file_fails_alone_and_is_redone_once_mended(cloudcut, survey, tmp_path, mode):
    cloudcut(*command(mode, "clean"))
    good = (survey / "b.laz").read_bytes()
    (survey / "b.laz").write_bytes(good[:2000])
    assert fates(cloudcut, *command(mode, "out"), status=1) == ["done", "failed", "done", "done"]
    assert "in/b.laz" in json.loads((tmp_path / "summary.json").read_text())["files"][1]["error"]
    assert sorted(contents(tmp_path / "out")) == ["a.laz", "c.laz", "d.laz"]

    again = command(mode, "out", "--resume")
    assert fates(cloudcut, *again, status=1) == ["skipped", "failed", "skipped", "skipped"]
    (survey / "b.laz").write_bytes(good)
    # In tiles the others lacked its halo and its statistics.
    others = "skipped" if mode == "batch" else "done"
    assert fates(cloudcut, *again) == [others, "done", others, others]
    assert contents(tmp_path / "out") == contents(tmp_path / "clean")


@each_mode
def test_resume_redoes_what_is_missing_or_changed(cloudcut, survey, tmp_path, mode):
    out = tmp_path / "out"
    again = command(mode, "out", "--resume")
    assert fates(cloudcut, *again) == ["done"] * 4
    first = contents(out)
    bound = cloudcut.summary(*again).get("tile_error_bound")
    assert fates(cloudcut, *again) == ["skipped"] * 4
    assert bound is None if mode == "batch" else bound <= 0.01

    (out / "a.laz").unlink()
    (out / "c.laz").write_text("damaged")
    assert fates(cloudcut, *again) == ["done", "skipped", "done", "skipped"]
    assert contents(out) == first

    was = (survey / "b.laz").stat()
    (survey / "b.laz").write_bytes((survey / "b.laz").read_bytes())
    os.utime(survey / "b.laz", ns=(was.st_atime_ns, was.st_mtime_ns))
    others = "skipped" if mode == "batch" else "done"
    assert fates(cloudcut, *again) == [others, "done", others, others]

    assert fates(cloudcut, *again, "--k", 6) == ["done"] * 4
    assert contents(out) != first
    assert fates(cloudcut, *command(mode, "out", "--k", 6)) == ["done"] * 4
    for state in (out / ".cloudcut").iterdir():
        state.write_bytes(state.read_bytes().replace(b"cloudcut state 1", b"cloudcut state 2"))
    assert fates(cloudcut, *again, "--k", 6) == ["done"] * 4


def test_resuming_in_place_never_solves_a_file_twice(cloudcut, survey, tmp_path):
    cloudcut(*command("batch", "once"))
    cloudcut(*command("batch", "in", "--in-place"))
    assert fates(cloudcut, *command("batch", "in", "--in-place", "--resume")) == ["skipped"] * 4
    assert contents(survey) == contents(tmp_path / "once")


def test_a_failed_run_has_a_summary(cloudcut, survey, tmp_path):
    cloudcut("denoise", "in/a.laz", "o.laz", "--column", "heat", "--summary", "s.json", status=1)
    summary = json.loads((tmp_path / "s.json").read_text())
    assert summary["status"] == "failed" and "no column 'heat'" in summary["error"]
    assert [stage["id"] for stage in summary["stages"]] == ["read", "knn"]
    cloudcut(*command("tiles", "out", "--column", "heat"), status=1)
    assert not list((tmp_path / "out" / ".cloudcut").glob("*.scratch"))


@each_mode
def test_twenty_kills_change_no_byte(cloudcut, survey, tmp_path, mode):
    seconds = cloudcut.summary(*command(mode, "unbroken"))["seconds"]
    unbroken = contents(tmp_path / "unbroken")
    out = tmp_path / "out"
    words = [cloudcut.path, *map(str, command(mode, "out", "--resume"))]
    moments = random.Random(2)
    kills = 0
    while kills < 20:
        process = subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE)
        process.stderr.read(1)  # its first word: it is past starting up
        time.sleep(moments.uniform(0, seconds / 3))
        process.kill()
        process.communicate()
        assert contents(out).items() <= unbroken.items()
        if process.returncode == 0:
            assert contents(out) == unbroken
            shutil.rmtree(out)
            seconds *= 0.8
        else:
            kills += 1
    cloudcut(*command(mode, "out", "--resume"))
    assert contents(out) == unbroken
    assert not list((out / ".cloudcut").glob("*.scratch"))


@pytest.mark.parametrize("loss", ["none", "a block", "a record"])
def test_scratch_files_from_before_a_power_cut_are_checked(cloudcut, survey, tmp_path, loss):
    cloudcut(*command("tiles", "unbroken"))
    cloudcut(*command("tiles", "out", "--shard", "1/4"))
    scratch = next((tmp_path / "out" / ".cloudcut").glob("*.scratch/*"))
    if loss == "a block":
        table = scratch / "3 collecting" / "2"
        table.write_bytes(bytes(1024) + table.read_bytes()[1024:])
    elif loss == "a record":
        (scratch / "0 dealing done" / "1").write_bytes(b"")
    for path in scratch.glob("*/*"):
        os.utime(path, (0, 0))  # before this machine started
    said = cloudcut(*command("tiles", "out", "--resume")).stderr
    assert ("rows into" in said) == (loss != "none")
    assert contents(tmp_path / "out") == contents(tmp_path / "unbroken")


@each_mode
def test_a_size_limit_loses_nothing_already_written(cloudcut, survey, tmp_path, mode):
    cloudcut(*command(mode, "unbroken"))
    unbroken = contents(tmp_path / "unbroken")
    cloudcut(*command(mode, "out", "--k", 5))
    earlier = contents(tmp_path / "out")

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(unbroken["d.laz"]) // 2,) * 2)

    assert "cannot write" in cloudcut(*command(mode, "out"), status=1, preexec_fn=limit).stderr
    partly = unbroken | {"d.laz": earlier["d.laz"]}
    assert contents(tmp_path / "out") == (partly if mode == "batch" else earlier)
    cloudcut(*command(mode, "out", "--resume"))
    assert contents(tmp_path / "out") == unbroken


@each_mode
def test_a_full_disk_loses_nothing_already_written(cloudcut, survey, tmp_path, mode):
    (tmp_path / "disk").mkdir()
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mount = "mount -t tmpfs -o size=8m tmpfs disk"
    if subprocess.run([*private, mount], cwd=tmp_path, capture_output=True).returncode != 0:
        pytest.skip("no small file system can be mounted here")
    cloudcut(*command(mode, "unbroken"))
    unbroken = contents(tmp_path / "unbroken")
    script = f"""{mount} && head -c {(8192 - 48) << 10} /dev/zero > disk/filler
        "$@" 2> log; [ $? = 1 ] && rm disk/filler && cp -r disk full &&
        "$@" && cp -r disk resumed"""
    words = [cloudcut.path, *map(str, command(mode, "disk", "--resume", "--threads", 1))]
    subprocess.run([*private, script, "sh", *words], cwd=tmp_path, check=True)
    assert "No space left" in (tmp_path / "log").read_text()
    assert contents(tmp_path / "full").items() < unbroken.items()
    assert mode == "tiles" or contents(tmp_path / "full")
    assert contents(tmp_path / "resumed") == unbroken


@each_mode
def test_three_shards_in_turn_or_at_once_give_the_bytes_of_one_run(
    cloudcut, survey, tmp_path, mode
):
    cloudcut(*command(mode, "whole", "--threads", 1))
    whole = contents(tmp_path / "whole")
    cloudcut(*command(mode, "turns", "--shard", "2/3"))
    assert list(contents(tmp_path / "turns")) == ["b.laz"]
    for shard in ("3/3", "1/3"):
        cloudcut(*command(mode, "turns", "--shard", shard))
    shards = [
        subprocess.Popen(
            [cloudcut.path, *map(str, command(mode, "together", "--shard", f"{i}/3"))], cwd=tmp_path
        )
        for i in (1, 2, 3)
    ]
    assert [shard.wait() for shard in shards] == [0, 0, 0]
    for name in ("turns", "together"):
        assert contents(tmp_path / name) == whole
        assert not list((tmp_path / name / ".cloudcut").glob("*.scratch"))
