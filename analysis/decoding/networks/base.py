"""What every network shares: scaling, seeded training that stops early, and plain weights."""

from collections import OrderedDict
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_softmax, softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from flipmark.analysis.decoding.estimators.signals import Floats, robust_sd
from flipmark.analysis.decoding.networks.backend import Compiled, State

Inputs = NDArray[np.float32]

_VALIDATION_SHARE = 0.2
_CLIP_SD = 8.0
_MOST_COMPILED = 8
_compiled: OrderedDict[str, Compiled] = OrderedDict()


class Network(ClassifierMixin, BaseEstimator):
    """A classifier of epochs of shape (n_trials, n_channels, n_times), sampled at `rate_hz`.

    A subclass writes `_build`, and may override `_represent` and `_augment`.
    """

    def __init__(
        self,
        rate_hz: float,
        *,
        most_passes: int = 60,
        patience: int = 10,
        batch_size: int = 32,
        learning_rate: float = 3e-3,
        seed: int = 0,
    ) -> None:
        self.rate_hz = rate_hz
        self.most_passes = most_passes
        self.patience = patience
        self.batch_size = batch_size
        self.learning_rate = learning_rate
        self.seed = seed

    def _build(self, keras: Any, shape: tuple[int, ...], class_count: int) -> Any:
        """A Keras model from one input of `shape` to logits. It may read only the parameters."""
        raise NotImplementedError

    def _represent(self, epochs: Inputs) -> Inputs:
        """The model's inputs, each from one scaled epoch alone."""
        return epochs

    def _augment(self, inputs: Inputs, rng: np.random.Generator) -> Inputs:
        """A training batch, varied. Validation and test data never pass through here."""
        return inputs

    def fit(
        self,
        epochs: NDArray[Any],
        y: ArrayLike,
        groups: ArrayLike | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> Self:
        """Keeps the weights that do best on a fifth of `groups`, which it does not train on."""
        self.classes_, labels = np.unique(y, return_inverse=True)
        is_held = validation_rows(labels, groups)
        self.epoch_shape_, self.scale_ = epochs.shape[1:], robust_sd(epochs)
        inputs = self._inputs(epochs)
        model, rng = self._model(), np.random.default_rng(self.seed)
        training, judged = np.flatnonzero(~is_held), is_held if is_held.any() else ~is_held
        weights = _balancing(labels[training]).astype(np.float32)
        batches = -(-len(training) // self.batch_size)

        state = best = model.initial
        self.losses_: list[float] = []
        for number in range(1, self.most_passes + 1):
            # The last batch is filled up, since another size would be compiled anew.
            for at in np.resize(rng.permutation(len(training)), (batches, self.batch_size)):
                rows = training[at]
                state = model.step(
                    state, self._augment(inputs[rows], rng), labels[rows], weights[at]
                )
            fit = log_softmax(self._logits(state, inputs[judged]), axis=1)
            own = fit[np.arange(len(fit)), labels[judged]]
            self.losses_.append(-float(np.mean(own * _balancing(labels[judged]))))
            waited = number - 1 - int(np.argmin(self.losses_))
            best = best if waited else state
            if progress:
                progress(f"pass {number}, validation loss {self.losses_[-1]:.3f}")
            if waited >= self.patience:
                break
        self.weights_ = [np.asarray(each) for each in (*best.trainable, *best.fixed)]
        return self

    def predict_proba(self, epochs: NDArray[Any]) -> Floats:
        check_is_fitted(self)
        split = len(self._model().initial.trainable)
        state = State(self.weights_[:split], self.weights_[split:], [])
        return softmax(self._logits(state, self._inputs(epochs)), axis=1)

    def predict(self, epochs: NDArray[Any]) -> NDArray[Any]:
        return self.classes_[self.predict_proba(epochs).argmax(axis=1)]

    def to_arrays(self) -> dict[str, Floats]:
        """All that was learnt, as a model file holds it. The classes must be numbers."""
        check_is_fitted(self)
        arrays = {"classes": self.classes_, "shape": self.epoch_shape_, "scale": self.scale_}
        arrays |= {f"weights_{index}": each for index, each in enumerate(self.weights_)}
        return {name: np.asarray(each, np.float64) for name, each in arrays.items()}

    def from_arrays(self, arrays: Mapping[str, Floats]) -> Self:
        """The reverse, on a network with the same parameters. ValueError if they do not fit it."""
        try:
            self.classes_, self.scale_ = arrays["classes"].astype(int), arrays["scale"]
            self.epoch_shape_ = tuple(arrays["shape"].astype(int).tolist())
            trainable, fixed, _ = self._model().initial
            self.weights_ = [
                arrays[f"weights_{index}"].astype(like.dtype).reshape(like.shape)
                for index, like in enumerate((*trainable, *fixed))
            ]
        except KeyError as error:
            raise ValueError(f"The array {error} of {type(self).__name__} is missing.") from error
        return self

    def _inputs(self, epochs: NDArray[Any]) -> Inputs:
        if epochs.shape[1:] != self.epoch_shape_:
            raise ValueError(
                f"The epochs have the shape {epochs.shape[1:]}, but the network was fitted on "
                f"{self.epoch_shape_}. Use the same channels, rate and length."
            )
        scaled = np.divide(epochs, self.scale_[:, np.newaxis], dtype=np.float32)
        return self._represent(np.clip(scaled, -_CLIP_SD, _CLIP_SD, out=scaled))

    def _model(self) -> Compiled:
        shape = self._represent(np.zeros((1, *self.epoch_shape_), np.float32)).shape[1:]
        count = len(self.classes_)
        key = repr((type(self), id(type(self)), self.get_params(), shape, count))
        if key not in _compiled:
            if len(_compiled) >= _MOST_COMPILED:
                _compiled.popitem(last=False)
            _compiled[key] = Compiled(
                lambda keras: self._build(keras, shape, count), self.learning_rate, self.seed
            )
        return _compiled[key]

    def _logits(self, state: State, inputs: Inputs) -> Floats:
        model, count = self._model(), len(inputs)
        rows = np.resize(np.arange(count), (-(-count // self.batch_size), self.batch_size))
        logits = [model.logits(state.trainable, state.fixed, inputs[batch]) for batch in rows]
        return np.concatenate(logits, dtype=np.float64)[:count]


def validation_rows(labels: NDArray[Any], groups: ArrayLike | None) -> NDArray[np.bool_]:
    """Each class's last groups; its last trials, where that would leave a class untrained."""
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


def _balancing(labels: NDArray[Any]) -> Floats:
    """A weight for each trial, 1 on average, that makes the classes count alike."""
    weights = 1 / np.bincount(labels)[labels]
    return weights / weights.mean()
