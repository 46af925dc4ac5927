"""Finds steady-state responses: at the rate of a stream of pictures, and to flicker in an event."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import signal as dsp
from scipy import stats

from flipmark.analysis.measures.averages import MIN_EPOCHS
from flipmark.analysis.statistics.permutation import ALPHA
from flipmark.analysis.studies.erp.rsvp.data import RsvpData
from flipmark.analysis.studies.erp.rsvp.presentation import PresentationRate

SEGMENT_S = 3.0
FLICKER_BAND_HZ = (5.0, 45.0)

_ALPHA_BAND_HZ = (7.0, 13.0)
_NEIGHBOURS = np.array([-5, -4, -3, -2, 2, 3, 4, 5])  # Bins; the window spreads a line over ±1.
_LEAST_FLICKER_RATIO = 2.0


@dataclass(frozen=True, slots=True, eq=False)
class SteadyState:
    """The test for a steady-state response in one condition, on its clearest channel.

    Attributes
    ----------
    condition : str
        The name of a rate, or the label of flickering events.
    frequency_hz : float
    channel : str
    amplitude_uv : float
    p_value : float
        Corrected for all the channels and frequencies that were searched.
    found : bool
        Whether the response passed its test.
    spectrum_uv : pandas.Series
        The channel's amplitude spectrum, whose index is the frequency in Hz.
    """

    condition: str
    frequency_hz: float
    channel: str
    amplitude_uv: float
    p_value: float
    found: bool
    spectrum_uv: pd.Series


def stream_responses(data: RsvpData) -> list[SteadyState]:
    """Test each fixed rate of presentation for a response at its own frequency."""
    tests = (_test_phase(data, rate) for rate in data.rates_with_signals() if rate.is_steady)
    return list(filter(None, tests))


def flicker_responses(data: RsvpData) -> list[SteadyState]:
    """Search each condition of slow events for a response to flicker.

    Most slow stimuli do not flicker, so the list is empty unless some condition has a response.
    """
    rates = [rate for rate in data.rates_with_signals() if rate.is_sustained]
    tests = [test for rate in rates for test in _search_spectra(data, rate)]
    return tests if any(test.found for test in tests) else []


def _cut_segments(
    data: RsvpData, starts: pd.DataFrame, length_s: float
) -> tuple[NDArray[np.float32], pd.Index, list[str]]:
    """Cut a segment of EEG after each of `starts`, tapered so that a Fourier sum is an amplitude.

    Returns the segments in µV, with shape (n_rows, n_channels, n_times), their rows and their
    channels. A segment that has lost a tenth of its samples is left out.
    """
    signals = [data.signals[run] for run in starts["run"].unique()]
    channels = [c for c in signals[0].channels if all(c in each.channels for each in signals)]
    channels = [c for c in channels if c in data.epochs.channels or "aux" in c.lower()]
    window = dsp.windows.hann(round(length_s * signals[0].rate_hz), sym=False)
    taper, segments_uv = 2 * window / window.sum(), {}
    for run, own in starts.groupby("run"):
        signal = data.signals[run]
        data_uv = signal.picked_uv(channels)
        for row, sample in zip(own.index, signal.samples(own["onset"]), strict=True):
            span = slice(sample, sample + window.size)
            if (~signal.is_lost[span]).sum() > 0.9 * window.size and span.stop <= data_uv.shape[1]:
                segments_uv[row] = dsp.detrend(data_uv[:, span]) * taper
    return np.array(list(segments_uv.values()), np.float32), pd.Index(segments_uv), channels


def _test_phase(data: RsvpData, rate: PresentationRate) -> SteadyState | None:
    """Test whether the EEG keeps a constant phase at the rate of presentation (circular T²).

    Returns None if there are too few segments, or the rate is too fast for the sampling.

    References
    ----------
    Victor & Mast (1991), Electroenceph. Clin. Neurophysiol. 78, 378-388.
    """
    events, rate_hz = data.events.loc[rate.rows], data.epochs.measured.info["sfreq"]
    showings = events.groupby(["run", "sequence"], dropna=False)["onset"]
    every = max(3, round(SEGMENT_S / rate.interval_s))
    has_room = showings.cumcount(ascending=False) >= every - 1
    starts = events[(showings.cumcount() % every == 0) & has_room]
    if len(starts) < MIN_EPOCHS or 2 / rate.interval_s >= rate_hz:
        return None
    segments_uv, rows, channels = _cut_segments(data, starts, every * rate.interval_s)
    if (count := len(rows)) < MIN_EPOCHS:
        return None
    cycles = np.arange(segments_uv.shape[-1]) / rate_hz / rate.interval_s
    phasors_uv = segments_uv @ np.exp(-2j * np.pi * cycles).astype(np.complex64)
    # A segment starts up to half a sample from its onset, which would blur a fast rhythm's phase.
    onsets_s = events.loc[rows, "onset"].to_numpy()[:, np.newaxis]
    turns = -2j * np.pi * (np.rint(onsets_s * rate_hz) / rate_hz - onsets_s)
    phasors_uv *= np.exp(turns / rate.interval_s)
    mean_uv = np.abs(phasors_uv.mean(axis=0))
    ratios = count * mean_uv**2 / np.maximum(phasors_uv.var(axis=0, ddof=1), 1e-12)
    best = int(ratios.argmax())
    p_value = min(1.0, len(channels) * float(stats.f.sf(ratios[best], 2, 2 * count - 2)))
    frequencies_hz = np.fft.rfftfreq(cycles.size, 1 / rate_hz)
    spectra_uv = np.fft.rfft(segments_uv[:, best]) * np.exp(turns * frequencies_hz)
    spectrum_uv = pd.Series(np.abs(spectra_uv.mean(axis=0)), frequencies_hz)
    peak = rate.per_second, channels[best], float(mean_uv[best])
    return SteadyState(rate.name, *peak, p_value, p_value < ALPHA, spectrum_uv)


def _search_spectra(data: RsvpData, rate: PresentationRate) -> list[SteadyState]:
    """Find each label's spectral line that stands out most from its neighbours and other labels.

    The flicker's frequency is not known, and its phase may differ from one event to the next.
    """
    length_s = min(SEGMENT_S, float(int(rate.interval_s)))
    segments_uv, rows, channels = _cut_segments(data, data.events.loc[rate.rows], length_s)
    if len(rows) < MIN_EPOCHS:
        return []
    frequencies_hz = np.fft.rfftfreq(segments_uv.shape[-1], 1 / data.epochs.measured.info["sfreq"])
    power = np.log(np.abs(np.fft.rfft(segments_uv)) ** 2 + 1e-12)
    labels = data.events.loc[rows, "label"].to_numpy()
    is_sought = (frequencies_hz >= FLICKER_BAND_HZ[0]) & (frequencies_hz <= FLICKER_BAND_HZ[1])
    is_sought[_NEIGHBOURS[0] :] = False
    if len(set(labels)) == 1:  # With nothing to compare with, alpha would pass for a response.
        is_sought &= (frequencies_hz < _ALPHA_BAND_HZ[0]) | (frequencies_hz > _ALPHA_BAND_HZ[1])
    bins = np.flatnonzero(is_sought)
    excess = power[..., bins] - power[..., bins[:, np.newaxis] + _NEIGHBOURS].mean(axis=-1)
    # A flat channel has no variance.
    excess += np.random.default_rng(0).normal(0, 1e-3, excess.shape)
    responses = []
    for label in data.conditions.labels:
        own, others = excess[labels == label], excess[labels != label]
        if len(own) < MIN_EPOCHS:
            continue
        p_values = stats.ttest_1samp(own, 0, alternative="greater").pvalue * own[0].size
        if len(others) >= MIN_EPOCHS:
            against_others = stats.ttest_ind(own, others, alternative="greater").pvalue
            p_values = np.maximum(p_values, against_others * own[0].size)
        means = own.mean(axis=0)
        passes = (p_values < ALPHA) & (means > np.log(_LEAST_FLICKER_RATIO))
        merit = means * passes if passes.any() else -p_values
        channel, at = np.unravel_index(merit.argmax(), means.shape)
        spectrum_uv = np.sqrt(np.exp(power[labels == label, channel]).mean(axis=0))
        frequency_hz = round(float(frequencies_hz[bins[at]]), 2)
        peak = frequency_hz, channels[channel], float(spectrum_uv[bins[at]])
        test = min(1.0, float(p_values[channel, at])), bool(passes[channel, at])
        responses.append(SteadyState(label, *peak, *test, pd.Series(spectrum_uv, frequencies_hz)))
    return responses
