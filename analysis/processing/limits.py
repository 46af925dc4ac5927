"""Has autoreject find a limit on the epochs' amplitude.

Its repair of single epochs is not used: that needs positions, and gives each trial other channels.
"""

import mne
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_FEWEST_EPOCHS, _MOST_EPOCHS = 10, 200


def automatic_limit_uv(epochs_uv: Floats) -> float:
    """Find the peak-to-peak limit that makes the mean of the epochs most like their median.

    It is infinite for fewer than ten epochs, of shape (n_epochs, n_channels, n_times).

    References
    ----------
    Jas, Engemann, Bekhti, Raimondo & Gramfort (2017), NeuroImage 159, 417-429.
    """
    from autoreject import get_rejection_threshold

    if len(epochs_uv) < _FEWEST_EPOCHS:
        return np.inf
    # Its work grows with the square of the number of epochs.
    some_uv = epochs_uv[:: -(-len(epochs_uv) // _MOST_EPOCHS)]
    info = mne.create_info(some_uv.shape[1], 100.0, "eeg")
    epochs = mne.EpochsArray(1e-6 * some_uv, info, verbose="error")
    limit_uv = 1e6 * get_rejection_threshold(epochs, random_state=0, verbose=False)["eeg"]
    return float(limit_uv * (1 + 1e-9))  # The limit is one epoch's own range, which is to stay.
