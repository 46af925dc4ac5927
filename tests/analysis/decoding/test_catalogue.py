from dataclasses import replace

import numpy as np
import pytest

from flipmark.analysis.decoding.model_file import read_model, write_model
from flipmark.analysis.decoding.models import NETWORKS, chosen_decoders, decoder_named
from flipmark.analysis.decoding.networks import base
from flipmark.analysis.decoding.networks.attention import SquareCnn
from flipmark.analysis.decoding.networks.catalogue import CATALOGUE
from flipmark.analysis.decoding.networks.inputs import augmented, usable_channels, windowed_spectra
from flipmark.analysis.decoding.networks.saving import load_network, save_network
from flipmark.errors import InputError

TIMES_S = np.arange(125) / 250


def epochs(count, effect_uv, seed):
    """Faces have a dip at 170 ms on two of three channels."""
    rng = np.random.default_rng(seed)
    labels = np.resize(["face", "scene"], count)
    data_uv = rng.normal(0, 10, (count, 3, len(TIMES_S)))
    data_uv[labels == "face", :2] -= effect_uv * np.exp(-(((TIMES_S - 0.17) / 0.04) ** 2))
    return data_uv, labels


def brief(name):
    passes = 40 if name == "autoencoder" else 10  # Its passes cost least, and it needs most.
    return decoder_named(name, TIMES_S).estimator.set_params(most_passes=passes)


@pytest.mark.slow
@pytest.mark.parametrize("name", NETWORKS)
def test_each_network_learns_a_planted_response_and_survives_a_file(name, tmp_path):
    network = brief(name).fit(*epochs(120, 30, 0))
    test_uv, labels = epochs(96, 30, 1)
    assert network.score(test_uv, labels) > 0.9
    assert network.score(*epochs(256, 0, 2)) < 0.6

    save_network(network, tmp_path / "model")
    loaded = load_network(tmp_path / "model")
    assert (loaded.predict_proba(test_uv[:8]) == network.predict_proba(test_uv[:8])).all()
    assert (loaded.predict(test_uv[:8]) == network.predict(test_uv[:8])).all()


@pytest.mark.slow
def test_the_autoencoder_learns_to_reconstruct_before_it_sees_a_label():
    assert max(brief("autoencoder").fit(*epochs(120, 30, 0)).reconstruction_errors_) < 0.7


def test_only_training_trials_are_augmented(monkeypatch):
    seen = set()

    def watched(batch, *rest):
        seen.update(each.tobytes() for each in batch)
        return augmented(batch, *rest)

    monkeypatch.setattr(base, "augmented", watched)
    data_uv, labels = epochs(100, 30, 0)
    network = brief("spectra").fit(data_uv, labels, groups=np.arange(100) // 20)
    network.predict(data_uv)
    assert seen == {each.tobytes() for each in network._scaled(network._downsampled(data_uv[:80]))}


def test_augmentation_varies_trials_but_keeps_their_mean():
    wave = np.tile(np.sin(2 * np.pi * 4 * TIMES_S, dtype=np.float32), (400, 1, 1))
    varied = augmented(wave, 250, np.random.default_rng(0))
    assert varied.std(axis=0).min() > 0.15
    assert varied.mean(axis=0) == pytest.approx(wave[0], abs=0.08)


def test_a_loud_or_flat_channel_is_dropped():
    data_uv, labels = epochs(120, 30, 0)
    assert usable_channels(data_uv * [[1], [0], [2]]).tolist() == [True, False, True]
    network = brief("spectra").fit(data_uv * [[1], [1], [20]], labels)
    without = network.predict_proba(data_uv * [[1], [1], [0]])
    assert (network.predict_proba(data_uv) == without).all()


def test_the_square_is_the_papers_and_fits_other_headsets():
    emotiv = np.arange(14 * 128, dtype=np.float32).reshape(1, 14, 128)
    assert (SquareCnn(128)._represent(emotiv) == emotiv[..., 2:].reshape(1, 42, 42)).all()
    for shape in (1, 50), (5, 232), (64, 128):
        square = SquareCnn(128)._represent(np.ones((2, *shape), np.float32))
        assert square.shape == (2, 42, 42)
        assert square.mean() == pytest.approx(1, abs=0.06)


def test_windowed_spectra_place_a_burst_in_time_and_frequency():
    data_uv = np.zeros((1, 2, 128), np.float32)
    data_uv[0, 1, 64:96] = 7 * np.sin(2 * np.pi * 12 * np.arange(32) / 128)
    amplitudes_uv, frequencies_hz = windowed_spectra(data_uv, 128)
    _, window, channel, at = np.unravel_index(amplitudes_uv.argmax(), amplitudes_uv.shape)
    assert (window, channel, frequencies_hz[at]) == (4, 1, 12)
    assert amplitudes_uv.max() == pytest.approx(7, rel=0.01)


def test_bad_epochs_and_files_are_refused(tmp_path):
    data_uv, labels = epochs(40, 30, 0)
    with pytest.raises(ValueError, match="NaN"):
        brief("spectra").fit(data_uv * np.nan, labels)
    with pytest.raises(ValueError, match="two classes"):
        brief("spectra").fit(data_uv[::2], labels[::2])
    save_network(brief("spectra").fit(data_uv, labels), tmp_path / "model")
    stored = read_model(tmp_path / "model", "network")
    write_model(tmp_path / "other", replace(stored, details=stored.details | {"network": "Gru"}))
    with pytest.raises(InputError, match="no known network"):
        load_network(tmp_path / "other")


def test_networks_are_chosen_by_name_or_together():
    assert chosen_decoders(["networks"]) == list(CATALOGUE)
    assert chosen_decoders(["lstm", "lda"]) == ["lda", "lstm"]
    assert "lstm" not in chosen_decoders(["quick"])
    assert chosen_decoders(["all"]) == chosen_decoders(["quick", "networks"])
