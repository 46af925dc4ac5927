"""Overlap-corrected responses, for each rate at which epochs hold their neighbours' too."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import ndimage, stats

from flipmark.analysis.measures.averages import MIN_EPOCHS, Floats, channels_by_clarity
from flipmark.analysis.processing.epochs import WINDOW_S
from flipmark.analysis.processing.filtering import MEASURING, Filter, filtered
from flipmark.analysis.report.content import Chart, Findings, Section, Table
from flipmark.analysis.report.drawing import BLUE, GREY, INK, ORANGE, draw_svg
from flipmark.analysis.statistics.permutation import ALPHA
from flipmark.analysis.studies.erp.rsvp.charts import draw_wave
from flipmark.analysis.studies.erp.rsvp.regression import Stretch, deconvolve
from flipmark.analysis.studies.erp.rsvp.study import Pace, Study

_JACKKNIFE_PARTS = 10
_ARTEFACT_SDS = 5.0
_ARTEFACT_REACH_S = 0.2
_FIXED_RATE = (
    "At a fixed rate every picture has the same neighbours at the same distances, so only the "
    "difference wave can be identified. For the responses themselves, jitter the blank."
)


@dataclass(frozen=True, slots=True, eq=False)
class _Corrected:
    pace: Pace
    times_ms: Floats
    # Name → mean and half its 95% interval, shape (n_channels, n_times). The difference is last.
    waves: dict[str, tuple[Floats, Floats]]
    plain_uv: Floats  # The last class's plain average.


def overlap_findings(study: Study) -> Findings:
    classes = study.conditions.classes
    paces = [
        pace
        for pace in study.continuous_paces()
        if pace.overlaps
        and len(classes) > 1
        and np.bincount(study.trials.loc[pace.rows, "label"], minlength=len(classes)).min()
        >= MIN_EPOCHS
    ]
    if not paces:
        return Findings()
    study.options.progress("Correcting for overlap")
    cleaned = {
        run: _cleaned(study, run) for run in study.events["run"].unique() if run in study.signals
    }
    found = [_correct(study, pace, cleaned) for pace in paces]
    means_uv, margins_uv = np.mean([list(each.waves.values())[-1] for each in found], axis=0)
    channel = int(channels_by_clarity(means_uv, margins_uv)[0])
    paragraphs = [
        "At these rates an epoch also holds the responses to its neighbours. A regression on the "
        "continuous EEG gives each picture its own share."
    ]
    if not all(pace.is_jittered for pace in paces):
        paragraphs.append(_FIXED_RATE)
    return Findings(
        sections=[
            Section("Overlap-corrected responses", paragraphs, [_chart(study, found, channel)])
        ],
        methods=[
            f"Overlapping responses were separated by least squares on the continuous EEG "
            f"({MEASURING.high_pass_hz:g}–{MEASURING.low_pass_hz:g} Hz), without the samples "
            f"within {1e3 * _ARTEFACT_REACH_S:g} ms of one beyond {_ARTEFACT_SDS:g} robust SDs; "
            f"intervals are from a jackknife over {_JACKKNIFE_PARTS} parts of the recording."
        ],
        results={
            "overlap": [
                {"pictures_per_second": each.pace.rate_hz, "jittered": each.pace.is_jittered}
                | {"waves": list(each.waves)}
                for each in found
            ]
        },
    )


def _cleaned(study: Study, run: int) -> tuple[Floats, NDArray[np.bool_]]:
    """The run's low-passed EEG, and which of its samples are free of artefacts."""
    signal = study.signals[run]
    data_uv = filtered(
        signal.of(study.epochs.channels), signal.rate_hz, Filter(None, MEASURING.low_pass_hz)
    )
    sizes_uv = np.abs(data_uv - np.median(data_uv, axis=1, keepdims=True))
    limits_uv = _ARTEFACT_SDS * 1.4826 * np.median(sizes_uv, axis=1, keepdims=True)
    is_bad = (sizes_uv > limits_uv).any(axis=0)
    reach = 2 * round(_ARTEFACT_REACH_S * signal.rate_hz) + 1
    return data_uv.astype(np.float32), ~(ndimage.maximum_filter1d(is_bad, reach) | signal.is_lost)


def _correct(
    study: Study, pace: Pace, cleaned: dict[int, tuple[Floats, NDArray[np.bool_]]]
) -> _Corrected:
    events = study.events.loc[pace.rows].assign(number=study.trials["label"])
    rate_hz = study.signals[events["run"].iloc[0]].rate_hz
    lags = np.arange(round(WINDOW_S[0] * rate_hz), round(WINDOW_S[1] * rate_hz) + 1)
    last = len(study.conditions.classes) - 1
    parts: list[list[Stretch]] = [[] for _ in range(_JACKKNIFE_PARTS)]
    plain_uv, plain_count, done = np.zeros((len(study.epochs.channels), lags.size)), 0, 0
    for (run, _), own in events.groupby(["run", "sequence"], dropna=False, sort=False):
        data_uv, is_clean = cleaned[run]
        samples, numbers = study.signals[run].samples(own["onset"]), own["number"].to_numpy()
        # A long sequence is cut, so that the parts hold equal shares of the events.
        part_of = (done + np.arange(len(own))) * _JACKKNIFE_PARTS // len(events)
        done += len(own)
        firsts = np.flatnonzero(np.diff(part_of, prepend=-1))
        edges = np.clip(np.append(samples[firsts] + lags[0], samples[-1] + lags[-1]), 0, None)
        for first, start, stop in zip(firsts, edges[:-1], edges[1:], strict=True):
            stretch = Stretch(
                data_uv[:, start:stop], is_clean[start:stop], samples - start, numbers
            )
            parts[part_of[first]].append(stretch)
        for sample in samples[numbers == last]:
            span = slice(max(0, sample + lags[0]), sample + lags[-1] + 1)
            if is_clean[span].sum() == lags.size:
                plain_uv, plain_count = plain_uv + data_uv[:, span], plain_count + 1

    def shown(responses_uv: Floats) -> Floats:
        """Each class, then the difference; on their baselines."""
        difference_uv = responses_uv[..., -1:, :, :] - responses_uv[..., :1, :, :]
        both_uv = np.concatenate([responses_uv, difference_uv], axis=-3)
        return both_uv - both_uv[..., lags <= 0].mean(axis=-1, keepdims=True)

    means_uv, left_out_uv = map(shown, deconvolve(filter(None, parts), last + 1, lags))
    count = len(left_out_uv)
    margins_uv = (
        stats.t.ppf(1 - ALPHA / 2, count - 1) * np.sqrt(count - 1) * left_out_uv.std(axis=0)
    )
    classes = study.conditions.classes
    names = [*classes, f"{classes[-1]} minus {classes[0]}"]
    waves = list(zip(names, zip(means_uv, margins_uv, strict=True), strict=True))
    average_uv = plain_uv / (plain_count or np.nan)
    average_uv = average_uv - average_uv[:, lags <= 0].mean(axis=1, keepdims=True)
    return _Corrected(
        pace, 1e3 * lags / rate_hz, dict(waves if pace.is_jittered else waves[-1:]), average_uv
    )


def _chart(study: Study, found: list[_Corrected], channel: int) -> Chart:
    channels, classes = study.epochs.channels, study.conditions.classes
    plain_name = f"{classes[-1]}, plain average"
    panels = [(each, is_whole) for each in found for is_whole in {each.pace.is_jittered, False}]
    columns = min(len(panels), 3 if len(panels) > 4 else 2)

    def draw(axes: Any) -> None:
        for ax, (each, is_whole) in zip(axes.flat, panels, strict=False):
            name = list(each.waves)[-1]
            if is_whole:
                draw_wave(ax, each.times_ms, each.plain_uv[channel], None, GREY, plain_name)
            for wave, colour in (
                [(classes[0], BLUE), (classes[-1], ORANGE)] if is_whole else [(name, INK)]
            ):
                mean_uv, margin_uv = each.waves[wave]
                draw_wave(ax, each.times_ms, mean_uv[channel], margin_uv[channel], colour, wave)
            ax.set_title(f"{each.pace.name}: {'responses' if is_whole else 'difference'}")
            if is_whole:
                ax.legend(fontsize=8.5, handlelength=1)
        for ax in axes[:, 0]:
            ax.set_ylabel("Amplitude (µV)")
        for ax in axes[:-1].flat:
            ax.set_xlabel("")
        for ax in axes.flat[len(panels) :]:
            ax.set_visible(False)

    parts = []
    for each in found:
        plain = {plain_name: (each.plain_uv, np.nan * each.plain_uv)}
        for name, (mean_uv, margin_uv) in (each.waves | plain).items():
            columns_of_wave = {
                "pictures_per_second": each.pace.rate_hz,
                "jittered": each.pace.is_jittered,
                "wave": name,
                "channel": np.repeat(channels, each.times_ms.size),
                "time_ms": np.tile(each.times_ms, len(channels)),
                "mean_uv": mean_uv.ravel(),
                "low_uv": (mean_uv - margin_uv).ravel(),
                "high_uv": (mean_uv + margin_uv).ravel(),
            }
            parts.append(pd.DataFrame(columns_of_wave))
    caption = (
        f"On {channels[channel]}, where {classes[-1]} minus {classes[0]} is clearest. Bands are "
        "95% intervals at each point."
    )
    svg = draw_svg(draw, -(-len(panels) // columns), columns)
    return Chart(svg, caption, Table("overlap", pd.concat(parts)))
