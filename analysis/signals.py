"""What every analysis asks of a run's EEG, and of several runs together."""

from collections import Counter
from collections.abc import Collection, Sequence

import mne
import numpy as np
from numpy.typing import NDArray

from flipmark.analysis.recording import GAP_ANNOTATION, Recording
from flipmark.analysis.report.wording import listed
from flipmark.errors import InputError


def eeg_of(recording: Recording, lowest_rate_hz: float = 0.0) -> mne.io.BaseRaw:
    raw, path = recording.raw, recording.runs[0].path
    if raw is None or "eeg" not in raw.get_channel_types():
        seen = listed(f"'{s.header.name}' (type {s.header.type})" for s in recording.streams)
        raise InputError(
            f"{path} holds no EEG{f', only {seen}' if seen else ''}. "
            "If a stream is the EEG, name it with --stream."
        )
    if raw.info["sfreq"] < lowest_rate_hz:
        raise InputError(
            f"The EEG of {path} has {raw.info['sfreq']:g} samples a second, too few for this "
            f"analysis. Record at least {lowest_rate_hz:g}."
        )
    return raw


def gaps_s(raw: mne.io.BaseRaw) -> NDArray[np.float64]:
    """Shape (n_gaps, 2): the start and the end of each stretch of lost samples."""
    gaps = raw.annotations[raw.annotations.description == GAP_ANNOTATION]
    return np.column_stack([gaps.onset, gaps.onset + gaps.duration])


def decimation(rate_hz: float, lowest_rate_hz: float = 200.0) -> int:
    return max(1, int(rate_hz // lowest_rate_hz))


def require_one_rate(rates_hz: Sequence[tuple[str, float]]) -> None:
    """Each is beside its file's name."""
    first, first_hz = rates_hz[0]
    for name, rate_hz in rates_hz:
        if not np.isclose(rate_hz, first_hz):
            raise InputError(
                f"{first} was sampled at {first_hz:g} Hz and {name} at {rate_hz:g} Hz. "
                "Analyse them separately."
            )


def shared_channels(
    channels: Sequence[Sequence[str]], unusable: Collection[str] = ()
) -> tuple[list[str], list[str]]:
    """Those that every run has, and a warning about any others."""
    present = Counter(name for own in channels for name in own)
    shared = [name for name, n in present.items() if n == len(channels) and name not in unusable]
    if not shared:
        raise InputError(
            "No EEG channel carries a signal in all of these files. Analyse them separately."
        )
    dropped = listed(name for name in present if name not in shared)
    warning = f"Left out, as flat, marked as bad or missing in a run: {dropped}."
    return shared, [warning] if dropped else []
