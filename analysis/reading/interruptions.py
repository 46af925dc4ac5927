"""Marks where a recording's EEG is cut, spoiled or flat, as annotations of its Raw."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from flipmark.analysis.reading.by_channel import channel_v
from flipmark.analysis.reading.recording import FLAT_ANNOTATION, GAP_ANNOTATION, Recording
from flipmark.analysis.reading.stretches import true_spans
from flipmark.threads import in_threads
from flipmark.wording import listed

# The duration of EEGLAB's boundary is that of what was removed, and is no part of the file.
_CUT = re.compile(r"(?i:((bad|edge)[_ ])?boundary$|new segment|dc correction)|EDGE([_ ]|$)")
_BAD = re.compile(r"bad([_ ]|$)", re.IGNORECASE)
_LONGEST_TRIAL_S = 2.0

_SHORTEST_FLAT_S = 0.25  # Clipping and a lost packet are briefer.
_FEWEST_FLAT_SAMPLES = 16
_FLAT_STEP_V, _FLAT_STEP_SHARE = 3e-7, 0.05  # The share is of the usual step between samples.
_DEAD_SHARE = 0.75
_PADDING_S = 1.0  # EDF fills up its last record.


def mark_cuts(raw: mne.io.BaseRaw, samples: ArrayLike) -> list[str]:
    """Mark that the EEG does not continue into each of `samples`; return a warning.

    A cut is a gap of no length, since the samples on both sides of it are good.
    """
    cuts = np.unique(np.asarray(samples, np.int64))
    cuts = cuts[(cuts > 0) & (cuts < raw.n_times)]
    if not cuts.size:
        return []
    raw.annotations.append(cuts / raw.info["sfreq"], 0.0, GAP_ANNOTATION)
    return [f"The recording is cut or paused in {cuts.size} place(s). No epoch spans one."]


def without_interruptions(
    raw: mne.io.BaseRaw, marks: pd.DataFrame
) -> tuple[pd.DataFrame, list[str]]:
    """Move the cuts and bad stretches among a file's `marks` into the annotations of `raw`.

    `marks` has `onset`, `duration` and `label`. Returns the other marks, and warnings.
    """
    rate_hz, labels = raw.info["sfreq"], marks["label"]
    # Beside `good`, a brief `bad` is a condition.
    has_opposite = ("good" + labels.str[3:]).str.lower().isin(labels.str.lower())
    is_bad = labels.str.match(_BAD) & ~(has_opposite & ~(marks["duration"] > _LONGEST_TRIAL_S))
    is_cut = labels.str.match(_CUT) | (is_bad & ~(marks["duration"] > 0))
    is_bad &= ~is_cut
    # EEGLAB puts a boundary half a sample before the data that follow it.
    warnings = mark_cuts(raw, np.rint(marks.loc[is_cut, "onset"] * rate_hz + 0.25))
    if len(bad := marks[is_bad]):
        raw.annotations.append(bad["onset"], bad["duration"], GAP_ANNOTATION)
        warnings.append(f"The file marks {len(bad)} bad stretch(es), which are not analysed.")
    return marks[~is_bad & ~is_cut], warnings


def with_flat_stretches(recording: Recording) -> Recording:
    """Annotate where EEG channels of one run are flat for a while, and warn of it.

    A channel that is flat nearly throughout is marked as bad instead, to save the other channels'
    epochs. One that never varies is left for the analysis to drop.
    """
    raw = recording.raw
    if raw is None or not len(picks := mne.pick_types(raw.info, eeg=True)):
        return recording
    rows = {raw.ch_names[pick]: partial(channel_v, raw, pick) for pick in picks}
    rate_hz = raw.info["sfreq"]
    if not (flat := _flat_spans(rows, rate_hz)):
        return recording
    is_lost = _mask(_gap_spans(raw), raw.n_times)
    for name in [name for name, own in flat.items() if own.tolist() == [[0, raw.n_times]]]:
        del flat[name], rows[name]
    counts = sum((_mask(spans, raw.n_times) for spans in flat.values()), np.zeros(raw.n_times, int))
    is_live = counts < len(rows)
    most = _DEAD_SHARE * is_live.sum()
    dead = [name for name, spans in flat.items() if _mask(spans, raw.n_times)[is_live].sum() > most]
    channels_of: defaultdict[tuple[int, int], list[str]] = defaultdict(list)
    for name, spans in flat.items():
        for start, stop in spans if name not in dead else ():
            if is_lost[start:stop].mean() < 0.5:  # The line that bridges a gap can be level.
                channels_of[start, stop].append(name)
    for (start, stop), names in channels_of.items():
        raw.annotations.append(start / rate_hz, (stop - start) / rate_hz, FLAT_ANNOTATION, [names])
    warnings = _flat_warnings(channels_of, len(rows) - len(dead), raw)
    if dead:
        raw.info["bads"] = [*raw.info["bads"], *dead]
        warnings.append(f"Flat for most of the recording, and marked as bad: {listed(dead)}.")
    bad_channels = (*recording.runs[0].bad_channels, *dead)
    return recording.with_run(bad_channels=bad_channels).with_warnings(*warnings)


def _flat_spans(
    rows: Mapping[str, Callable[[], NDArray[np.float64]]], rate_hz: float
) -> dict[str, NDArray[np.intp]]:
    """Return the start and stop sample of each flat stretch, for the channels that have any."""
    shortest = max(round(_SHORTEST_FLAT_S * rate_hz), _FEWEST_FLAT_SAMPLES)
    stride = shortest // 6

    def some_steps(read: Callable[[], NDArray[np.float64]]) -> NDArray[np.float64]:
        """Look at every few samples, which spares nearly all channels the full search."""
        row = read()
        return np.abs(row[1::stride] - row[:-1:stride])

    sampled = dict(zip(rows, in_threads(some_steps, rows.values()), strict=True))
    usual = [float(np.quantile(steps, 0.9)) for steps in sampled.values() if steps.size]
    limit = min(_FLAT_STEP_V, _FLAT_STEP_SHARE * np.median([u for u in usual if u] or [0.0]))
    found = {}
    for name, read in rows.items():
        if np.diff(true_spans(sampled[name] <= limit)).max(initial=0) < 5:
            continue
        row = read()
        spans = true_spans(np.abs(np.diff(row)) <= limit) + np.array([0, 1])
        spans = spans[spans[:, 1] - spans[:, 0] >= shortest]
        if len(spans := spans[[np.ptp(row[a:b]) <= 3 * limit for a, b in spans]]):
            found[name] = spans
    return found


def _gap_spans(raw: mne.io.BaseRaw) -> NDArray[np.intp]:
    """Return the start and the stop sample of each gap, with shape (n_gaps, 2)."""
    gaps = raw.annotations[raw.annotations.description == GAP_ANNOTATION]
    spans_s = np.column_stack([gaps.onset, gaps.onset + gaps.duration]).clip(0)
    return np.rint(spans_s * raw.info["sfreq"]).astype(np.intp)


def _mask(spans: NDArray[np.intp], sample_count: int) -> NDArray[np.bool_]:
    """Mark the samples that lie within any of `spans`."""
    mask = np.zeros(sample_count, bool)
    for start, stop in spans:
        mask[start:stop] = True
    return mask


def _flat_warnings(
    channels_of: dict[tuple[int, int], list[str]], channel_count: int, raw: mne.io.BaseRaw
) -> list[str]:
    """Warn of the flat stretches, unless they only fill up the file's last record."""
    rate_hz = raw.info["sfreq"]
    padded_from = raw.n_times - _PADDING_S * rate_hz - 1
    spans = np.array([span for span in channels_of if span[0] < padded_from], np.intp)
    if not len(spans):
        return []
    names = dict.fromkeys(name for start, stop in spans for name in channels_of[start, stop])
    which = "every channel" if len(names) == channel_count else listed(names)
    return [
        f"The EEG is flat on {which} for {_mask(spans, raw.n_times).sum() / rate_hz:.1f} s in all, "
        f"first at {spans.min() / rate_hz:.1f} s. Epochs there are left out."
    ]
