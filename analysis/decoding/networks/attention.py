"""The networks of Berger and Yao's "Decoding EEG waves for visual attention to faces and scenes".

Their slides give no dropout, kind of pooling or width of a dense layer, and no layers at all for
the square CNN or for windowed spectra. Those are chosen here.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.signal import resample_poly

from flipmark.analysis.decoding.networks.base import Network
from flipmark.analysis.decoding.networks.inputs import Inputs, windowed_spectra

_SIDE, _MOST_DROPPED = 42, 2
_DROPOUT, _HIDDEN = 0.5, 32


class ThreeLayerCnn(Network):
    """A CNN with 6, 12 and 24 filters of 5 channels × 14 samples."""

    def _layers(self, keras: Any, shape: tuple[int, ...]) -> list[Any]:
        """Make the convolutions, which turn 14 × 128 into 24 maps of 7 × 32."""
        layers = keras.layers

        def convolution(filters: int, rows: int) -> Any:
            """Make a convolution whose kernel suits maps with so many rows."""
            # Rows of a filter beyond these would only ever meet the padding.
            size = min(5, 2 * rows - 1), 14
            return layers.Conv2D(filters, size, padding="same", activation="relu")

        return [
            layers.Reshape((*shape, 1)),
            convolution(6, shape[0]),
            _pooling(keras, 1, 2),
            convolution(12, shape[0]),
            _pooling(keras, 2, 2),
            convolution(24, -(-shape[0] // 2)),
            *_dense_layers(keras),
        ]


class SquareCnn(Network):
    """A CNN on the channels, laid end to end and folded into 42 × 42.

    14 × 128 loses its first two samples, as in Berger and Yao's slides. Other shapes are resampled.
    """

    def _represent(self, epochs: Inputs) -> Inputs:
        """Fold each epoch into a square."""
        count, channels, times = epochs.shape
        length = max(1, _SIDE**2 // channels)
        if not 0 <= times - length <= _MOST_DROPPED:
            epochs = epochs @ _resampling_matrix(times, length)
        values = epochs[..., -length:].reshape(count, -1)[:, : _SIDE**2]
        return np.pad(values, ((0, 0), (0, _SIDE**2 - values.shape[1]))).reshape(-1, _SIDE, _SIDE)

    def _layers(self, keras: Any, shape: tuple[int, ...]) -> list[Any]:
        """Make two convolutions and the dense layers."""
        layers = keras.layers
        return [
            layers.Reshape((*shape, 1)),
            layers.Conv2D(8, 3, padding="same", activation="relu"),
            _pooling(keras, 2, 2),
            layers.Conv2D(16, 3, padding="same", activation="relu"),
            _pooling(keras, 1, 3),
            *_dense_layers(keras),
        ]


class Lstm(Network):
    """An LSTM whose 128 units read the channels sample by sample. Its last state is classified."""

    def _layers(self, keras: Any, shape: tuple[int, ...]) -> list[Any]:
        """Make the recurrent layer."""
        layers = keras.layers
        return [layers.Permute((2, 1)), layers.LSTM(128)]


class SpectraNet(Network):
    """A network that reads every window's spectra, so that each trial gives it several examples."""

    def _represent(self, epochs: Inputs) -> Inputs:
        """Compute the log amplitudes in overlapping windows."""
        amplitudes = windowed_spectra(epochs, self._model_rate_hz)[0]
        return np.log1p(amplitudes).reshape(*amplitudes.shape[:2], -1)

    def _layers(self, keras: Any, shape: tuple[int, ...]) -> list[Any]:
        """Make one dense layer that all windows share."""
        layers = keras.layers
        return [
            layers.BatchNormalization(momentum=0.9),
            layers.Dense(_HIDDEN, activation="elu"),
            layers.Flatten(),
            layers.Dropout(_DROPOUT),
        ]


def _dense_layers(keras: Any) -> list[Any]:
    """Make the dense layers that end a CNN."""
    hidden = keras.layers.Dense(_HIDDEN, activation="elu")
    return [keras.layers.Flatten(), keras.layers.Dropout(_DROPOUT), hidden]


def _pooling(keras: Any, rows: int, columns: int) -> Any:
    """Make a layer that averages by reshaping, which is quick on a CPU. It keeps an odd channel."""

    def pooled(maps: Any) -> Any:
        """Average the maps over tiles, after padding them to whole tiles."""
        _, height, width, count = maps.shape
        maps = keras.ops.pad(maps, ((0, 0), (0, -height % rows), (0, -width % columns), (0, 0)))
        shape = -1, -(-height // rows), rows, -(-width // columns), columns, count
        return keras.ops.mean(keras.ops.reshape(maps, shape), axis=(2, 4))

    return keras.layers.Lambda(pooled)


@lru_cache(maxsize=4)
def _resampling_matrix(times: int, length: int) -> Inputs:
    """Make the matrix (times, length) that resamples an epoch, once for all batches."""
    return resample_poly(np.eye(times, dtype=np.float32), length, times, axis=1)
