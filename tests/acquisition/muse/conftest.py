import pytest

from tests.support.fake_muse import FakeMuse


@pytest.fixture
def fake_muse(tmp_path, monkeypatch):
    """Makes the fake that every process started from now on takes for Bluetooth."""

    def make(**world):
        fake = FakeMuse(tmp_path, **world)
        monkeypatch.setenv("PYTHONPATH", fake.python_path)
        return fake

    return make
