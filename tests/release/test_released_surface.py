"""Today's product offers every stage, option, flag, Python name and header of each release."""

import inspect
import math
import pkgutil
import re
import subprocess
import tomllib

import pytest
from app.conftest import ROOT
from release import surface
from release.recorded import RELEASES, case_id, load, losses

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=case_id)


def offered(release, part):
    return load(release / "surface.json")[part]


def range_of(option):
    low = option.get("minimum", math.nextafter(option.get("exclusiveMinimum", -math.inf), math.inf))
    return low, option.get("maximum", math.inf)


def option_losses(old, new, place):
    """An option may take more than it did, and may cease to be required."""
    takes = new["takes"] | {
        narrow: True
        for narrow, wide in {"integer": "number", "text": "texts"}.items()
        if wide in new["takes"]
    }
    kept = ["takes", "choices"] + ([] if old["required"] else ["required", "default"])
    found = losses({key: old[key] for key in kept if key in old}, new | {"takes": takes}, place)
    (old_low, old_high), (low, high) = range_of(old), range_of(new)
    if low > old_low or high < old_high:
        found.append(f"{place} took {old_low} to {old_high}, and takes {low} to {high}")
    return found


def test_stages_and_options(cloudcut, release):
    released, today = offered(release, "stages"), surface.stages(cloudcut)
    names = {stage: dict.fromkeys(options, {}) for stage, options in released.items()}
    assert losses(names, today) == []
    found = []
    for stage, options in released.items():
        for name, option in today[stage].items():
            if name in options:
                found += option_losses(options[name], option, f"{stage}/{name}")
            elif option["required"]:
                found.append(f"{stage}/{name} is new, and required")
    assert found == []


def test_commands_and_flags(cloudcut, release):
    assert losses(offered(release, "commands"), surface.commands(cloudcut)) == []


def parameters_of(function):
    """Those that can be given by name. A method's positions count `self` or `cls`."""
    found = {}
    signature = inspect.signature(getattr(function, "__func__", function))
    for position, one in enumerate(signature.parameters.values()):
        is_named = one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)
        if is_named and one.name not in ("self", "cls"):
            entry = {} if one.kind == one.KEYWORD_ONLY else {"position": position}
            if one.default is not one.empty:
                entry["default"] = repr(one.default)
            found[one.name] = entry
    return found


def call_losses(released, function, place):
    today = parameters_of(function)
    added = [name for name in today if name not in released and "default" not in today[name]]
    return losses(released, today, place) + [f"{place}/{n} is new, and required" for n in added]


def test_python_functions(release):
    found = []
    for name, parameters in offered(release, "functions").items():
        found += call_losses(parameters, pkgutil.resolve_name(name), name)
    assert found == []
    assert isinstance(pkgutil.resolve_name("cloudcut.__version__"), str)


def test_python_classes(release):
    found = []
    for name, released in offered(release, "classes").items():
        today = pkgutil.resolve_name(name)
        bases = [base.__name__ for base in today.__mro__]
        members = [member for base in today.__mro__ for member in inspect.get_annotations(base)]
        members += dir(today)
        found += [f"{name} is no {base}" for base in released["bases"] if base not in bases]
        found += [f"{name}.{one} is gone" for one in released["attributes"] if one not in members]
        for method, parameters in released["methods"].items():
            found += call_losses(parameters, getattr(today, method), f"{name}.{method}")
    assert found == []


def test_python_commands(release, capsys, monkeypatch):
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    for name, flags in offered(release, "scripts").items():
        monkeypatch.setattr("sys.argv", [name, "--help"])
        with pytest.raises(SystemExit):
            pkgutil.resolve_name(scripts[name])()
        assert set(flags) <= set(re.findall(r"(?<![\w-])-[\w-]+", capsys.readouterr().out))


def test_headers_targets_and_declarations(cloudcut, tmp_path, release):
    build, library = cloudcut.path.parent, offered(release, "library")
    assert losses(library, surface.install(build, tmp_path)) == []

    source = release / "declarations.cc"
    assert set(re.findall(r"#include <(cloudcut/\S+)>", source.read_text())) == {
        *library["headers"]
    }
    cache = dict(re.findall(r"^(\w+):\w+=(.*)", (build / "CMakeCache.txt").read_text(), re.M))
    targets = "".join(path.read_text() for path in tmp_path.glob("**/cloudcutTargets.cmake"))
    folders = re.findall(r'INTERFACE_SYSTEM_INCLUDE_DIRECTORIES "(.*)"', targets)
    folders = [*";".join(folders).split(";"), f"{cache['Eigen3_DIR']}/../../../include/eigen3"]
    done = subprocess.run(
        [cache["CMAKE_CXX_COMPILER"], "-std=c++20", "-fsyntax-only", "-I", tmp_path / "include"]
        + [f"-isystem{folder}" for folder in folders]
        + [source],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
