"""What the tests of the kernel cache share."""

import pytest
from numba import config


@pytest.fixture(autouse=True)
def kept(tmp_path, monkeypatch):
    """The folder of an empty kernel cache."""
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache" / "scasep"
