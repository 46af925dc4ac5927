"""A fitted network in a model file: its name, parameters and classes as JSON, and bare weights."""

from pathlib import Path

import numpy as np

from flipmark.analysis.decoding.model_file import (
    StoredModel,
    damaged,
    read_model,
    vacant_path,
    write_model,
)
from flipmark.analysis.decoding.networks.base import Network
from flipmark.analysis.decoding.networks.catalogue import CATALOGUE
from flipmark.analysis.decoding.networks.eegnet import EegNet
from flipmark.errors import InputError

_KIND = "network"
# A file chooses among these by name, and so can import nothing.
_CLASSES: dict[str, type[Network]] = {kind.__name__: kind for kind, *_ in CATALOGUE.values()}
_CLASSES[EegNet.__name__] = EegNet


def save_network(network: Network, path: str | Path) -> None:
    """Write a fitted network to a model file.

    Parameters
    ----------
    network : Network
        One of flipmark's own classes.
    path : path
        A new file. An existing one is never overwritten.
    """
    name = type(network).__name__
    if _CLASSES.get(name) is not type(network):
        raise InputError(
            f"A {name} could not be loaded again, as it is none of {', '.join(_CLASSES)}. "
            "Keep what its `to_arrays` gives instead."
        )
    arrays = network.to_arrays()
    parameters = {key: np.asarray(value).item() for key, value in network.get_params().items()}
    details = {"network": name, "parameters": parameters, "classes": network.classes_.tolist()}
    write_model(vacant_path(path), StoredModel(_KIND, details, arrays))


def load_network(path: str | Path) -> Network:
    """Read the fitted network that `save_network` wrote to `path`. No code in the file is run."""
    stored = read_model(Path(path), _KIND)
    try:
        network = _CLASSES[stored.details["network"]](**stored.details["parameters"])
        network.from_arrays(stored.arrays)
        network.classes_ = np.array(stored.details["classes"]).reshape(network.classes_.shape)
    except InputError:
        raise
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise damaged(Path(path), "its weights and settings fit no known network") from error
    return network
