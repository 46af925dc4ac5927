"""Reduces one run to a value a second of each index, for each clip in it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy.signal import resample_poly

from flipmark.analysis.processing.signals import overlaps, unusable_s
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.arousal import physiology, synchrony
from flipmark.analysis.studies.arousal.clips import Clip, clips_in
from flipmark.analysis.studies.arousal.synchrony import EPOCH_S, Floats
from flipmark.errors import InputError
from flipmark.wording import listed

GFS, GFS_WITHOUT_TEMPORAL, TEMPORAL_POWER = "gfs", "gfs_without_t7_t8", "t7_t8_beta_db"
SKIN, HEART = "skin_conductance", "heart_rate"

_LEAST_CHANNELS = 4
_LEAST_RATE_HZ, _WORKING_RATE_HZ = 60.0, 250.0
_SHORTEST_S = 2 * EPOCH_S
_MARGIN_S = 5.0  # For the filters to settle in.
_MOST_LOST_SHARE = 0.1  # Of an epoch.
_LONGEST_SENSOR_GAP_S = 1.0
_TEMPORAL = ("t7", "t8", "t3", "t4")
_SKIN_NAME = re.compile(r"gsr|eda", re.IGNORECASE)
_HEART_SOURCES = (
    (re.compile(r"ppg|plet|bvp", re.IGNORECASE), physiology.pulse_beats),
    (re.compile(r"e[ck]g", re.IGNORECASE), physiology.ecg_beats),
)


@dataclass(frozen=True, slots=True, eq=False)
class TimeCourses:
    """The series of each index during one viewing of a clip.

    Entry k of a series is centred k seconds into the clip; NaN is unknown.
    """

    clip: Clip
    series: dict[str, Floats] = field(default_factory=dict)
    channel_count: int = 0
    blinks: int = 0  # 0 also where no component was removed.
    rate_hz: float = 0.0


@dataclass(frozen=True, slots=True, eq=False)
class ArousalRun:
    """One run, reduced to the time courses of its viewings and to its survey's picks."""

    participant: str
    courses: list[TimeCourses]
    picks: pd.DataFrame  # `clip` and `time_s`.
    warnings: list[str]


def reduce_run(recording: Recording, options: Options) -> ArousalRun:
    """Compute each index for each second of each clip in a run, and collect the run's picks."""
    (run,) = recording.runs
    if options.clean not in (None, "none"):
        raise InputError(
            f"The arousal analysis has no cleaning '{options.clean}': interpolated channels would "
            "raise GFS. Leave out --clean, or keep the blinks with --clean none."
        )
    courses: list[TimeCourses] = []
    warnings: list[str] = []
    for clip, onsets_s in clips_in(recording, options):
        courses.append(course := _eeg_courses(clip, recording, onsets_s, options, warnings))
        course.series.update(_body_series(recording, onsets_s, warnings))
    answers = recording.answers
    answers = answers[(answers["kind"] == "moment") & answers["valid"] & ~answers["practice"]]
    times_s = pd.to_numeric(answers["answer"], errors="coerce").astype(float)
    picks = pd.DataFrame({"clip": answers["name"], "time_s": times_s}).dropna()
    who = run.participant or str(run.path)
    return ArousalRun(who, courses, picks, list(dict.fromkeys(warnings)))


def _eeg_courses(
    clip: Clip, recording: Recording, onsets_s: Floats, options: Options, warnings: list[str]
) -> TimeCourses:
    """Compute GFS and its muscle controls for the seconds of a clip, seen at `onsets_s`."""
    if (raw := recording.raw) is None:
        return TimeCourses(clip)
    if min(onsets_s[-1], raw.times[-1]) - max(onsets_s[0], 0) < _SHORTEST_S:
        warnings.append(f"The clip '{clip.name}' has under {_SHORTEST_S:g} s of EEG.")
        return TimeCourses(clip)
    eeg_uv, names, start_s, rate_hz = _eeg_around(raw, onsets_s, warnings)
    if len(names) < _LEAST_CHANNELS or rate_hz < _LEAST_RATE_HZ:
        raise InputError(
            f"{recording.runs[0].path} has {len(names)} usable EEG channel(s) at {rate_hz:g} Hz. "
            f"GFS needs at least {_LEAST_CHANNELS} at {_LEAST_RATE_HZ:g} Hz. Use other recordings."
        )
    eeg_uv, blinks = synchrony.referenced_and_filtered(eeg_uv, rate_hz), 0
    if options.clean != "none":
        eeg_uv, blinks = synchrony.without_blinks(eeg_uv, rate_hz, names)

    length = round(EPOCH_S * rate_hz)
    firsts = np.rint((onsets_s - EPOCH_S / 2 - start_s) * rate_hz).astype(int)
    used = (firsts >= 0) & (firsts + length <= eeg_uv.shape[1])
    used &= (clip.times_s >= EPOCH_S / 2) & (clip.times_s <= clip.duration_s - EPOCH_S / 2)
    used &= _lost_s(raw, onsets_s) <= _MOST_LOST_SHARE * EPOCH_S
    epochs = firsts[used, np.newaxis] + np.arange(length)
    spectra = np.stack([synchrony.band_spectra(row[epochs], rate_hz) for row in eeg_uv], axis=1)

    values = {GFS: synchrony.gfs(spectra)}
    is_temporal = np.isin([name.lower() for name in names], _TEMPORAL)
    if is_temporal.any() and np.sum(~is_temporal) >= _LEAST_CHANNELS:
        values[GFS_WITHOUT_TEMPORAL] = synchrony.gfs(spectra[:, ~is_temporal])
        density = np.abs(spectra[:, is_temporal]) ** 2 * 2 / (rate_hz * 0.375 * length)  # µV²/Hz
        values[TEMPORAL_POWER] = 10 * np.log10(density.mean(axis=(1, 2)) + 1e-12)
    series = {index: np.full(len(used), np.nan) for index in values}
    for index, known in values.items():
        series[index][used] = known
    return TimeCourses(clip, series, len(names), blinks, rate_hz)


def _eeg_around(
    raw: mne.io.BaseRaw, onsets_s: Floats, warnings: list[str]
) -> tuple[Floats, list[str], float, float]:
    """Cut out the EEG around a clip, without its flat channels, and reduce it to 250-500 Hz.

    Returns the signal in µV, the channels' names, its start in seconds and its rate in Hz.
    """
    rate_hz = raw.info["sfreq"]
    bounds_s = np.array([onsets_s[0] - _MARGIN_S, onsets_s[-1] + _MARGIN_S])
    start, stop = map(int, np.clip(np.rint(bounds_s * rate_hz), 0, raw.n_times))
    factor = max(1, int(rate_hz // _WORKING_RATE_HZ))
    rows, flat = {}, []
    for pick in mne.pick_types(raw.info, eeg=True):  # One at a time, for memory's sake.
        row_uv = 1e6 * raw.get_data(pick, start, stop)[0]
        if np.ptp(row_uv) == 0:
            flat.append(raw.ch_names[pick])
        else:
            rows[raw.ch_names[pick]] = resample_poly(row_uv, 1, factor, padtype="line")
    if flat:
        warnings.append(f"Flat channels were left out: {listed(flat)}.")
    return np.array(list(rows.values())), list(rows), start / rate_hz, rate_hz / factor


def _lost_s(raw: mne.io.BaseRaw, centres_s: Floats) -> Floats:
    """Return how much of each epoch is lost or flat. One that spans a cut is lost whole."""
    spans_s, firsts_s, lasts_s = unusable_s(raw), centres_s - EPOCH_S / 2, centres_s + EPOCH_S / 2
    starts_s, ends_s = spans_s.T
    within_s = np.minimum(ends_s, lasts_s[:, None]) - np.maximum(starts_s, firsts_s[:, None])
    is_cut = overlaps(firsts_s, lasts_s - 1 / raw.info["sfreq"], spans_s[starts_s == ends_s])
    return np.where(is_cut, EPOCH_S, within_s.clip(0).sum(axis=1))


def _body_series(
    recording: Recording, onsets_s: Floats, warnings: list[str]
) -> Iterator[tuple[str, Floats]]:
    """Yield the name and the series of skin conductance and of heart rate, where recorded."""

    def while_recorded(times_s: Floats, index_at: Callable[[Floats], Floats]) -> Floats:
        """Return an index at each second of the clip; NaN where the sensor sent nothing."""
        first, last = np.searchsorted(times_s, onsets_s + _LONGEST_SENSOR_GAP_S * np.c_[[-1, 1]])
        return np.where(last > first, index_at(onsets_s), np.nan)

    if skin := next(_signals_of(recording, _SKIN_NAME, onsets_s), None):
        yield SKIN, while_recorded(skin[0], physiology.skin_responses(*skin).index_at)
    tried = False
    for pattern, find_beats in _HEART_SOURCES:
        found = [(find_beats(*each), each[0]) for each in _signals_of(recording, pattern, onsets_s)]
        tried |= bool(found)
        if pulses := [each for each in found if each[0].is_pulse]:
            beats, times_s = max(pulses, key=lambda each: each[0].regular_share)
            yield HEART, while_recorded(times_s, beats.bpm_at)
            return
    if tried:
        warnings.append("The heart's sensor shows no steady pulse, and was left out.")


def _signals_of(
    recording: Recording, name: re.Pattern[str], onsets_s: Floats
) -> Iterator[tuple[Floats, Floats]]:
    """Yield the times and values, around a clip, of each channel whose name or type matches.

    Channels that are flat or brief are left out.
    """
    columns: list[tuple[Floats, Any]] = []
    for stream in recording.streams:
        header = stream.header
        labels = dict(enumerate(channel.label for channel in header.channels))
        columns += [
            (np.maximum.accumulate(stream.times_s), stream.values[:, column])
            for column in range(header.channel_count if len(stream.times_s) else 0)
            if header.channel_format != "string"
            and (name.match(header.type) or name.match(labels.get(column, "")))
        ]
    if (raw := recording.raw) is not None:
        picks = [pick for pick, label in enumerate(raw.ch_names) if name.match(label)]
        columns += [(raw.times, raw.get_data(pick)[0]) for pick in picks]
    for times_s, values in columns:
        kept = (times_s >= onsets_s[0] - _MARGIN_S) & (times_s <= onsets_s[-1] + _MARGIN_S)
        kept &= np.isfinite(values)
        if kept.any() and np.ptp(times_s[kept]) >= _SHORTEST_S and np.ptp(values[kept]) > 0:
            yield times_s[kept], values[kept].astype(float)
