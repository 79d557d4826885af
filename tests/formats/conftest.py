"""Fixtures for the tests of formats."""

import pytest


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file whose name, by default, says nothing."""

    def write(content, name="points"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
