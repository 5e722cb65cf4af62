"""Today's program beside a released one: its outputs, summaries and times, or its build time.

bench/release.py RELEASE_PROGRAM [PATTERN...]
bench/release.py --build COMMIT
"""

import argparse
import csv
import filecmp
import json
import os
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import numpy as np
from common import BUILD, ROOT, THREADS, data_path, output_of, print_table
from numpy.typing import NDArray

PHOTO = {"input": "images/flower.jpg", "scribbles": "images/flower_scribbles.png"}
SMALL_PHOTO = {"input": "photos/153077.jpg", "scribbles": "photos/153077_scribbles.png"}
# Real files for the vars of configs. The others, whose inputs no real file fits, run as they stand.
CONFIG_INPUTS = {
    "buildings": {"input": "lidar/probas/ign_874000_proba.laz"},
    "classification": {"input": "lidar/labelled/house.laz"},
    "colour": {"input": SMALL_PHOTO["input"]},
    "mnist_4_9": {"input": "features/mnist/t10k-images-idx3-ubyte.gz"},
    "photo": SMALL_PHOTO,
    "reflectance": {"input": "lidar/ign_rural_698k.laz"},
    "scribbles": SMALL_PHOTO,
    "superpixels": PHOTO,
    "superpoints": {"input": "lidar/autzen.laz"},
    "survey": {"input": "lidar/ign_tiles"},
    "thinned": {"input": "lidar/lone_star_tls.laz"},
}
# Each with a tile size that cuts it into several.
CLOUDS = {
    "lidar/Megaplot.laz": 100,
    "lidar/labelled/house.laz": 20,
    "lidar/ign_tiles": 60,
}
FORMATS = ["las", "ply", "pcd", "csv", "npz"]
TABLES = {"olive": "area", "Hawks": "Species", "cells": "class", "credit_data": "Status"}
# What no two runs share.
MEASURED = {"seconds", "peak_memory_bytes"}


@dataclass
class Run:
    folder: Path
    seconds: float
    summary: dict[str, Any]
    error: str

    def outputs(self) -> set[Path]:
        paths = (path.relative_to(self.folder) for path in self.folder.rglob("*") if path.is_file())
        return {path for path in paths if ".cloudcut" not in path.parts}


def with_few_labels(table: Path, labels: str, folder: Path) -> Path:
    """A copy in which every tenth row keeps its label."""
    with table.open(newline="") as file:
        header, *records = csv.reader(file)
    for number, record in enumerate(records):
        if number % 10:
            record[header.index(labels)] = ""
    with (folder / table.name).open("w", newline="") as file:
        csv.writer(file).writerows([header, *records])
    return folder / table.name


def cases(folder: Path) -> Iterator[tuple[str, list[object]]]:
    for config in sorted((ROOT / "configs").glob("*.yaml")):
        inputs = CONFIG_INPUTS.get(config.stem, {}).items()
        flags = [f"--set={name}={data_path(path)}" for name, path in inputs]
        yield f"config {config.stem}", ["run", config, *flags]
    for extension in FORMATS:
        source = data_path("lidar/autzen.laz")
        yield f"convert autzen to {extension}", ["convert", source, f"out.{extension}"]
    for command in ["convert", "denoise", "smooth", "segment"]:
        for cloud, size in CLOUDS.items():
            name, arguments = f"{command} {Path(cloud).stem}", [command, data_path(cloud), "out/"]
            yield name, [*arguments]
            yield f"{name} in tiles", [*arguments, "--tile-size", size]
    for name, labels in TABLES.items():
        table = with_few_labels(data_path(f"features/tables/{name}.csv"), labels, folder)
        yield f"cluster {name}", ["cluster", table, "out.csv", "--labels", labels]
    digits = data_path("features/optdigits_test.csv")
    yield "cluster optdigits with no labels", ["cluster", digits, "out.csv", "--clusters", 10]


def run(program: Path, arguments: list[object], folder: Path) -> Run:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    summary = folder.with_suffix(".json")
    summary.unlink(missing_ok=True)
    # The tiles follow from the memory.
    flags = ["--threads", THREADS, "--memory", "2G", "--summary", summary, "--quiet"]
    command = [str(word) for word in [program, *arguments, *flags]]
    start = time.perf_counter()
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    seconds = time.perf_counter() - start
    if done.returncode != 0:
        message = done.stderr.strip().rpartition("\n")[2]
        return Run(folder, seconds, {}, f"status {done.returncode}, {message}")
    return Run(folder, seconds, json.loads(summary.read_text()), "")


def columns_of(path: Path, reader: Path) -> dict[str, NDArray[Any]]:
    with tempfile.TemporaryDirectory() as folder:
        if path.suffix != ".npz":
            output_of(reader, "convert", path, Path(folder) / "columns.npz")
            path = Path(folder) / "columns.npz"
        with np.load(path) as arrays:
            return {name: np.atleast_1d(arrays[name]) for name in arrays}


def column_difference(old: NDArray[Any], new: NDArray[Any]) -> str:
    """Empty if there is none."""
    if old.shape != new.shape:
        return f"has the shape {new.shape} for {old.shape}"
    if old.dtype != new.dtype and not old.dtype.kind == new.dtype.kind == "U":
        return f"has the type {new.dtype} for {old.dtype}"
    differs = (old != new) & ((old == old) | (new == new))  # two NaNs agree
    if not differs.any():
        return ""
    share = f"in {100 * differs.reshape(len(old), -1).any(axis=1).mean():.3g}% of rows"
    if old.dtype.kind not in "iuf":
        return share
    largest = np.abs(old[differs].astype(float) - new[differs].astype(float)).max()
    return f"by up to {largest:.3g} {share}"


def file_difference(old_path: Path, new_path: Path, reader: Path) -> str:
    old, new = columns_of(old_path, reader), columns_of(new_path, reader)
    found = [f"`{name}` is gone" for name in old if name not in new]
    found += [f"`{name}` is new" for name in new if name not in old]
    for name in old:
        if name in new and (difference := column_difference(old[name], new[name])):
            found.append(f"`{name}` {difference}")
    return ", ".join(found) or "the same columns in other bytes"


def output_differences(old: Run, new: Run, reader: Path) -> list[str]:
    before, after = old.outputs(), new.outputs()
    found = [f"{path} is gone" for path in sorted(before - after)]
    found += [f"{path} is new" for path in sorted(after - before)]
    filecmp.clear_cache()
    for path in sorted(before & after):
        if not filecmp.cmp(old.folder / path, new.folder / path, shallow=False):
            found.append(f"{path}: {file_difference(old.folder / path, new.folder / path, reader)}")
    return found if before else ["the release wrote nothing"]


def leaves(value: Any, place: str = "") -> Iterator[tuple[str, Any]]:
    """A summary's values by their places. Stages stand under their ids, and a batch's by file."""
    if isinstance(value, dict):
        for key, item in value.items():
            if key not in MEASURED:
                yield from leaves(item, f"{place}.{key}" if place else key)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for number, item in enumerate(value):
            # What stands between the two @ tells entries apart, and is left out of the table.
            label = f"{item.get('id', '')}@{item.get('file', '' if 'id' in item else number)}@"
            yield from leaves(item, f"{place}.{label}")
    else:
        yield place, value


def summary_differences(old: Run, new: Run) -> list[str]:
    """Each key once, however many files it differs for: -gone, +new, or changed, and then
    a number with its largest relative change."""
    before, after = dict(leaves(old.summary)), dict(leaves(new.summary))
    found: dict[str, float] = {}
    for place in {**before, **after}:
        was, now = before.get(place), after.get(place)
        mark = "-" if place not in after else "+" if place not in before else ""
        if mark or was != now:
            key = mark + re.sub("@.*@", "", place).replace("..", ".")
            change = 0.0
            if isinstance(was, float) and isinstance(now, float):
                change = abs(now - was) / max(abs(was), abs(now))
            found[key] = max(found.get(key, 0), change)
    return [f"`{key}`" + (f" by {change:.1e}" if change else "") for key, change in found.items()]


def compare(release: Path, patterns: list[str], repeats: int, folder: Path) -> None:
    chosen = [
        (name, arguments)
        for name, arguments in cases(folder)
        if not patterns or any(fnmatch(name, f"*{pattern}*") for pattern in patterns)
    ]
    if not chosen:
        sys.exit(f"No case matches. They are: {', '.join(name for name, _ in cases(folder))}")
    programs = {"release": release, "today": BUILD / "cloudcut"}
    failed: list[str] = []

    def rows() -> Iterator[list[object]]:
        same, times = 0, []
        for name, arguments in chosen:
            turns = [
                [run(program, arguments, folder / side) for side, program in programs.items()]
                for _ in range(repeats)
            ]
            old, new = turns[-1]
            if new.error:
                failed.append(name)
            if old.error or new.error:
                side = "today's program" if new.error else "the release"
                yield [name, f"{side} fails: {new.error or old.error}", "", "", "", ""]
                continue
            outputs = "; ".join(output_differences(old, new, release))
            keys = ", ".join(summary_differences(old, new))
            before, after = (min(turn[side].seconds for turn in turns) for side in (0, 1))
            same += not outputs
            times.append((before, after))
            yield [name, outputs or "same bytes", keys or "none", before, after, after / before]
        if times:
            before, after = map(sum, zip(*times, strict=True))
            yield [
                "all",
                f"same bytes in {same} of {len(chosen)}",
                "",
                before,
                after,
                after / before,
            ]

    header = ["Case", "Outputs", "Summary keys that differ", "Release, s", "Today, s", "Ratio"]
    print_table(header, rows())
    if failed:
        sys.exit(f"Today's program failed: {', '.join(failed)}")


def build_seconds(source: Path, folder: Path) -> float:
    """The processor time of building the program in a new folder, once it is configured."""
    output_of("cmake", "-G", "Ninja", "-S", source, "-B", folder, "-DCLOUDCUT_TESTS=OFF")
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output_of("cmake", "--build", folder, "--parallel", THREADS, "--target", "cloudcut")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def compare_builds(commit: str, folder: Path) -> None:
    os.environ["CCACHE_DISABLE"] = "1"
    archive, source = folder / "source.tar", folder / "source"
    source.mkdir()
    output_of("git", "-C", ROOT, "archive", "--output", archive, commit)
    output_of("tar", "-xf", archive, "-C", source)
    before = build_seconds(source, folder / "release")
    after = build_seconds(ROOT, folder / "today")
    print_table(
        ["Cold build of", f"{commit[:7]}, processor s", "Today, processor s", "Ratio"],
        [["`cloudcut`", round(before), round(after), after / before]],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    add = parser.add_argument
    add("program", metavar="RELEASE_PROGRAM", nargs="?", type=Path, help="The released cloudcut.")
    add("patterns", metavar="PATTERN", nargs="*", help="Only cases whose names hold such a glob.")
    add("--repeats", metavar="N", type=int, default=1, help="Takes the best of N times.")
    add("--build", metavar="COMMIT", help="Times cold builds of COMMIT and of the working tree.")
    given = parser.parse_args()
    if (given.program is None) == (given.build is None):
        parser.error("give either RELEASE_PROGRAM or --build COMMIT")
    if given.program and not given.program.is_file():
        parser.error(f"{given.program}: there is no such file")
    if given.repeats < 1:
        parser.error("--repeats takes an integer from 1")
    with tempfile.TemporaryDirectory() as folder:
        if given.build:
            compare_builds(given.build, Path(folder))
        else:
            compare(given.program.resolve(), given.patterns, given.repeats, Path(folder))


if __name__ == "__main__":
    main()
