"""What every network shares: scaling, seeded training that stops early, and plain weights."""

from collections import OrderedDict
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_softmax, softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import compute_sample_weight
from sklearn.utils.validation import check_is_fitted

from flipmark.analysis.decoding.estimators.signals import Floats, bin_size, binned, robust_sd
from flipmark.analysis.decoding.networks.backend import CompiledModel, TrainingState
from flipmark.analysis.decoding.networks.inputs import Inputs, augmented, usable_channels

_VALIDATION_SHARE = 0.2
_MOST_COMPILED = 12
_compiled: OrderedDict[str, CompiledModel] = OrderedDict()


@dataclass(eq=False, repr=False)
class Network(ClassifierMixin, BaseEstimator):
    """A classifier of epochs of shape (n_trials, n_channels, n_times), sampled at `rate_hz`.

    With `input_rate_hz`, faster epochs become means at about that rate. Each channel is scaled by
    its robust SD, and clipped at `clip_sd`. `drop_bad_channels` silences those that are flat or far
    too loud in the training data. `augment` varies each training batch, and never the validation or
    test data. Training ends after `most_passes`, or after `patience` passes without a gain.

    A subclass writes `_layers` or `_build`, and may override `_represent` and `_initial_state`.
    """

    rate_hz: float
    _: KW_ONLY
    input_rate_hz: float | None = None
    clip_sd: float = 8.0
    drop_bad_channels: bool = False
    augment: bool = False
    most_passes: int = 60
    patience: int = 10
    batch_size: int = 32
    learning_rate: float = 3e-3
    seed: int = 0

    def _layers(self, keras: Any, shape: tuple[int, ...]) -> list[Any]:
        """Make the hidden layers, for inputs of `shape`."""
        raise NotImplementedError

    def _build(self, keras: Any, shape: tuple[int, ...], class_count: int) -> Any:
        """Build the Keras model: the hidden layers, and then a logit for each class."""
        hidden = self._layers(keras, shape)
        return keras.Sequential([keras.Input(shape), *hidden, keras.layers.Dense(class_count)])

    def _represent(self, epochs: Inputs) -> Inputs:
        """Turn each scaled epoch, by itself, into the model's input."""
        return epochs

    def _initial_state(
        self, epochs: Inputs, rng: np.random.Generator, progress: Callable[[str], None]
    ) -> TrainingState:
        """Return where training starts. It may look at the scaled epochs, but has no labels."""
        return self._model().initial

    def fit(
        self,
        epochs: NDArray[Any],
        y: ArrayLike,
        groups: ArrayLike | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> Self:
        """Train, and keep the weights that do best on a held-back fifth of the `groups`."""
        self.classes_, labels = np.unique(y, return_inverse=True)
        if epochs.ndim != 3 or len(epochs) != len(labels) or len(self.classes_) < 2:
            raise ValueError(
                f"There are epochs of the shape {epochs.shape} and {len(labels)} labels of "
                f"{len(self.classes_)} classes. Give (n_trials, n_channels, n_times), and a label "
                "for each trial, of two classes or more."
            )
        progress = progress or (lambda message: None)
        is_held = validation_rows(labels, groups)
        self.epoch_shape_ = epochs.shape[1:]
        epochs = self._downsampled(epochs)
        self.scale_ = robust_sd(epochs)
        self.is_used_ = usable_channels(epochs) | (not self.drop_bad_channels)
        scaled = self._scaled(epochs)
        model, rng = self._model(), np.random.default_rng(self.seed)
        training, judged = np.flatnonzero(~is_held), is_held if is_held.any() else ~is_held
        weights = compute_sample_weight("balanced", labels[training]).astype(np.float32)
        judged_inputs = self._represent(scaled[judged])
        judged_weights = compute_sample_weight("balanced", labels[judged])

        state = best = self._initial_state(scaled[training], rng, progress)
        self.losses_: list[float] = []
        for number in range(1, self.most_passes + 1):
            for at in self._batches(rng.permutation(len(training))):
                batch, targets = scaled[training[at]], labels[training[at]]
                if self.augment:
                    batch = augmented(batch, self._model_rate_hz, rng)
                state = model.step(state, self._represent(batch), targets, weights[at])
            fit = log_softmax(self._logits(state, judged_inputs), axis=1)
            own = fit[np.arange(len(fit)), labels[judged]]
            self.losses_.append(-float(np.mean(own * judged_weights)))
            waited = number - 1 - int(np.argmin(self.losses_))
            best = best if waited else state
            progress(f"pass {number}, validation loss {self.losses_[-1]:.3f}")
            if waited >= self.patience:
                break
        self.weights_ = [np.asarray(each) for each in (*best.trainable, *best.fixed)]
        return self

    def predict_proba(self, epochs: NDArray[Any]) -> Floats:
        """Return each class's probability, with shape (n_trials, n_classes)."""
        check_is_fitted(self)
        split = len(self._model().initial.trainable)
        state = TrainingState(self.weights_[:split], self.weights_[split:], [])
        inputs = self._represent(self._scaled(self._downsampled(epochs)))
        return softmax(self._logits(state, inputs), axis=1)

    def predict(self, epochs: NDArray[Any]) -> NDArray[Any]:
        """Return each epoch's most probable class."""
        return self.classes_[self.predict_proba(epochs).argmax(axis=1)]

    def to_arrays(self) -> dict[str, Floats]:
        """Return all that was learnt, as a model file holds it. Classes of text get numbers."""
        check_is_fitted(self)
        is_text = self.classes_.dtype.kind in "OSU"
        arrays = {
            "classes": np.arange(len(self.classes_)) if is_text else self.classes_,
            "shape": self.epoch_shape_,
            "scale": self.scale_,
            "used": self.is_used_,
        }
        arrays |= {f"weights_{index}": each for index, each in enumerate(self.weights_)}
        return {name: np.asarray(each, np.float64) for name, each in arrays.items()}

    def from_arrays(self, arrays: Mapping[str, Floats]) -> Self:
        """Take back what `to_arrays` gave. Raises ValueError if it fits another network."""
        try:
            self.classes_ = arrays["classes"].astype(int)
            self.epoch_shape_ = tuple(arrays["shape"].astype(int).tolist())
            self.scale_ = arrays["scale"].reshape(self.epoch_shape_[0])
            self.is_used_ = arrays["used"].reshape(self.epoch_shape_[0]) > 0
            trainable, fixed, _ = self._model().initial
            self.weights_ = [
                arrays[f"weights_{index}"].astype(like.dtype).reshape(like.shape)
                for index, like in enumerate((*trainable, *fixed))
            ]
        except KeyError as error:
            raise ValueError(f"The array {error} of {type(self).__name__} is missing.") from error
        return self

    @property
    def _decim(self) -> int:
        """How many samples are averaged into one input."""
        return bin_size(self.rate_hz, self.input_rate_hz or self.rate_hz)

    @property
    def _model_rate_hz(self) -> float:
        """The sampling rate of the model's input."""
        return self.rate_hz / self._decim

    def _downsampled(self, epochs: NDArray[Any]) -> NDArray[Any]:
        """Check the epochs' shape and values, and lower their rate."""
        if epochs.shape[1:] != self.epoch_shape_:
            raise ValueError(
                f"The epochs have the shape {epochs.shape[1:]}, but the network was fitted on "
                f"{self.epoch_shape_}. Use the same channels, rate and length."
            )
        if not np.isfinite(epochs).all():
            raise ValueError("Some epochs hold NaN or infinity. Leave those out.")
        return epochs if self._decim == 1 else binned(epochs, min(self._decim, epochs.shape[-1]))

    def _scaled(self, epochs: NDArray[Any]) -> Inputs:
        """Scale each channel by its robust SD, silence the unused, and clip."""
        scaled = np.divide(epochs, self.scale_[:, np.newaxis], dtype=np.float32)
        scaled[:, ~self.is_used_] = 0
        return np.clip(scaled, -self.clip_sd, self.clip_sd, out=scaled)

    def _batches(self, rows: NDArray[Any]) -> NDArray[Any]:
        """Deal rows into batches. The last is filled up, as another size would compile anew."""
        return np.resize(rows, (-(-len(rows) // self.batch_size), self.batch_size))

    def _model(self) -> CompiledModel:
        """Return the compiled model for the fitted shape and classes."""
        blank = self._scaled(self._downsampled(np.zeros((1, *self.epoch_shape_))))
        shape, count = self._represent(blank).shape[1:], len(self.classes_)
        return self._compile((shape, count), lambda keras: self._build(keras, shape, count))

    def _compile(self, sizes: object, build: Callable[[Any], Any]) -> CompiledModel:
        """Compile a model, unless one with the same settings and `sizes` was compiled lately."""
        key = repr((type(self), id(type(self)), self.get_params(), sizes))
        if key not in _compiled:
            if len(_compiled) >= _MOST_COMPILED:
                _compiled.popitem(last=False)
            _compiled[key] = CompiledModel(build, self.learning_rate, self.seed)
        _compiled.move_to_end(key)
        return _compiled[key]

    def _logits(self, state: TrainingState, inputs: Inputs) -> Floats:
        """Apply the model to the inputs, batch by batch."""
        model, count = self._model(), len(inputs)
        rows = self._batches(np.arange(count))
        logits = [model.logits(state.trainable, state.fixed, inputs[batch]) for batch in rows]
        return np.concatenate(logits, dtype=np.float64)[:count]


def validation_rows(labels: NDArray[Any], groups: ArrayLike | None) -> NDArray[np.bool_]:
    """Mark each class's last groups; or its last trials, if a class would go untrained."""
    classes = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    if groups is not None:
        codes = pd.factorize(np.asarray(groups))[0]
        own = [pd.unique(codes[rows]) for rows in classes]
        last = [each[-max(1, round(_VALIDATION_SHARE * len(each))) :] for each in own]
        is_held = np.isin(codes, np.concatenate(last))
        if not any(is_held[rows].all() for rows in classes):
            return is_held
    is_held = np.zeros(len(labels), bool)
    for rows in classes:
        is_held[rows[len(rows) - round(_VALIDATION_SHARE * len(rows)) :]] = True
    return is_held
