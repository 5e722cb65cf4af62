"""Fixtures for the tests of the Python package, which pytest finds in build/python."""

import numpy as np
import pytest
from app.conftest import Program

import cloudcut


@pytest.fixture
def program(tmp_path, monkeypatch):
    """The command line. For it and for Python, relative paths lie in tmp_path."""
    monkeypatch.chdir(tmp_path)
    return Program(tmp_path)


@pytest.fixture(scope="session")
def street():
    return cloudcut.read("generate:street,rows=3000")


@pytest.fixture(scope="session")
def graph(street):
    return cloudcut.knn(street)


@pytest.fixture
def chain():
    """Six rows in a line."""
    return cloudcut.Graph(6, np.column_stack([range(5), range(1, 6)]))
