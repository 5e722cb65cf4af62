"""Files that a release wrote open whole, and today's JSON keeps the release's keys."""

import shutil

import numpy as np
import pytest
from release.recorded import RELEASES, case_id, cases, load, losses, shape_of


def files(*patterns):
    paths = [path for one in RELEASES for name in patterns for path in sorted(one.glob(name))]
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parts[-3]}-{p.name}")


def lost_keys(released, today):
    """A key that was null may have gained a value."""
    return losses(released, shape_of(today), wildcard=["null"])


@pytest.mark.parametrize(("release", "name"), cases("pipelines.json"), ids=case_id)
def test_a_pipeline_file_resolves_alike_and_its_summary_keeps_its_keys(cloudcut, release, name):
    recorded = load(release / "pipelines.json")[name]
    path = release / "pipelines" / f"{name}.yaml"
    cloudcut("validate", path)
    summary = cloudcut.summary("run", path, *recorded["flags"])
    assert losses(recorded["config"], summary["config"]) == []
    assert lost_keys(recorded["summary"], summary) == []


@pytest.mark.parametrize("release", RELEASES, ids=case_id)
def test_the_summary_of_a_failed_batch_keeps_its_keys(cloudcut, tmp_path, release):
    (tmp_path / "in").mkdir()
    shutil.copy(release / "files" / "binary.ply", tmp_path / "in")
    (tmp_path / "in" / "bad.ply").write_text("no cloud")
    cloudcut("convert", "in", "out", "--summary", "summary.json", status=1)
    assert lost_keys(load(release / "failed_summary.json"), load(tmp_path / "summary.json")) == []


@pytest.mark.parametrize(("release", "name"), cases("info.json"), ids=case_id)
def test_info_keeps_its_keys(cloudcut, release, name):
    info = cloudcut.info(name if name.startswith("generate:") else release / "files" / name)
    assert lost_keys(load(release / "info.json")[name], info) == []


@files("files/ascii.p*", "files/binary*.p*")
def test_our_comments_give_back_the_coordinates_and_their_system(cloudcut, tmp_path, path):
    truth = load(path.with_name("truth.json"))
    assert cloudcut.info(path)["crs"] == truth["crs"]
    cloudcut("convert", path, "out.npz")
    with np.load(tmp_path / "out.npz") as found:
        assert {name: found[name].tolist() for name in truth["columns"]} == truth["columns"]


@files("files/graph_*.npz")
def test_a_graph_is_read_whole(cloudcut, tmp_path, path):
    stages = cloudcut.run(
        {"type": "read", "path": path.with_name("binary.ply")},
        {"type": "read_graph", "path": path},
        {"type": "write_graph", "path": "again.npz"},
    )
    assert "warnings" not in stages["read_graph"]
    with np.load(path) as released, np.load(tmp_path / "again.npz") as again:
        for name in released:
            np.testing.assert_array_equal(again[name], released[name], name, strict=True)
