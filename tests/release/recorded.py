"""Where the releases' fixtures lie, and what the tests share with record.py."""

import contextlib
import fcntl
import hashlib
import json
import os
import shutil
import subprocess
from pathlib import Path

HERE = Path(__file__).resolve().parent
RELEASES = [HERE / commit[:7] for commit in (HERE / "releases.txt").read_text().split()]

# Resume state holds a digest of absolute paths, so it is recorded and restored in this one place.
STATE_FOLDER = Path("/tmp/cloudcut-released-state")


def load(path):
    return json.loads(path.read_text())


def cases(file):
    """The release's folder and the name, for each entry of this JSON file of each release."""
    return [(release, name) for release in RELEASES for name in load(release / file)]


def case_id(value):
    return value.name if isinstance(value, Path) else value


def digests(folder):
    """Of the outputs in a folder, without the state."""
    files = sorted(path for path in folder.iterdir() if path.is_file())
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest()[:16] for path in files}


def with_shim(folder, *flags):
    """Compiles shim.c into a folder, and returns an environment that preloads it."""
    library = folder / "shim.so"
    compiler = os.environ.get("CC", "cc")
    subprocess.run(
        [compiler, "-shared", "-fPIC", *flags, HERE / "shim.c", "-o", library, "-ldl"], check=True
    )
    return {**os.environ, "LD_PRELOAD": str(library)}


@contextlib.contextmanager
def state_folder():
    """STATE_FOLDER, empty, once no other process has it."""
    with open(STATE_FOLDER.with_suffix(".lock"), "a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        shutil.rmtree(STATE_FOLDER, ignore_errors=True)
        STATE_FOLDER.mkdir()
        try:
            yield STATE_FOLDER
        finally:
            shutil.rmtree(STATE_FOLDER)


def shape_of(value):
    """A JSON value's keys, with the names of types in place of values. Entries of a list that have
    an `id` or a `name` stand under it, since stages may finish in any order."""
    if isinstance(value, dict):
        return {key: item if key == "version" else shape_of(item) for key, item in value.items()}
    if isinstance(value, list):
        label = next((key for key in ("id", "name") if has_key(value, key)), None)
        if label:
            return {f"{label}={item[label]}": shape_of(item) for item in value}
        return [shape_of(item) for item in value[:1]]
    return "null" if value is None else type(value).__name__


def has_key(items, key):
    return bool(items) and all(isinstance(item, dict) and key in item for item in items)


# Options whose default was a wrong result, and what it is now. No other difference is excused.
CORRECTED_DEFAULTS = {
    # It was 32 of the file's units, be they feet or degrees, and is now 32 metres.
    "ground_window": "auto",
}


def is_corrected(place, today):
    name = place.removesuffix("/default").rpartition("/")[2]
    return name in CORRECTED_DEFAULTS and str(today).strip("'") == CORRECTED_DEFAULTS[name]


def losses(released, today, place="", wildcard=()):
    """Each way in which `today` differs from `released`, other than by further keys. A released
    value that is in `wildcard` matches any."""
    if isinstance(released, dict) and isinstance(today, dict):
        found = [f"{place}/{key} is gone" for key in released if key not in today]
        for key in (key for key in released if key in today):
            found += losses(released[key], today[key], f"{place}/{key}", wildcard)
        return found
    if isinstance(released, list) and isinstance(today, list) and len(released) == len(today):
        pairs = enumerate(zip(released, today, strict=True))
        return [loss for i, pair in pairs for loss in losses(*pair, f"{place}/{i}", wildcard)]
    if is_corrected(place, today):
        return []
    if released in wildcard or (released == today and type(released) is type(today)):
        return []
    return [f"{place} was {released!r}, and is {today!r}"]


def hours_of(summary):
    """The time of each stage. A unit that ran while recording counts for hours, others for 0."""
    hours = {}
    for stage in summary["stages"]:
        hours[stage["id"]] = hours.get(stage["id"], 0) + round(stage["seconds"] / 3600)
    return hours


def lasting_part(summary):
    """What the summary of a run with nothing left to do takes from the receipts."""
    return {key: summary[key] for key in ("stages", "tiles", "tile_error_bound") if key in summary}
