"""Every example in the manual runs. docs/architecture.md tells writers how they are found."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import jsonschema
import pytest
import yaml
from app.conftest import ROOT, Program
from inputs import SOURCES, write_inputs
from pages import Block, blocks_of

import cloudcut

PATTERNS = ["README.md", "datasets/README.md", "docs/**/*.md", "configs/*.yaml"]
PAGES = [path for pattern in PATTERNS for path in sorted(ROOT.glob(pattern))]
OUR_COMMAND = re.compile(r"(\w+=\S+ )*(build/)?cloudcut(-\w+)? ")
OUR_SCRIPT = re.compile(r"(?<![\w/])(?:bench|scripts|\.ci)/[\w.-]+")
# tests/app/test_pipeline_files.py runs these, at their full size.
AS_IT_STANDS = re.compile(r"cloudcut run configs/\S+\s*(#.*)?")

SURVEY = [
    {"type": "read", "path": "tiles/*.laz"},
    {"type": "knn"},
    {"type": "denoise"},
    {"type": "write", "path": "clean/{name}.laz"},
]


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    """A folder as a reader has it: their own files, and the commands in build/."""
    folder = tmp_path_factory.mktemp("inputs")
    write_inputs(folder)
    (folder / "configs").symlink_to(ROOT / "configs")
    (folder / "build").mkdir()
    (folder / "build" / "cloudcut").symlink_to(Program(folder).path)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for name, entry in project.get("scripts", {}).items():
        module, function = entry.split(":")
        script = folder / "build" / name
        script.write_text(
            f"#!{sys.executable}\nfrom {module} import {function}\n"
            f"if __name__ == '__main__':\n    raise SystemExit({function}())\n"
        )
        script.chmod(0o755)
    return folder


@pytest.fixture(scope="session")
def schema(inputs):
    return jsonschema.Draft7Validator(json.loads(Program(inputs)("stages", "--schema").stdout))


def shell(command):
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", command], capture_output=True, text=True, errors="replace"
    )
    assert done.returncode == 0, f"{command}\n{done.stderr}"


def completed(fragment):
    """A pipeline around some stages, or around keys such as `tiles`."""
    if isinstance(fragment, dict):
        return {"stages": SURVEY, **fragment}
    if fragment[0]["type"] in ("read", "generate"):
        return {"stages": fragment}
    inputs = (stage.get("input", []) for stage in fragment)
    named = {name for ids in inputs for name in ([ids] if isinstance(ids, str) else ids)}
    named -= {stage.get("id", stage["type"]) for stage in fragment}
    reads = [{"id": name, "type": "read", "path": SOURCES[name]} for name in sorted(named)]
    return {"stages": [*reads, {"type": "read", "path": "scan.npz"}, {"type": "knn"}, *fragment]}


def run_yaml(text, schema):
    config = yaml.safe_load(text)
    if not (isinstance(config, dict) and "stages" in config):
        config = completed(config)
        text = json.dumps(config)
    schema.validate(config)
    name = re.match(r"# (\S+\.yaml)\b", text)
    path = Path(name[1] if name else "example.yaml")
    path.write_text(text)
    shell(f"cloudcut run {path}")


def require_excerpt(text):
    """The programs in examples/ are compiled and run by other tests."""

    def code(source):
        return re.sub(r"\s+", "", re.sub(r"//.*", "", source))

    programs = [code(path.read_text()) for path in ROOT.glob("examples/**/*.cpp")]
    parts = [code(part) for part in text.split("\n\n")]
    assert any(all(part in program for part in parts) for program in programs), (
        "a C++ block must quote a program in examples/"
    )


def run_block(block, namespace, schema):
    if block.excuse:
        if block.language == "python":
            ast.parse(block.text)
    elif block.language == "python":
        exec(block.text, namespace)
    elif block.language == "yaml":
        run_yaml(block.text, schema)
    elif block.language == "cpp":
        require_excerpt(block.text)
    for command in [] if block.excuse else block.commands():
        for script in OUR_SCRIPT.findall(command):
            assert (ROOT / script).exists()
        if OUR_COMMAND.match(command) and not AS_IT_STANDS.fullmatch(command):
            shell(command)


@pytest.mark.filterwarnings("ignore::cloudcut.CloudcutWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda path: str(path.relative_to(ROOT)))
def test_the_examples_run(page, inputs, schema, tmp_path, monkeypatch):
    shutil.copytree(inputs, tmp_path, symlinks=True, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path / "build"), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(Path(cloudcut.__file__).parents[1]))
    namespace = {"__name__": "__main__"}
    for block in blocks_of(page):
        try:
            run_block(block, namespace, schema)
        except Exception as error:
            error.add_note(f"in the example at {page.relative_to(ROOT)}, line {block.line}")
            raise


def test_every_kind_of_block_is_found(tmp_path):
    (tmp_path / "page.md").write_text(
        "Text\n    that goes on\n\n    cloudcut a \\\n        b\n\n"
        "- Item\n\n  ```python\n  x\n  ```\n"
        "\n<!-- not run: needs Slurm -->\n\n    cloudcut c\n\n```yaml\na:\n\n    b: 1\n```\n"
    )
    command, python, excused, config = blocks_of(tmp_path / "page.md")
    assert command.commands() == ["cloudcut a b"]
    assert python == Block(9, "python", "x\n")
    assert excused == Block(13, "", "cloudcut c\n", "needs Slurm")
    assert config == Block(17, "yaml", "a:\n\n    b: 1\n")
