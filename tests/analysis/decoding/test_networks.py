import subprocess
import sys

import numpy as np
import pytest
from sklearn.base import clone

from flipmark.analysis.decoding.model_file import StoredModel, read_model, write_model
from flipmark.analysis.decoding.networks.base import validation_rows
from flipmark.analysis.decoding.networks.eegnet import EegNet

pytestmark = pytest.mark.slow

RATE_HZ = 100.0


def epochs(count, amplitude_uv, seed):
    """Class 1 has a 10 Hz rhythm of random phase on one of three channels."""
    rng = np.random.default_rng(seed)
    labels, data_uv = np.arange(count) % 2, rng.normal(0, 10, (count, 3, 100))
    waves = np.sin(2 * np.pi * (10 * np.arange(100) / RATE_HZ + rng.random((count, 1))))
    data_uv[:, 0] += amplitude_uv * labels[:, np.newaxis] * waves
    return data_uv, labels


@pytest.fixture(scope="module")
def fitted():
    return EegNet(RATE_HZ).fit(*epochs(200, 15, 0))


def test_eegnet_learns_a_planted_rhythm(fitted):
    assert fitted.score(*epochs(200, 15, 1)) > 0.9


def test_noise_stops_it_early_with_nothing_learnt_and_nothing_compiled_again(fitted):
    said = []
    network = clone(fitted).fit(*epochs(150, 0, 0), progress=said.append)
    assert len(said) == np.argmin(network.losses_) + 1 + network.patience < network.most_passes
    assert network.score(*epochs(400, 0, 1)) < 0.58
    assert network._model().step._cache_size() == 1


def test_a_fit_repeats_and_survives_a_model_file(fitted, tmp_path):
    test_uv = epochs(20, 15, 2)[0]
    expected = fitted.predict_proba(test_uv)
    assert (clone(fitted).fit(*epochs(200, 15, 0)).predict_proba(test_uv) == expected).all()
    write_model(tmp_path / "model", StoredModel("test", {}, fitted.to_arrays()))
    arrays = read_model(tmp_path / "model", "test").arrays
    assert (EegNet(RATE_HZ).from_arrays(arrays).predict_proba(test_uv) == expected).all()
    with pytest.raises(ValueError, match="same channels"):
        fitted.predict(test_uv[:, :2])


def test_validation_takes_whole_groups_of_every_class():
    blocks = np.arange(100) // 10
    assert set(blocks[validation_rows(blocks % 2, blocks)]) == {8, 9}
    one_a_class = blocks // 5
    held = np.flatnonzero(validation_rows(one_a_class, one_a_class))
    assert held.tolist() == [*range(40, 50), *range(90, 100)]


def test_keras_is_not_imported_before_a_fit():
    code = (
        "import sys, flipmark.analysis.decoding.networks.eegnet as module; module.EegNet(128.0); "
        "sys.exit('keras' in sys.modules or 'jax' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
