"""Includes run one way within a module too, where the build cannot see to it."""

import graphlib
import re
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def includes(module):
    """Pairs of a source and a header that it includes, both in the module and relative to it."""
    for path in (ROOT / module).rglob("*.[ch]pp"):
        for header in re.findall(rf"#include <cloudcut/{module}/(.*)>", path.read_text()):
            yield path.relative_to(ROOT / module), Path(header)


@pytest.mark.parametrize(
    ("module", "order"),
    [
        ("pipeline", ["config", "run", "tiles", "job"]),
        ("solvers", ["certificate", "methods", "learning", "geometry", "problems"]),
    ],
)
def test_a_layer_includes_none_above_it(module, order):
    def rank(path):
        return order.index(Path(path.parts[0]).stem)

    assert [pair for pair in includes(module) if rank(pair[0]) < rank(pair[1])] == []


def test_the_solvers_folders_form_no_cycle():
    needs = defaultdict(set)
    for source, header in includes("solvers"):
        needs[source.parent] |= {header.parent} - {source.parent}
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) > 10


def test_stages_share_only_common_and_it_holds_only_what_they_share():
    users = defaultdict(set)
    for source, header in includes("stages"):
        owner = Path(source.parts[0]).stem
        assert header.parts[0] in (owner, "common", "registry.hpp"), (source, header)
        if header.parts[0] == "common" and owner != "common":
            users[header.name].add(owner)
    common = (path.name for path in (ROOT / "stages" / "common").glob("*.hpp"))
    assert [name for name in common if len(users[name]) < 2] == []
