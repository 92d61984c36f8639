import pooch
import pytest


@pytest.fixture(autouse=True)
def offline(tmp_path, monkeypatch):
    """An empty cache and an empty mirror, so that no test can reach a real host."""
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
    monkeypatch.setenv("BENCHBENCH_MIRROR", str(tmp_path / "no mirror"))


@pytest.fixture
def suite(offline, real_data, monkeypatch):
    monkeypatch.setenv("BENCHBENCH_MIRROR", str(real_data / "suite"))
