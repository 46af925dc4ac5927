"""A stacked denoising autoencoder: layers pretrained one by one, then tuned as a classifier.

References
----------
Vincent et al. (2010), J. Mach. Learn. Res. 11, 3371-3408.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from flipmark.analysis.decoding.networks.backend import TrainingState
from flipmark.analysis.decoding.networks.base import Network
from flipmark.analysis.decoding.networks.inputs import Inputs

UNITS = (128, 32)
_MASKED_SHARE = 0.3
_PRETRAINING_PASSES = 15


class DenoisingAutoencoder(Network):
    """Classifies epochs with dense layers that were first trained to remove noise.

    `reconstruction_errors_` has each layer's mean squared error, as a share of the variance.
    """

    def _represent(self, epochs: Inputs) -> Inputs:
        """Flatten each epoch."""
        return epochs.reshape(len(epochs), -1)

    def _layers(self, keras: Any, shape: tuple[int, ...]) -> list[Any]:
        """Stack the encoders."""
        return [layer for units in UNITS for layer in _encoder(keras, units)]

    def _initial_state(
        self, epochs: Inputs, rng: np.random.Generator, progress: Callable[[str], None]
    ) -> TrainingState:
        """Pretrain the layers one by one, each on the codes of the one before."""
        codes, learnt = self._represent(epochs), []
        weights = np.ones(self.batch_size, np.float32)
        self.reconstruction_errors_: list[float] = []
        for depth, units in enumerate(UNITS, start=1):
            progress(f"pretraining layer {depth} of {len(UNITS)}")
            width = codes.shape[1]
            model = self._compile((width, units), partial(_autoencoder, width=width, units=units))
            state = model.initial
            for _ in range(_PRETRAINING_PASSES):
                for rows in self._batches(rng.permutation(len(codes))):
                    state = model.step(state, codes[rows], codes[rows], weights)
            kernel, bias, back, back_bias = map(np.asarray, state.trainable)
            learnt += state.trainable[:2]
            encoded = np.tanh(codes @ kernel + bias)
            error = np.mean((encoded @ back + back_bias - codes) ** 2)
            self.reconstruction_errors_.append(float(error / (codes.var() or 1)))
            codes = encoded
        initial = self._model().initial
        return initial._replace(trainable=learnt + initial.trainable[len(learnt) :])


def _encoder(keras: Any, units: int) -> list[Any]:
    """Make the layers that mask some inputs and encode the rest."""
    return [keras.layers.Dropout(_MASKED_SHARE), keras.layers.Dense(units, activation="tanh")]


def _autoencoder(keras: Any, width: int, units: int) -> Any:
    """Build one encoder, with a decoder that reproduces its input."""
    decoder = keras.layers.Dense(width)
    return keras.Sequential([keras.Input((width,)), *_encoder(keras, units), decoder])
