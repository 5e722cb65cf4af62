"""Signatures, docstrings and type stubs, which all follow from the stages' declarations."""

import inspect
import json
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import cloudcut

SOURCE = Path(__file__).parents[2] / "python"

USE = """\
import cloudcut

graph = cloudcut.knn([[0.0], [1.0]], k=1, weights="gaussian")
gap: float | None = cloudcut.denoise([1, 2], graph, strength="auto", row_weights=[1, 2]).gap
cloudcut.denoise([1, 2], graph, strenght=1)
cloudcut.knn([[0.0]], weights="gauss")
"""


def test_the_stubs_are_current():
    current = runpy.run_path(SOURCE.parent / "scripts" / "stubs.py")["stubs"]()
    assert (SOURCE / "cloudcut" / "_stages.pyi").read_text() == current, "run scripts/regenerate"


def test_a_type_checker_knows_the_keywords(tmp_path):
    (tmp_path / "use.py").write_text(USE)
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "--output=json", tmp_path / "use.py"],
        cwd=SOURCE.parent,
        env={"MYPYPATH": SOURCE},
        capture_output=True,
        text=True,
    )
    errors = [json.loads(line) for line in done.stdout.splitlines()]
    found = [(error["line"], error["code"]) for error in errors if error["severity"] == "error"]
    assert found == [(5, "call-arg"), (6, "arg-type")], done.stdout + done.stderr


@pytest.mark.parametrize("name", ["denoise", "smooth", "segment", "inverse", "cluster", "mincut"])
def test_every_column_that_a_solver_reads_can_be_an_array(name):
    keywords = inspect.signature(getattr(cloudcut, name)).parameters
    for option in cloudcut._core.stage(name).options:
        if option.kind.name == "column" and option.name in keywords:
            assert "ArrayLike" in keywords[option.name].annotation, option.name


def test_help_shows_the_options_of_the_stage():
    assert inspect.signature(cloudcut.knn).parameters["k"].default == 8
    assert "k : an integer from 1\n    Neighbours for each row." in cloudcut.knn.__doc__
