"""The networks that `--decoders` can name, with their settings. It does not import Keras."""

from typing import Any

from flipmark.analysis.decoding.estimators.signals import Floats, bin_size
from flipmark.analysis.decoding.models import Decoder
from flipmark.analysis.decoding.networks.attention import Lstm, SpectraNet, SquareCnn, ThreeLayerCnn
from flipmark.analysis.decoding.networks.autoencoder import UNITS, DenoisingAutoencoder
from flipmark.analysis.decoding.networks.base import Network
from flipmark.analysis.decoding.networks.eegnet import ErpEegNet
from flipmark.analysis.decoding.networks.inputs import WINDOW_S

_SHARED: dict[str, Any] = {
    "clip_sd": 3.0,
    "drop_bad_channels": True,
    "augment": True,
    "most_passes": 40,
}
_SLOW_LEARNING = {"learning_rate": 1e-3}
# With `ErpEegNet`'s pooling and dropout, this scored better on the public N170 recording.
_LONG_TRAINING = {"learning_rate": 1e-2, "most_passes": 100, "patience": 25}
_AUTOENCODER_WORDS = f"a stacked denoising autoencoder of {UNITS[0]} and {UNITS[1]} units"
# Name → its class, its description, its input rate in Hz, and its further settings.
CATALOGUE: dict[str, tuple[type[Network], str, float, dict[str, Any]]] = {
    "cnn-3": (ThreeLayerCnn, "a CNN with layers of 6, 12 and 24 filters", 64.0, _SLOW_LEARNING),
    "cnn-42": (SquareCnn, "a CNN on the epoch folded into 42 × 42", 128.0, _SLOW_LEARNING),
    "lstm": (Lstm, "an LSTM with 128 units", 32.0, {}),
    "eegnet": (ErpEegNet, "EEGNet-8,2 with a second pooling of 2", 64.0, _LONG_TRAINING),
    "autoencoder": (DenoisingAutoencoder, _AUTOENCODER_WORDS, 64.0, _SLOW_LEARNING),
    "spectra": (SpectraNet, f"a network on the spectra of {WINDOW_S:g} s windows", 128.0, {}),
}


def network_decoders(rate_hz: float, times_s: Floats) -> dict[str, Decoder]:
    """Make every network, for epochs (n_trials, n_channels, n_times) in µV at `times_s`."""
    decoders = {}
    for name, (kind, words, input_rate_hz, settings) in CATALOGUE.items():
        slowed_hz = rate_hz / bin_size(rate_hz, input_rate_hz)
        description = (
            f"{words}, from {times_s[0]:.2f} to {times_s[-1]:.2f} s at {slowed_hz:.0f} Hz, "
            "with augmentation and early stopping within the training folds"
        )
        network = kind(rate_hz, input_rate_hz=input_rate_hz, **_SHARED | settings)
        decoders[name] = Decoder(name, description, network, network=True)
    return decoders
