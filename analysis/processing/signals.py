"""What every analysis asks of a run's EEG, and of several runs together."""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import cache, partial

import mne
import numpy as np
from numpy.typing import NDArray

from flipmark.analysis.reading.amplifier.joining import why_no_eeg
from flipmark.analysis.reading.by_channel import channel_v
from flipmark.analysis.reading.recording import FLAT_ANNOTATION, GAP_ANNOTATION, Recording
from flipmark.devices.layout import channel_key
from flipmark.errors import InputError
from flipmark.wording import listed

_SHORTEST_PAUSE_S = 1.0
_STRAIGHT_V = 1e-8


def eeg_of(recording: Recording, lowest_rate_hz: float = 0.0) -> mne.io.BaseRaw:
    """Return a run's signals, or refuse it if it has no EEG or too low a rate."""
    raw, path = recording.raw, recording.runs[0].path
    if why := why_no_eeg(recording):
        raise InputError(f"{path}: {why}")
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
    """Return the start and the end of each stretch of lost samples, and of each cut."""
    return _spans_s(raw.annotations[raw.annotations.description == GAP_ANNOTATION])


def flat_s(raw: mne.io.BaseRaw, channel: str | None = None) -> NDArray[np.float64]:
    """Return the start and the end of each stretch in which `channel`, or any, is flat."""
    flat = raw.annotations[raw.annotations.description == FLAT_ANNOTATION]
    is_meant = [channel is None or channel in names for names in flat.ch_names]
    return _spans_s(flat)[np.array(is_meant, bool)]


def unusable_s(raw: mne.io.BaseRaw) -> NDArray[np.float64]:
    """Return the gaps, the cuts and the flat stretches, with shape (n_spans, 2)."""
    return np.vstack([gaps_s(raw), flat_s(raw)])


def pauses_s(raw: mne.io.BaseRaw) -> NDArray[np.float64]:
    """Return the gaps across which the EEG does not continue: cuts, and long losses."""
    spans_s, pick = gaps_s(raw), mne.pick_types(raw.info, eeg=True, exclude=())[0]
    volts = cache(partial(channel_v, raw, pick))

    def is_pause(start_s: float, end_s: float) -> bool:
        """Tell whether a gap is a cut, or a long stretch of lost samples."""
        if end_s - start_s < _SHORTEST_PAUSE_S:
            return end_s == start_s
        start, stop = np.rint(np.array([start_s, end_s]).clip(0) * raw.info["sfreq"]).astype(int)
        # Lost samples are bridged by a straight line; a stretch marked as bad still has its own.
        bends = np.diff(volts()[start:stop], n=2)
        return bool(np.abs(bends).max(initial=0) < _STRAIGHT_V)

    return spans_s[np.array([is_pause(*span_s) for span_s in spans_s], bool)]


def breaks_of(raw: mne.io.BaseRaw, channel: str) -> NDArray[np.intp]:
    """Return the samples at which a channel may jump, and that no filter should cross."""
    edges_s = np.append(pauses_s(raw), flat_s(raw, channel))
    return np.rint(edges_s * raw.info["sfreq"]).astype(np.intp)


def overlaps(
    starts_s: NDArray[np.float64], ends_s: NDArray[np.float64], spans_s: NDArray[np.float64]
) -> NDArray[np.bool_]:
    """Tell for each epoch, from its first and last sample's time, whether it meets a span."""
    is_met = np.zeros(len(starts_s), bool)
    for from_s, to_s in spans_s:
        is_met |= (starts_s < to_s) & (ends_s >= from_s)
    return is_met


def _spans_s(annotations: mne.Annotations) -> NDArray[np.float64]:
    """Return each annotation's start and end, with shape (n_spans, 2)."""
    return np.column_stack([annotations.onset, annotations.onset + annotations.duration])


def placed_info(
    source: mne.Info, picks: Sequence[int], rate_hz: float, eye_channels: Sequence[str] = ()
) -> mne.Info:
    """Describe some channels by their names, types and positions alone, and add `eye_channels`."""
    names = [source.ch_names[pick] for pick in picks]
    types = [*source.get_channel_types(picks), *["eog"] * len(eye_channels)]
    info = mne.create_info([*names, *eye_channels], rate_hz, types)
    for channel, pick in zip(info["chs"], picks, strict=False):
        channel["loc"][:] = source["chs"][pick]["loc"]
    return info


def decimation(rate_hz: float, lowest_rate_hz: float = 200.0) -> int:
    """Return the largest step between samples that keeps the rate at `lowest_rate_hz` or more."""
    return max(1, int(rate_hz // lowest_rate_hz))


def require_one_rate(rates_hz: Sequence[tuple[str, float]]) -> None:
    """Refuse runs of different sampling rates, given as pairs of file name and rate."""
    first, first_hz = rates_hz[0]
    for name, rate_hz in rates_hz:
        if not np.isclose(rate_hz, first_hz):
            raise InputError(
                f"{first} was sampled at {first_hz:g} Hz and {name} at {rate_hz:g} Hz. "
                "Analyse them separately."
            )


def one_spelling_of(channels: Sequence[Sequence[str]]) -> list[list[str]]:
    """Spell each run's channels as the first run that has them does."""
    spellings: dict[str, str] = {}
    return [[spellings.setdefault(channel_key(name), name) for name in own] for own in channels]


def shared_channels(
    channels: Sequence[Sequence[str]], unusable: Collection[str] = ()
) -> tuple[list[str], list[str]]:
    """List the usable channels that every run has, and warn of any others."""
    present = Counter(name for own in one_spelling_of(channels) for name in own)
    bad = set(map(channel_key, unusable))
    shared = [c for c, n in present.items() if n == len(channels) and channel_key(c) not in bad]
    if not shared:
        raise InputError(
            "No EEG channel carries a signal in all of these files. Analyse them separately."
        )
    dropped = listed(name for name in present if name not in shared)
    warning = f"Left out, as flat, marked as bad or missing in a run: {dropped}."
    return shared, [warning] if dropped else []


def places_of(wanted: Sequence[str], channels: Sequence[str]) -> list[int]:
    """Return where each of `wanted` stands among `channels`, whatever its case or padding."""
    keys = list(map(channel_key, channels))
    return [keys.index(channel_key(name)) for name in wanted]
