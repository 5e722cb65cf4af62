"""Today's program resumes from the state that a release left.

A failure here most often means that today's fingerprint of the same run is another: it holds the
program's version and every option with its default, so a new option must leave it as it was.
"""

import functools
import os
import tarfile

import pytest
from app.conftest import Program
from release.recorded import (
    RELEASES,
    case_id,
    cases,
    digests,
    hours_of,
    lasting_part,
    load,
    losses,
    state_folder,
    with_shim,
)


@functools.cache
def stored_files(release):
    with tarfile.open(release / "state.tar.xz") as archive:
        return [(member, archive.extractfile(member).read()) for member in archive]


def restore(release, name, folder):
    for member, content in stored_files(release):
        case, _, relative = member.name.partition("/")
        if case in ("inputs", name):
            path = folder / relative
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            time = int(member.pax_headers["mtime"].replace(".", ""))
            os.utime(path, ns=(time, time))


def times(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.iterdir() if path.is_file()}


@pytest.fixture(scope="session")
def environment(tmp_path_factory):
    return with_shim(tmp_path_factory.mktemp("shim"))


@pytest.fixture
def folder():
    with state_folder() as path:
        yield path


@pytest.fixture
def resume(folder, environment):
    def run(arguments):
        Program(folder)(*arguments, "--summary", "summary.json", env=environment)
        return load(folder / "summary.json")

    return run


@pytest.mark.parametrize(("release", "name"), cases("state.json"), ids=case_id)
def test_finished_work_is_kept_and_the_rest_gives_the_same_bytes(folder, resume, release, name):
    recorded = load(release / "state.json")[name]
    restore(release, name, folder)
    finished = times(folder / "out")
    summary = resume(recorded["arguments"])

    assert hours_of(summary) == recorded["hours"], "finished work was done again"
    assert [file["status"] for file in summary.get("files", [])] == recorded["files"]
    assert losses(finished, times(folder / "out")) == []
    assert losses(recorded.get("summary", {}), lasting_part(summary)) == []
    assert digests(folder / "out") == recorded["outputs"]


@pytest.mark.parametrize("release", RELEASES, ids=case_id)
def test_an_input_that_changed_since_the_release_is_redone(folder, resume, release):
    restore(release, "batch, done", folder)
    os.utime(folder / "in" / "b.laz", (1, 1))
    summary = resume(load(release / "state.json")["batch, done"]["arguments"])
    assert [file["status"] for file in summary["files"]] == ["skipped", "done"]
