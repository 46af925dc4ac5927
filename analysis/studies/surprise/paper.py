"""Follows the frame-by-frame method: one EEG sample a frame, sliding windows, and a CNN.

The method is that of an article on "EEG correlates of surprise onset".
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from flipmark.analysis.decoding.evaluation import Evaluation, evaluate
from flipmark.analysis.decoding.models import Decoder, expand_decoders
from flipmark.analysis.decoding.networks.base import Network
from flipmark.analysis.decoding.plans import shuffled
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.surprise.analysis import SurpriseOptions
from flipmark.analysis.studies.surprise.detection.matched import NAME
from flipmark.analysis.studies.surprise.detection.splits import EVERYONE, Splits
from flipmark.analysis.studies.surprise.viewed import ViewingEeg
from flipmark.errors import InputError

CNN = "cnn"
_NAMES = (CNN, "paper", "paper-optimistic")
_SHUFFLED_FOLDS = 5


class FrameCnn(Network):
    """A small convolutional network for windows of one sample a frame.

    The article names no layers, so these are the usual ones.
    """

    def _build(self, keras: Any, shape: tuple[int, ...], class_count: int) -> Any:
        """Build the Keras model, for windows of shape (n_channels, n_frames)."""
        layers = keras.layers
        return keras.Sequential(
            [
                keras.Input(shape),
                layers.Permute((2, 1)),
                layers.Conv1D(16, 3, padding="same", activation="relu"),
                layers.Conv1D(16, 3, padding="same", activation="relu"),
                layers.Flatten(),
                layers.Dense(32, activation="relu"),
                layers.Dense(class_count),
            ]
        )


def wants_cnn(decoders: Sequence[str]) -> bool:
    """Tell whether `--decoders` asks for the frame-by-frame CNN, under any of its names."""
    return bool(expand_decoders(decoders, [], _NAMES, [NAME]))


def frame_table(viewed: ViewingEeg) -> pd.DataFrame:
    """Tabulate each `frame`, its EEG sample in µV, and `surprise` as 1 or 0."""
    table = pd.DataFrame(viewed.frame_values_uv, columns=viewed.channels)
    table.insert(0, "frame", viewed.viewing.frames)
    return table.assign(surprise=table.index.isin(viewed.surprise_rows).astype(int))


def require_frames(viewings: Sequence[ViewingEeg], length: int) -> None:
    """Refuse a window of `length` frames if some viewing has fewer."""
    for viewed in viewings:
        if (count := len(viewed.viewing.frames)) < length:
            raise InputError(
                f"{viewed.viewing.clip} has {count} frames, too few for a window of {length}. "
                "Use a smaller --window-frames."
            )


def frame_windows(viewed: ViewingEeg, length: int) -> tuple[NDArray[np.float32], pd.DataFrame]:
    """Slide a window of `length` frames over a viewing, and leave out those with lost EEG.

    Returns the windows, shape (n_windows, n_channels, length), and each one's `first_frame` and
    `label`. The label is 1 if the window includes a surprise frame.
    """
    values_uv, frames = viewed.frame_values_uv, viewed.viewing.frames
    windows = sliding_window_view(values_uv, length, axis=0)
    labels = sliding_window_view(frame_table(viewed)["surprise"], length).max(axis=1)
    is_whole = np.isfinite(windows).all(axis=(1, 2))
    rows = pd.DataFrame({"first_frame": frames[: len(labels)], "label": labels})
    return windows[is_whole], rows[is_whole].reset_index(drop=True)


def window_table(viewed: ViewingEeg, length: int) -> pd.DataFrame:
    """Make windows.csv for one viewing, with a row for each window.

    A row has all channels of the first frame, then those of the second and so on, then the label.
    """
    windows, rows = frame_windows(viewed, length)
    names = [f"{channel}_{at}" for at in range(1, length + 1) for channel in viewed.channels]
    flat = pd.DataFrame(windows.swapaxes(1, 2).reshape(-1, len(names)), columns=names)
    return pd.concat([rows["first_frame"], flat, rows["label"]], axis=1)


def score_cnn(
    viewings: Sequence[ViewingEeg], splits: Splits, options: Options
) -> tuple[Evaluation, Evaluation]:
    """Score the CNN on the detector's folds, and then on shuffled windows, which is optimistic.

    Neither has a p-value, since neighbouring windows share frames.
    """
    length = options.own(SurpriseOptions).window_frames
    parts = [frame_windows(viewed, length) for viewed in viewings]
    # A headset's offset would swamp the signal.
    data = np.concatenate([w - np.median(w, (0, 2), keepdims=True) for w, _ in parts if len(w)])
    trials = pd.concat([rows.assign(viewing=at) for at, (_, rows) in enumerate(parts)])
    trials = trials.assign(participant=EVERYONE, sequence=splits.groups[trials["viewing"]])
    frame_rate_hz = float(len(viewings[0].viewing.frames) / np.ptp(viewings[0].span_s))
    network = FrameCnn(round(frame_rate_hz), most_passes=20, patience=4, batch_size=256)
    decoder = Decoder(CNN, "a CNN on one sample a frame", network, network=True)
    honest, optimistic = (
        evaluate(decoder, data, trials, plan=plan, with_p_value=False, progress=options.progress)
        for plan in (splits.plan, shuffled(_SHUFFLED_FOLDS, "window"))
    )
    return honest, optimistic
