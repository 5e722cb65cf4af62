"""Fixtures for the tests of what releases offered and stored."""

import pytest
from app.conftest import Program


@pytest.fixture
def cloudcut(tmp_path):
    """Today's program. Relative paths lie in tmp_path."""
    return Program(tmp_path)
