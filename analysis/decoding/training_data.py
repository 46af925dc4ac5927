"""What a stored model knows of its training data, and whether other data fit it."""

from collections.abc import Collection, Sequence

import numpy as np
from pydantic import BaseModel, ConfigDict

from flipmark.analysis.reading.copies import share_signal
from flipmark.analysis.reading.files import file_sha256
from flipmark.analysis.reading.recording import Recording
from flipmark.devices.layout import channel_key
from flipmark.errors import InputError
from flipmark.wording import listed


class HeldOutScore(BaseModel):
    """The score of a stored model's decoder, with parts of its training data held out."""

    model_config = ConfigDict(allow_inf_nan=False)

    held_out: str
    metric: str
    score: float
    chance: float
    p_value: float | None


def check_device(
    name: str, channels: Sequence[str], rate_hz: float, needed: Sequence[str], needed_hz: float
) -> None:
    """Refuse the EEG called `name` if it lacks a model's channels or has another rate."""
    faults = []
    present = set(map(channel_key, channels))
    if missing := [channel for channel in needed if channel_key(channel) not in present]:
        faults.append(
            f"the model needs the channels {listed(needed)}, but this EEG lacks "
            f"{listed(missing)} (it has {listed(channels)})"
        )
    if not np.isclose(rate_hz, needed_hz):
        faults.append(
            f"the model was trained on EEG sampled at {needed_hz:g} Hz, and this is "
            f"sampled at {rate_hz:g} Hz"
        )
    if faults:
        renaming = " If only their names differ, give them with --channels." * bool(missing)
        raise InputError(
            f"{name} does not fit the model: {'; '.join(faults)}. "
            f"Train a model on a recording from the same device.{renaming}"
        )


def traces(recording: Recording) -> set[str]:
    """List the hashes by which a run is known again: under another name, repaired, or trimmed."""
    (run,) = recording.runs
    return {file_sha256(run.path), *map("{:x}".format, run.fingerprint)}


def was_seen(recording: Recording, known: Collection[str]) -> bool:
    """Tell whether a run is among those whose `traces` are `known`."""
    (run,) = recording.runs
    hashes = {int(trace, 16) for trace in known}
    return file_sha256(run.path) in known or share_signal(run.fingerprint, hashes)
