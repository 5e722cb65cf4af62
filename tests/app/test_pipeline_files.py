"""Pipeline files as people write them, the ones in configs/, and their limits."""

import json
import resource
from pathlib import Path

import numpy as np
import pytest

CONFIGS = sorted((Path(__file__).parents[2] / "configs").glob("*.yaml"))

COPY = """\
# Relevé de la rue
version: 1
stages:
  - type: read
    path: mes données\\Été 2024.NPZ
  - {type: write, path: 'résultats\\à voir.npz'}
"""


@pytest.mark.parametrize("config", CONFIGS, ids=lambda path: path.name)
def test_every_config_runs_as_it_stands(cloudcut, tmp_path, config):
    summary = cloudcut.summary("run", config)
    assert all(stage.get("converged", True) for stage in summary["stages"])
    stages = summary["config"]["stages"]
    outputs = [stage["path"] for stage in stages if stage["type"] in ("write", "render")]
    assert outputs
    assert all((tmp_path / path).stat().st_size > 0 for path in outputs)


def test_reflectance_takes_a_real_file_and_equals_the_shortcut(cloudcut, tmp_path, repository):
    cloudcut("convert", "generate:street,rows=20000", "scan.laz")
    config = repository / "configs" / "reflectance.yaml"
    cloudcut("run", config, "--set", "input=scan.laz", "--set", "output=a.laz")
    cloudcut("denoise", "scan.laz", "b.laz", "--threads", 1)
    scan, a, b = ((tmp_path / name).read_bytes() for name in ("scan.laz", "a.laz", "b.laz"))
    assert a == b != scan


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_line_ends_and_windows_paths(cloudcut, tmp_path, encoding, line_end):
    (tmp_path / "mes données").mkdir()
    with open(tmp_path / "mes données" / "Été 2024.NPZ", "wb") as file:
        np.savez(file, x=[1.5, 2.5])
    text = COPY.replace("\n", line_end)
    (tmp_path / "p.yaml").write_bytes(text.encode(encoding))
    assert ("warning" in cloudcut("run", "p.yaml").stderr) == (encoding == "cp1252")
    assert list(np.load(tmp_path / "résultats" / "à voir.npz")["x"]) == [1.5, 2.5]

    (tmp_path / "p.yaml").write_bytes(text.replace("write", "wirte").encode(encoding))
    assert "p.yaml, line 6: " in cloudcut("validate", "p.yaml", status=2).stderr


def test_the_summary_holds_a_config_that_runs_again(cloudcut, tmp_path):
    cloudcut.run(
        {"type": "generate", "rows": 50},
        {"id": "keep", "type": "write", "path": "$${a}.npz"},
    )
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["version"] == 1
    assert summary["seconds"] >= summary["stages"][1]["seconds"] > 0
    assert 1e6 < summary["peak_memory_bytes"] < 1e9
    assert [(stage["id"], stage["rows"]) for stage in summary["stages"]] == [
        ("generate", 50),
        ("keep", 50),
    ]
    assert summary["config"]["stages"][0]["seed"] == 0

    first = (tmp_path / "${a}.npz").read_bytes()
    (tmp_path / "${a}.npz").unlink()
    (tmp_path / "again.json").write_text(json.dumps(summary["config"]))
    cloudcut("run", "again.json")
    assert (tmp_path / "${a}.npz").read_bytes() == first


def test_only_a_file_with_edges_brings_a_graph(cloudcut, tmp_path):
    banner = "%%MatrixMarket matrix coordinate real symmetric"
    (tmp_path / "g.mtx").write_text(f"{banner}\n3 3 2\n2 1 1\n3 2 4\n")
    (tmp_path / "t.csv").write_text("x\n1\n")
    stages = cloudcut.run(
        {"type": "read", "path": "g.mtx"}, {"type": "write_graph", "path": "g.npz"}
    )
    assert stages["write_graph"]["edges"] == 2
    done = cloudcut("validate", "pipeline.yaml", "--set", "read.path=t.csv", status=2)
    assert "needs a graph" in done.stderr


def test_validate_knows_that_merging_rows_drops_the_graph(cloudcut, tmp_path):
    (tmp_path / "p.yaml").write_text(
        "stages:\n- {id: a, type: generate}\n- type: knn\n"
        "- {type: merge, input: [knn, a]}\n- type: denoise"
    )
    assert "stage 'merge' drops the one above" in cloudcut("validate", "p.yaml", status=2).stderr
    cloudcut("validate", "p.yaml", "--set", "merge.mode=columns")


def test_nothing_runs_when_a_later_stage_is_wrong(cloudcut, tmp_path):
    (tmp_path / "p.yaml").write_text(
        "stages:\n- type: generate\n- {type: write, path: out/a.npz}\n- {type: write, path: b.npzz}"
    )
    for command in ("validate", "run"):
        message = cloudcut(command, "p.yaml", status=2).stderr
        assert "p.yaml, line 4: b.npzz" in message
        assert "did you mean '.npz'?" in message
    assert "is valid" in cloudcut("validate", "p.yaml", "--set", "write2.path=b.npz").stdout
    assert [path.name for path in tmp_path.iterdir()] == ["p.yaml"]


HOSTILE = {
    "size": "# " + "x" * 2**20,
    "brackets": "[" * 10**6,
    "braces": "a: " + "{" * 10**6,
    "fewer brackets": "[" * 99_000,
    "quotes": "[" + '"" ' * 300_000,
    "dashes": "- " * 500_000,
    "values": "[" + "a," * 500_000 + "]",
    "aliases": "a0: &a0 x\n"
    + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(12)),
    "long aliases": f"a: &a {'x' * 500_000}\nb: [{'*a,' * 20_000}]",
    "anchors": f"a: &a {'x' * 500_000}\nb: "
    + "".join(f"&b{i} [" for i in range(30))
    + "*a," * 30
    + "]" * 30,
    "stages": "stages:\n" + "- type: generate\n" * 1001,
}


@pytest.mark.parametrize("name", HOSTILE)
def test_limits_hold_under_a_memory_cap(cloudcut, tmp_path, name):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (200 << 20, 200 << 20))
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))

    (tmp_path / "p.yaml").write_text(HOSTILE[name])
    message = cloudcut("validate", "p.yaml", status=2, preexec_fn=cap).stderr
    assert "p.yaml" in message
    assert "limit" in message
