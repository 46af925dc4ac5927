"""EEGNet-8,2, at any rate.

Lawhern et al. filter each channel in time and then mix the channels. Both steps are linear, so they
are swapped here: 16 mixtures are filtered instead of 8 copies of every channel. That drops the
first batch normalisation, which the second makes redundant.

References
----------
Lawhern et al. (2018), J. Neural Eng. 15, 056013.
"""

from importlib import import_module
from typing import Any

from scipy.fft import next_fast_len

from flipmark.analysis.decoding.networks.base import Network

_TEMPORAL_FILTERS, _MIXTURES_A_FILTER = 8, 2
_FILTER_S, _POOLED_RATE_HZ = 0.5, 32.0
_SECOND_FILTER = 16
# Keras's 0.99 would take hundreds of steps to forget its start, and a small set has few.
_MOMENTUM = 0.9


class EegNet(Network):
    """The compact CNN of Lawhern et al. (2018), with 8 temporal filters and 2 mixtures of each."""

    _second_pool, _dropout = 8, 0.5

    def _build(self, keras: Any, shape: tuple[int, ...], class_count: int) -> Any:
        """Build the two blocks and the classifier, with sizes that follow the rate."""
        layers, max_norm = keras.layers, keras.constraints.MaxNorm
        times, maps = shape[1], _TEMPORAL_FILTERS * _MIXTURES_A_FILTER
        pool = min(times, max(1, round(self._model_rate_hz / _POOLED_RATE_HZ)))
        length = max(2, round(_FILTER_S * self._model_rate_hz))

        def block_end(size: int) -> list[Any]:
            """Make the layers that end a block: normalising, ELU, pooling and dropout."""
            return [
                layers.BatchNormalization(momentum=_MOMENTUM),
                layers.ELU(),
                layers.Lambda(lambda maps: _pooled(maps, size)),
                layers.Dropout(self._dropout),
            ]

        return keras.Sequential(
            [
                keras.Input(shape),
                layers.Permute((2, 1)),
                layers.Dense(maps, use_bias=False, kernel_constraint=max_norm(1.0)),
                _time_filters(keras, _TEMPORAL_FILTERS, length),
                *block_end(pool),
                _time_filters(keras, maps, _SECOND_FILTER),
                layers.Dense(maps, use_bias=False),
                *block_end(min(self._second_pool, times // pool)),
                layers.Flatten(),
                layers.Dense(class_count, kernel_constraint=max_norm(0.25)),
            ]
        )


class ErpEegNet(EegNet):
    """EEGNet with last bins of 62 ms, not 250, in which an ERP's opposite peaks would merge."""

    _second_pool, _dropout = 2, 0.25


def _pooled(maps: Any, size: int) -> Any:
    """Average `size` samples at a time in maps of shape (batch, times, maps)."""
    bins = maps.shape[1] // size
    return maps[:, : bins * size].reshape(-1, bins, size, maps.shape[2]).mean(axis=2)


def _time_filters(keras: Any, count: int, length: int) -> Any:
    """Make a depthwise convolution of (batch, times, maps) by FFT, as XLA's is slow on a CPU."""
    jnp = import_module("jax.numpy")

    class DepthwiseConvolution(keras.layers.Layer):
        def build(self, shape: tuple[int, ...]) -> None:
            """Create the kernels."""
            self.kernels = self.add_weight((length, count), "glorot_uniform")

        def call(self, maps: Any) -> Any:
            """Convolve the maps with the kernels along time, by FFT."""
            times = maps.shape[1]
            size = next_fast_len(times + length, real=True)
            kernels = jnp.repeat(self.kernels.value, maps.shape[2] // count, axis=1)
            spectra = jnp.fft.rfft(maps, size, axis=1) * jnp.fft.rfft(kernels, size, axis=0)
            return jnp.fft.irfft(spectra, size, axis=1)[:, length // 2 : length // 2 + times]

        def compute_output_shape(self, shape: tuple[int, ...]) -> tuple[int, ...]:
            """Return the input's shape, which the layer keeps."""
            return shape

    return DepthwiseConvolution()
