"""Steady-state responses: at the rate of a stream of pictures, and to flicker within an event."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import signal as dsp
from scipy import stats

from flipmark.analysis.measures.averages import MIN_EPOCHS, Floats
from flipmark.analysis.report.content import Chart, Findings, Section, Table
from flipmark.analysis.report.drawing import BLUE, ORANGE, draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.statistics.permutation import ALPHA
from flipmark.analysis.studies.erp.rsvp.study import Pace, Study
from flipmark.wording import listed

_SEGMENT_S = 3.0
_FLICKER_BAND_HZ = (5.0, 45.0)
_ALPHA_BAND_HZ = (7.0, 13.0)
_NEIGHBOURS = np.array([-5, -4, -3, -2, 2, 3, 4, 5])  # Bins; the window spreads a line over ±1.
_LEAST_FLICKER_RATIO = 2.0
_MAINS_HZ = (50.0, 60.0)
_HIGHEST_DRAWN_HZ = 70.0


@dataclass(frozen=True, slots=True, eq=False)
class _Response:
    condition: str
    channel: str
    frequency_hz: float
    amplitude_uv: float
    p_value: float
    is_found: bool
    frequencies_hz: NDArray[np.floating]
    spectrum_uv: Floats


def steady_state_findings(study: Study) -> Findings:
    paces = study.continuous_paces()
    streams = [r for pace in paces if pace.is_steady and (r := _at_the_rate(study, pace))]
    flicker = [r for pace in paces if pace.is_sustained for r in _to_flicker(study, pace)]
    if not any(response.is_found for response in flicker):
        flicker = []  # Most slow stimuli do not flicker.
    if not (responses := streams + flicker):
        return Findings()
    rows = pd.DataFrame(
        {key: getattr(response, key) for key in _COLUMNS} | {"found": response.is_found}
        for response in responses
    )
    methods, statements = [], []
    if streams:
        methods.append(
            f"The steady state at the presentation rate was tested for a constant phase over "
            f"{_SEGMENT_S:g} s segments (circular T², corrected for the channels)."
        )
    if flicker:
        methods.append(
            f"Flicker was sought at {_FLICKER_BAND_HZ[0]:g}–{_FLICKER_BAND_HZ[1]:g} Hz in "
            "the spectra after each onset, against the neighbouring frequencies and the other "
            "conditions (t-tests on log power, corrected for channels and frequencies)."
        )
        found = (
            f"{r.frequency_hz:.3g} Hz for {r.condition} on {r.channel}"
            for r in flicker
            if r.is_found
        )
        statements.append(f"There is a steady-state response at {listed(found)}.")
    paragraphs = ["A regular stimulus drives the EEG at its own frequency, and at multiples of it."]
    paragraphs += [
        f"At {response.condition}, a response cannot be told from mains hum of {mains_hz:g} Hz."
        for response in streams
        for mains_hz in _MAINS_HZ
        if abs(response.frequency_hz - mains_hz) < 1
    ]
    table = Table("steady_state", rows, "The clearest channel of each condition.")
    return Findings(
        statements=statements,
        sections=[Section("Steady-state response", paragraphs, [_chart(responses)], [table])],
        methods=methods,
        results={"steady_state": records(rows)},
    )


_COLUMNS = ("condition", "frequency_hz", "channel", "amplitude_uv", "p_value")


def _segments_uv(
    study: Study, starts: pd.DataFrame, length_s: float
) -> tuple[NDArray[np.float32], pd.Index, list[str], float]:
    """Tapered, so that a Fourier sum is an amplitude; with their rows, channels and rate."""
    signals = [study.signals[run] for run in starts["run"].unique()]
    channels = [c for c in signals[0].channels if all(c in each.channels for each in signals)]
    channels = [c for c in channels if c in study.epochs.channels or "aux" in c.lower()]
    rate_hz = signals[0].rate_hz
    window = dsp.windows.hann(round(length_s * rate_hz), sym=False)
    segments_uv, rows = [], []
    for run, own in starts.groupby("run"):
        signal = study.signals[run]
        data_uv = signal.of(channels)
        for row, sample in zip(own.index, signal.samples(own["onset"]), strict=True):
            span = slice(sample, sample + window.size)
            if (~signal.is_lost[span]).sum() > 0.9 * window.size and span.stop <= data_uv.shape[1]:
                segments_uv.append(
                    dsp.detrend(data_uv[:, span]) * np.float32(2 / window.sum()) * window
                )
                rows.append(row)
    return np.array(segments_uv, np.float32), pd.Index(rows), channels, rate_hz


def _at_the_rate(study: Study, pace: Pace) -> _Response | None:
    """References: Victor & Mast (1991), Electroenceph. Clin. Neurophysiol. 78, 378-388."""
    events = study.events.loc[pace.rows]
    showings = events.groupby(["run", "sequence"], dropna=False)["onset"]
    every = max(3, round(_SEGMENT_S / pace.interval_s))
    is_start = (showings.cumcount() % every == 0) & (
        showings.cumcount(ascending=False) >= every - 1
    )
    if is_start.sum() < MIN_EPOCHS:
        return None
    segments_uv, rows, channels, rate_hz = _segments_uv(
        study, events[is_start], every * pace.interval_s
    )
    count = len(segments_uv)
    if count < MIN_EPOCHS or 2 / pace.interval_s >= rate_hz:
        return None
    cycles = np.arange(segments_uv.shape[-1]) / rate_hz / pace.interval_s
    phasors_uv = segments_uv @ np.exp(-2j * np.pi * cycles).astype(np.complex64)
    # A segment starts up to half a sample from its onset, which would blur a fast rhythm's phase.
    onsets_s = events.loc[rows, "onset"].to_numpy()[:, np.newaxis]
    turns = -2j * np.pi * (np.rint(onsets_s * rate_hz) / rate_hz - onsets_s)
    phasors_uv *= np.exp(turns / pace.interval_s)
    frequencies_hz = np.fft.rfftfreq(cycles.size, 1 / rate_hz)
    mean_uv = np.abs(phasors_uv.mean(axis=0))
    ratios = count * mean_uv**2 / np.maximum(phasors_uv.var(axis=0, ddof=1), 1e-12)
    best = int(ratios.argmax())
    p_value = min(1.0, len(channels) * float(stats.f.sf(ratios[best], 2, 2 * count - 2)))
    return _Response(
        pace.name,
        channels[best],
        pace.rate_hz,
        float(mean_uv[best]),
        p_value,
        p_value < ALPHA,
        frequencies_hz,
        np.abs((np.fft.rfft(segments_uv[:, best]) * np.exp(turns * frequencies_hz)).mean(axis=0)),
    )


def _to_flicker(study: Study, pace: Pace) -> list[_Response]:
    """Its frequency is not known, and its phase may differ from one event to the next."""
    length_s = min(_SEGMENT_S, float(int(pace.interval_s)))
    segments_uv, rows, channels, rate_hz = _segments_uv(
        study, study.events.loc[pace.rows], length_s
    )
    if len(rows) < MIN_EPOCHS:
        return []
    frequencies_hz = np.fft.rfftfreq(segments_uv.shape[-1], 1 / rate_hz)
    power = np.log(np.abs(np.fft.rfft(segments_uv)) ** 2 + 1e-12)
    labels = study.events.loc[rows, "label"].to_numpy()
    is_sought = (frequencies_hz >= _FLICKER_BAND_HZ[0]) & (frequencies_hz <= _FLICKER_BAND_HZ[1])
    is_sought[_NEIGHBOURS[0] :] = False
    if len(set(labels)) == 1:  # With nothing to compare with, alpha would pass for a response.
        is_sought &= (frequencies_hz < _ALPHA_BAND_HZ[0]) | (frequencies_hz > _ALPHA_BAND_HZ[1])
    bins = np.flatnonzero(is_sought)
    excess = power[..., bins] - power[..., bins[:, np.newaxis] + _NEIGHBOURS].mean(axis=-1)
    excess += np.random.default_rng(0).normal(
        0, 1e-3, excess.shape
    )  # A flat channel has no variance.
    responses = []
    for label in study.conditions.labels:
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
        responses.append(
            _Response(
                label,
                channels[channel],
                round(float(frequencies_hz[bins[at]]), 2),
                float(spectrum_uv[bins[at]]),
                min(1.0, float(p_values[channel, at])),
                bool(passes[channel, at]),
                frequencies_hz,
                spectrum_uv,
            )
        )
    return responses


def _chart(responses: list[_Response]) -> Chart:
    columns = min(3, len(responses))
    spectra = [
        pd.DataFrame(
            {"condition": each.condition, "channel": each.channel}
            | {"frequency_hz": each.frequencies_hz, "amplitude_uv": each.spectrum_uv}
        ).query(
            f"0.5 <= frequency_hz <= {min(_HIGHEST_DRAWN_HZ, max(15, 3.3 * each.frequency_hz))}"
        )
        for each in responses
    ]

    def draw(axes: Any) -> None:
        for ax, each, spectrum in zip(axes.flat, responses, spectra, strict=False):
            ax.plot(spectrum["frequency_hz"], spectrum["amplitude_uv"], color=BLUE, lw=1)
            if each.is_found:
                ax.plot(each.frequency_hz, each.amplitude_uv, "o", color=ORANGE)
            ax.set(title=f"{each.condition}, {each.channel}", xlim=(0, None), ylim=(0, None))
        for ax in axes[-1]:
            ax.set_xlabel("Frequency (Hz)")
        for ax in axes[:, 0]:
            ax.set_ylabel("Amplitude (µV)")
        for ax in axes.flat[len(responses) :]:
            ax.set_visible(False)

    svg = draw_svg(draw, -(-len(responses) // columns), columns, row_in=2.1)
    caption = "Amplitude spectra. A dot marks a response that passed its test."
    return Chart(svg, caption, Table("spectra", pd.concat(spectra)))
