import os
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def isolated(monkeypatch, tmp_path_factory):
    """No test reaches the network or the user's cache."""
    monkeypatch.setenv("GAPBENCH_OFFLINE", "1")
    monkeypatch.setenv("GAPBENCH_CACHE", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture
def real_file():
    """Finds a real data file by name in the folders of GAPBENCH_DATA, or skips the test."""

    def find(name):
        for folder in filter(None, os.environ.get("GAPBENCH_DATA", "").split(os.pathsep)):
            if (Path(folder) / name).exists():
                return Path(folder) / name
        pytest.skip(f"needs the real {name}: set GAPBENCH_DATA to its folder")

    return find
