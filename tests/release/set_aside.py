"""The pytest plugin with which scripts/check-release skips the tests in set_aside.toml."""

import tomllib
from pathlib import Path

import pytest


def pytest_addoption(parser):
    parser.addoption("--release", required=True, help="The commit whose tests these are.")


def reasons(config):
    listed = tomllib.loads(Path(__file__).with_suffix(".toml").read_text())
    return listed.get(config.getoption("release")[:7], {})


def pytest_configure(config):
    for name, reason in reasons(config).items():
        file, _, test = name.partition("::")
        path = config.rootpath / file
        if not path.is_file() or f"def {test.partition('[')[0]}(" not in path.read_text():
            raise pytest.UsageError(f"set_aside.toml: the release has no test {name}")
        if not reason.strip():
            raise pytest.UsageError(f"set_aside.toml: {name} needs a reason")


def pytest_collection_modifyitems(config, items):
    listed = reasons(config)
    for item in items:
        if reason := listed.get(item.nodeid) or listed.get(item.nodeid.partition("[")[0]):
            item.add_marker(pytest.mark.skip(reason=f"set aside: {reason}"))
