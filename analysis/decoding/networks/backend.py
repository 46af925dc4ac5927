"""Keras on JAX: its late import, and a model's training step, compiled once for all folds."""

import os
import random
from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from flipmark.errors import InputError


def import_keras() -> Any:
    """Import Keras on JAX. That takes seconds, and the backend is read only the first time."""
    try:
        import_module("jax")
    except (ImportError, RuntimeError) as error:  # The latter on a processor without AVX.
        raise InputError(
            f"The neural networks need JAX, which cannot be used here: {error}. There is none for "
            "Windows on ARM. Choose another decoder, or analyse on another computer."
        ) from error
    chosen = os.environ.get("KERAS_BACKEND")
    os.environ["KERAS_BACKEND"] = "jax"
    try:
        keras = import_module("keras")
    finally:
        del os.environ["KERAS_BACKEND"]
        if chosen is not None:
            os.environ["KERAS_BACKEND"] = chosen
    if keras.backend.backend() != "jax":
        raise InputError(
            f"Keras is already running on {keras.backend.backend()}, and flipmark's networks need "
            "JAX. Set KERAS_BACKEND=jax before importing Keras."
        )
    return keras


class TrainingState(NamedTuple):
    """All that one step of training changes."""

    trainable: list[Any]
    fixed: list[Any]  # Moving statistics, and the state of dropout's random numbers.
    optimiser: list[Any]


class CompiledModel:
    """Holds a model's compiled `step` and `logits`, as pure functions of a `TrainingState`.

    The targets of `step` are class numbers, or else values for the outputs to reproduce.
    """

    def __init__(self, build: Callable[[Any], Any], learning_rate: float, seed: int) -> None:
        keras, jax = import_keras(), import_module("jax")
        model = _built_with_seed(keras, build, seed)
        optimiser = keras.optimizers.Adam(learning_rate)
        optimiser.build(model.trainable_variables)
        parts = model.trainable_variables, model.non_trainable_variables, optimiser.variables
        self.initial = TrainingState(*([variable.value for variable in part] for part in parts))

        def loss(trainable: Any, fixed: Any, inputs: Any, targets: Any, weights: Any) -> Any:
            """Return a batch's weighted loss, and the network's new fixed state."""
            outputs, fixed, penalties = model.stateless_call(
                trainable, fixed, inputs, training=True, return_losses=True
            )
            if targets.ndim == 1:
                each = keras.losses.sparse_categorical_crossentropy(targets, outputs, True)
            else:
                each = keras.losses.mean_squared_error(targets, outputs)
            return (each * weights).mean() + sum(penalties), fixed

        def step(state: TrainingState, *batch: Any) -> TrainingState:
            """Take one step of the optimiser on a batch."""
            gradients, fixed = jax.grad(loss, has_aux=True)(state.trainable, state.fixed, *batch)
            trainable, moments = optimiser.stateless_apply(
                state.optimiser, gradients, state.trainable
            )
            return TrainingState(trainable, fixed, moments)

        def logits(trainable: Any, fixed: Any, inputs: Any) -> Any:
            """Apply the network without training it."""
            return model.stateless_call(trainable, fixed, inputs, training=False)[0]

        self.step, self.logits = jax.jit(step), jax.jit(logits)


def _built_with_seed(keras: Any, build: Callable[[Any], Any], seed: int) -> Any:
    """Build a model whose initial weights follow from `seed`."""
    # Layers take their seeds from Python's generator, which is put back as it was.
    before = random.getstate()
    random.seed(seed)
    try:
        return build(keras)
    finally:
        random.setstate(before)
