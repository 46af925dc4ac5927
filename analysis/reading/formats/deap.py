"""Reads DEAP's preprocessed files, one a participant, as MATLAB files or pickles.

Koelstra et al. (2012), IEEE Trans. Affective Computing 3, 18-31.
"""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.reading.formats.array_pickle import read_pickled_arrays
from flipmark.analysis.reading.formats.columns import block_recording
from flipmark.analysis.reading.formats.readers import file_start
from flipmark.analysis.reading.recording import (
    ANSWER_COLUMNS,
    DeviceOptions,
    Recording,
    typed_table,
)
from flipmark.errors import InputError
from flipmark.streams import Channel

_RATE_HZ = 128.0
_BASELINE_S, _VIDEO_S = 3.0, 60.0
_TRIAL_SAMPLES = round((_BASELINE_S + _VIDEO_S) * _RATE_HZ)
_SCALES = ("valence", "arousal", "dominance", "liking")
_VOLTAGES = (
    "Fp1 AF3 F3 F7 FC5 FC1 C3 T7 CP5 CP1 P3 P7 PO3 O1 Oz Pz Fp2 AF4 Fz F4 F8 FC6 FC2 Cz C4 T8 "
    "CP6 CP2 P4 P8 PO4 O2 hEOG vEOG zEMG tEMG"
)
_CHANNELS = (
    *(Channel(label, "microvolts") for label in _VOLTAGES.split()),
    *(Channel(label, type="misc") for label in ("GSR", "Respiration", "Pleth", "Temperature")),
)
_MATLAB = b"MATLAB 5.0"
_PICKLE = re.compile(rb"\x80[\x02-\x05]|\(dp\d|\}q|c[\w.]+\n\w+\n")
_ARRAYS = ("data", "labels")
_BOUNDARIES = ("BAD boundary", "EDGE boundary")  # As MNE marks a join; its filters stop there.


class DeapReader:
    """Reads one participant's file of the DEAP data set."""

    format = "deap"
    priority = -1
    description = "DEAP's preprocessed .mat and .dat"

    def recognises(self, path: Path) -> bool:
        """Tell whether a file is a MATLAB file of trials, or a pickle that may hold them."""
        if (head := file_start(path, 64)).startswith(_MATLAB):
            return _holds_trials(path)
        is_named = path.suffix.lower() == ".dat" or any(key.encode() in head for key in _ARRAYS)
        return is_named and _PICKLE.match(head) is not None

    def read(self, path: Path, device: DeviceOptions) -> Recording:
        """Read the trials end to end, with an event for each video and its ratings as answers."""
        data, ratings = _data_and_ratings(path)
        starts_s = np.arange(len(data)) * _TRIAL_SAMPLES / _RATE_HZ
        trials = pd.DataFrame({"onset": starts_s + _BASELINE_S, "duration": _VIDEO_S})
        trials["label"] = "trial"
        values = data.transpose(1, 0, 2).reshape(len(_CHANNELS), -1).T
        del data
        recording = block_recording(path, values, _CHANNELS, _RATE_HZ, trials, device)
        assert recording.raw is not None
        for description in _BOUNDARIES:
            recording.raw.annotations.append(starts_s[1:], 0.0, description)
        answers = recording.events.merge(pd.Series(_SCALES, name="name"), how="cross")
        answers = answers.assign(kind="rating", practice=False, scripted=False)
        answers = answers.assign(answer=ratings, valid=np.isfinite(ratings))
        answers["onset"] += _VIDEO_S
        number = re.match(r"s(\d+)", path.stem, re.IGNORECASE)
        recording = recording.with_run(participant=number[1] if number else None)
        return replace(recording, answers=typed_table(ANSWER_COLUMNS, answers))


def _holds_trials(path: Path) -> bool:
    """Tell whether a MATLAB file has a three-dimensional `data`, or is named as DEAP's are."""
    from scipy.io import whosmat

    try:
        dimensions = {name: len(shape) for name, shape, _ in whosmat(path)}
    except Exception:  # A damaged file raises errors of many types.
        dimensions = {}
    # One that is cut short is to be reported, not passed over.
    return dimensions.get("data") == 3 or re.fullmatch(r"s\d\d", path.stem) is not None


def _data_and_ratings(path: Path) -> tuple[NDArray[Any], NDArray[Any]]:
    """Read the samples, shape (n_trials, 40, n_times), and each trial's four ratings in turn."""
    is_matlab = file_start(path, len(_MATLAB)) == _MATLAB
    arrays = _matlab_arrays(path) if is_matlab else read_pickled_arrays(path)
    data, ratings = (arrays.get(name, np.empty(0)) for name in _ARRAYS)
    has_trials = data.size and data.shape[1:] == (len(_CHANNELS), _TRIAL_SAMPLES)
    if not has_trials or ratings.shape != (len(data), len(_SCALES)):
        raise InputError(
            f"{path} has 'data' of shape {data.shape} and 'labels' of shape {ratings.shape}, "
            f"where DEAP has (40, 40, {_TRIAL_SAMPLES}) and (40, 4). Use its preprocessed files "
            "as they were distributed."
        )
    return data, ratings.astype(float).ravel()


def _matlab_arrays(path: Path) -> dict[str, NDArray[Any]]:
    """Read `data` and `labels` from a MATLAB file."""
    from scipy.io import loadmat

    try:
        found = loadmat(path, variable_names=_ARRAYS)
        return {name: np.asarray(found[name], np.float64) for name in _ARRAYS if name in found}
    except Exception as error:
        raise InputError(f"{path} is cut short or damaged. Copy or download it again.") from error
