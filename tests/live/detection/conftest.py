import pytest

from tests.support.detection import trained_model


@pytest.fixture(scope="session")
def muse_model(tmp_path_factory):
    return trained_model(tmp_path_factory.mktemp("model"), "simulated")
