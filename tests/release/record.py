"""Records the fixtures of a release, from generated data.

    .venv/bin/python tests/release/record.py CHECKOUT

CHECKOUT is a clone at the released commit, with the program built in its build/. The fixtures go to
the folder here that is named after the commit. docs/releases.md says what they are.
"""

import ast
import json
import os
import shutil
import signal
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import laspy
import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from app.conftest import Program
from release import surface
from release.recorded import (
    HERE,
    digests,
    hours_of,
    lasting_part,
    shape_of,
    state_folder,
    with_shim,
)

STREET = "generate:street,rows=600"
CLASSIFIED = "generate:classified_street,rows=600"
PHOTO = "generate:scribbles,rows=900"
MOONS = "generate:three_moons,rows=300"

# What makes each of the release's configs quick.
SMALL = {
    "buildings": ["input=generate:street_buildings,rows=600"],
    "classification": [f"input={CLASSIFIED}"],
    "colour": [f"input={PHOTO}"],
    "demo": ["street.rows=600"],
    "few_labels": [f"input={MOONS}"],
    "inverse": ["input=generate:head,rows=200", "operator=generate:head,rows=200"],
    "max_flow": ["input=generate:rmf_wide,rows=500"],
    "mnist_4_9": ["input=generate:digits,rows=300", "keep=0.2"],
    "moons": ["input=generate:two_moons,rows=300"],
    "photo": [f"input={PHOTO}", f"scribbles={PHOTO}"],
    "pictures": ["generate.rows=600"],
    "reflectance": [f"input={STREET}"],
    "scribbles": [f"input={PHOTO}", f"scribbles={PHOTO}"],
    "superpixels": [f"input={PHOTO}", f"scribbles={PHOTO}"],
    "superpoints": [f"input={STREET}"],
    "survey": [f"input={STREET}"],
    "table": [f"input={MOONS}"],
    "thinned": [f"input={STREET}"],
}
SHORTCUTS = {
    "convert": [STREET, "out.ply", "--shift", "1,2,3", "--storage", "ascii"],
    "denoise": [STREET, "out.laz", "--solver", "pdhg", "--where", "z > 0", "--lower", "0"],
    "smooth": [CLASSIFIED, "out/", "--tile-size", "15", "--tile-halo", "2", "--frozen", "2,6"],
    "segment": [STREET, "out.laz", "--tiles", "--min-size", "5"],
    "cluster": [MOONS, "out.csv", "--solver", "nystrom", "--samples", "30"],
}

# Long enough for several comments, with each kind of byte that they escape.
CRS = (
    'PROJCS["Réseau à 100% inventé",GEOGCS["RGF93",DATUM["RGF93",SPHEROID["GRS 1980",6378137,'
    '298.257222101]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],\n UNIT["metre",1]]'
)
SHIFT = [651000, 6862000, -12.5]
STORAGES = {
    "ply": ["ascii", "binary", "binary_big_endian"],
    "pcd": ["ascii", "binary", "binary_compressed"],
}

# Between them, these hold every stage: the digest in a receipt covers each option of each.
PIPELINES = {
    "survey": """\
tiles: {size: 15}
stages:
  - {type: read, path: "in/*.laz"}
  - {type: filter, where: "z < 12"}
  - {type: features, compute: [planarity], k: 6}
  - {type: standardize, columns: [planarity], output: scaled}
  - {type: knn, k: 4}
  - {type: denoise, strength: 0.2}
  - {type: smooth, solver: pdhg}
  - {type: mincut, column: scaled, strength: 0.5}
  - {type: segment, columns: [intensity], strength: 1e7}
  - {type: drop, columns: [planarity, scaled]}
  - {type: write, path: "out/{name}.ply"}
""",
    "thinned": """\
tiles: {size: 15}
stages:
  - {type: read, path: "in/*.laz"}
  - {type: voxel, size: 1}
  - {type: propagate, input: [read, voxel], columns: [intensity]}
  - {type: write, path: "out/{name}.laz"}
""",
    "others": """\
stages:
  - {id: photo, type: generate, dataset: scribbles, rows: 400}
  - {type: grid}
  - {type: patches}
  - {id: moons, type: generate, dataset: three_moons, rows: 150}
  - {type: table_features, labels: label}
  - {type: pca, dimensions: 3}
  - {type: knn}
  - {type: hold_out, labels: truth, keep: 0.2, output: hidden}
  - {type: cluster, labels: truth}
  - {type: evaluate, column: cluster, truth: hidden}
  - {type: read, path: triangle.ply}
  - {type: mesh}
  - {type: write_graph, path: out/graph.npz}
  - {type: read_graph, path: edges.npy}
  - {type: inverse, operator: operator.npy, observations: observations.npy, strength: 0.1}
  - {type: merge, input: [read, read_graph]}
  - {type: render, path: out/picture.png, columns: [x], size: 16}
""",
}
TRIANGLE = """\
ply
format ascii 1.0
element vertex 3
property float x
property float y
property float z
element face 1
property list uchar int vertex_indices
end_header
0 0 0
1 0 0
0 1 0
3 0 1 2
"""
TILED_DENOISE = ["denoise", "in", "out", "--tile-size", "15"]

# Each run's arguments, and the scratch files at which it is killed; None lets it finish.
RUNS = {
    "batch": (["denoise", "in", "out"], [None]),
    "others": (["run", "others.yaml"], [None]),
    "denoise": (TILED_DENOISE, [None, "2 solving done/2"]),
    "thinned": (["run", "thinned.yaml"], [None]),
    "survey": (
        ["run", "survey.yaml"],
        [
            None,
            "0 dealing done/1",
            "3 measuring done/2",
            "4 finding done/2",
            "5 measuring done/2",
            "6 listing done/2",
            "6 solving done/2",
            "8 solving done/2",
            "8 pairing done/2",
            "10 collecting done/2",
        ],
    ),
}


def save(path, value, depth):
    """As JSON, with a line for each value that lies `depth` keys deep."""

    def text(item, level):
        if level == depth or not isinstance(item, dict) or not item:
            return json.dumps(item, ensure_ascii=False)
        indent = " " * level
        lines = [f"{indent} {json.dumps(key)}: {text(item[key], level + 1)}" for key in item]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"

    path.write_text(text(value, 0) + "\n")


def parameters_of(function):
    """In the form of `parameters_of` in test_released_surface.py."""
    given = function.args
    positional = [*given.posonlyargs, *given.args]
    defaults = [None] * (len(positional) - len(given.defaults)) + given.defaults
    pairs = zip([*positional, *given.kwonlyargs], [*defaults, *given.kw_defaults], strict=True)
    found = {}
    for position, (parameter, default) in enumerate(pairs):
        if parameter.arg not in ("self", "cls"):
            entry = {"position": position} if position < len(positional) else {}
            if default is not None:
                entry["default"] = repr(ast.literal_eval(default))
            found[parameter.arg] = entry
    return found


def class_of(definition):
    bases = [ast.unparse(base).partition("[")[0] for base in definition.bases]
    found = {"bases": bases, "attributes": [], "methods": {}}
    for node in definition.body:
        if isinstance(node, ast.AnnAssign):
            found["attributes"].append(node.target.id)
        elif isinstance(node, ast.FunctionDef):
            is_special = node.name.startswith("__")
            if node.name.startswith("_") and not is_special:
                continue
            is_property = "property" in map(ast.unparse, node.decorator_list)
            if is_property or (is_special and node.name != "__init__"):
                found["attributes"].append(node.name)
            else:
                found["methods"][node.name] = parameters_of(node)
    return found


def python_surface(package):
    """From the source, so that the release's extension need not be built."""

    def body_of(module):
        stub = package / f"{module}.pyi"
        return ast.parse((stub if stub.exists() else stub.with_suffix(".py")).read_text()).body

    found = {"functions": {}, "classes": {}}
    for module, prefix in {"__init__": "cloudcut", "estimators": "cloudcut.estimators"}.items():
        body = body_of(module)
        assigned = {ast.unparse(n.targets[0]): n.value for n in body if isinstance(n, ast.Assign)}
        imported = [n.module for n in body if isinstance(n, ast.ImportFrom) and n.level]
        nodes = body + [node for name in imported if name for node in body_of(name)]
        for name in ast.literal_eval(assigned["__all__"]):
            (node,) = (node for node in nodes if getattr(node, "name", None) == name)
            if isinstance(node, ast.ClassDef):
                found["classes"][f"{prefix}.{name}"] = class_of(node)
            else:
                found["functions"][f"{prefix}.{name}"] = parameters_of(node)
    words = [
        node.value
        for top in body_of("_dask_command")
        for node in ast.walk(top)
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    flags = [word for word in words if word.startswith("-") and " " not in word]
    return found | {"scripts": {"cloudcut-dask": sorted(flags)}}


def record_surface(cloudcut, checkout, target):
    found = {"stages": surface.stages(cloudcut), "commands": surface.commands(cloudcut)}
    found["library"] = surface.install(checkout / "build", cloudcut.folder / "prefix")
    save(target / "surface.json", found | python_surface(checkout / "python" / "cloudcut"), 3)


def record_pipelines(cloudcut, checkout, target):
    folder = shutil.copytree(checkout / "configs", target / "pipelines")
    runs = {path.stem: SMALL[path.stem] for path in sorted(folder.iterdir())}
    for name, arguments in SHORTCUTS.items():
        printed = cloudcut(name, *arguments, "--print-config").stdout
        (folder / f"printed_{name}.yaml").write_text(printed)
        runs[f"printed_{name}"] = []
    found = {}
    for name, assignments in runs.items():
        flags = [word for assignment in assignments for word in ("--set", assignment)]
        summary = cloudcut.summary("run", folder / f"{name}.yaml", *flags)
        config = summary.pop("config")
        for stage in summary["stages"]:
            stage.pop("warnings", None)  # they come and go with the results
        found[name] = {"flags": flags, "config": config, "summary": shape_of(summary)}
    save(target / "pipelines.json", found, 2)


def record_files(cloudcut, target):
    folder = target / "files"
    folder.mkdir()
    random = np.random.default_rng(1)
    # Eighths are exact in LAS at this scale, and in float32 once the shift is taken off.
    position = SHIFT + random.integers(0, 800, (20, 3)) / 8
    truth = dict(zip("xyz", position.T, strict=True))
    truth["intensity"] = random.integers(0, 65536, 20, np.uint16)
    header = laspy.LasHeader(version="1.4", point_format=6)
    header.scales, header.offsets = [0.125] * 3, SHIFT
    header.global_encoding.wkt = True
    header.vlrs.append(laspy.vlrs.known.WktCoordinateSystemVlr(CRS))
    cloud = laspy.LasData(header)
    for name, values in truth.items():
        setattr(cloud, name, values)
    cloud.write(cloudcut.folder / "cloud.las")
    columns = {name: values.tolist() for name, values in truth.items()}
    save(folder / "truth.json", {"crs": CRS, "columns": columns}, 2)

    shifted = ["--coordinates", "float32", "--shift", ",".join(map(str, SHIFT))]
    for extension, storages in STORAGES.items():
        for storage in storages:
            path = folder / f"{storage}.{extension}"
            cloudcut("convert", "cloud.las", path, "--storage", storage, *shifted)
    for weights in ("unit", "gaussian"):
        cloudcut.run(
            {"type": "read", "path": "cloud.las"},
            {"type": "knn", "k": 3, "weights": weights},
            {"type": "write_graph", "path": folder / f"graph_{weights}.npz"},
        )

    (folder / "triangle.ply").write_text(TRIANGLE)
    (folder / "table.csv").write_text("kind,size\na,1.5\n,\nb,2\n")
    names = ["binary.ply", "triangle.ply", "table.csv", PHOTO, "generate:rmf_wide,rows=500"]
    paths = {name: name if ":" in name else folder / name for name in names}
    save(target / "info.json", {name: shape_of(cloudcut.info(paths[name])) for name in names}, 2)

    (cloudcut.folder / "mixed").mkdir()
    shutil.copy(folder / "binary.ply", cloudcut.folder / "mixed")
    (cloudcut.folder / "mixed" / "bad.ply").write_text("no cloud")
    cloudcut("convert", "mixed", "mixed_out", "--summary", "failed.json", status=1)
    failed = json.loads((cloudcut.folder / "failed.json").read_text())
    del failed["config"]
    save(target / "failed_summary.json", shape_of(failed), 1)


def write_inputs(cloudcut):
    folder = cloudcut.folder
    for seed, name in enumerate("ab"):
        cloudcut("convert", f"generate:street,rows=150,seed={seed}", f"in/{name}.laz")
    for name, text in PIPELINES.items():
        (folder / f"{name}.yaml").write_text(text)
    (folder / "triangle.ply").write_text(TRIANGLE)
    np.save(folder / "edges.npy", [[0, 1], [1, 2]])
    np.save(folder / "operator.npy", [[1.0, 2, 0], [0, 1, 3]])
    np.save(folder / "observations.npy", [1.0, 2])


def add_files(archive, name, folder, below):
    """With their times to the nanosecond, and no owner."""
    for path in sorted(below.rglob("*")):
        if path.is_file():
            status = path.stat()
            member = tarfile.TarInfo(f"{name}/{path.relative_to(folder)}")
            member.size = status.st_size
            member.pax_headers = {"mtime": "{}.{:09}".format(*divmod(status.st_mtime_ns, 10**9))}
            with path.open("rb") as file:
                archive.addfile(member, file)


def record_state(scratch, target):
    recording = with_shim(scratch, "-DRECORDING")
    (scratch / "resuming").mkdir()
    resuming = with_shim(scratch / "resuming")
    found, types = {}, set()
    with state_folder() as folder, tarfile.open(target / "state.tar.xz", "w:xz") as archive:
        cloudcut, out = Program(folder), folder / "out"
        write_inputs(cloudcut)
        add_files(archive, "inputs", folder, folder)
        for run, (command, stops) in RUNS.items():
            arguments = [*command, "--resume", "--memory", "256M", "--quiet"]
            for stop in stops:
                name = f"{run}, " + (f"killed in {stop.partition(' done')[0]}" if stop else "done")
                environment = recording | ({"KILL_AT": stop} if stop else {})
                status = -signal.SIGKILL if stop else 0
                cloudcut(*arguments, "--threads", 1, env=environment, status=status)
                if not stop:
                    unbroken = digests(out)
                add_files(archive, name, folder, out)

                cloudcut(*arguments, "--summary", scratch / "resumed.json", env=resuming)
                summary = json.loads((scratch / "resumed.json").read_text())
                assert digests(out) == unbroken, name
                types |= {stage["type"] for stage in summary["stages"]}
                found[name] = {"arguments": arguments, "outputs": unbroken}
                found[name]["files"] = [file["status"] for file in summary.get("files", [])]
                found[name]["hours"] = hours_of(summary)
                assert any(found[name]["hours"].values()), name
                if not stop:
                    found[name]["summary"] = lasting_part(summary)
                shutil.rmtree(out)
        missing = surface.stages(cloudcut).keys() - types - {"tiles"}
        assert not missing, f"add these stages to PIPELINES: {missing}"
    save(target / "state.json", found, 2)


def main(checkout):
    checkout = Path(checkout).resolve()
    commit = subprocess.check_output(["git", "-C", checkout, "rev-parse", "HEAD"], text=True)
    target = HERE / commit[:7]
    os.environ["CLOUDCUT_PROGRAM"] = str(checkout / "build" / "cloudcut")
    target.mkdir(exist_ok=True)
    for folder in ("files", "pipelines"):
        shutil.rmtree(target / folder, ignore_errors=True)
    with tempfile.TemporaryDirectory() as scratch:
        cloudcut = Program(Path(scratch))
        record_state(cloudcut.folder, target)
        record_files(cloudcut, target)
        record_surface(cloudcut, checkout, target)
        record_pipelines(cloudcut, checkout, target)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
