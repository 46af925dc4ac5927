import pytest

from flipmark.analysis import train
from tests.support.surprises import watched


@pytest.fixture(scope="package")
def training(tmp_path_factory):
    return watched(tmp_path_factory.mktemp("training"), clips=10, seed=1)


@pytest.fixture(scope="package")
def unseen(tmp_path_factory):
    return watched(tmp_path_factory.mktemp("unseen"), clips=5, seed=2)


@pytest.fixture(scope="package")
def model(training, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "surprise.model"
    train(training, path)
    return path
