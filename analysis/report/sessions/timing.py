"""The timing section: flip intervals, late frames, planned against shown, lost samples."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.report.clips import clip_timing
from flipmark.analysis.report.content import Chart, Check, Findings, Section, Table
from flipmark.analysis.report.drawing import BLUE, GREY, ORANGE, draw_svg
from flipmark.events import LATE_FRAME_RATIO, NO_ITEM
from flipmark.wording import listed

_TOLERATED_LATE_SHARE = 0.01
_TOLERATED_LOST_SHARE = 0.01
_HISTOGRAM_BINS = 80
_UNSTAMPED_FORMATS = ("deap", "table", "bdf", "edf", "brainvision", "eeglab", "fif")


def timing_findings(recordings: Sequence[Recording]) -> Findings:
    lost = sum(recording.runs[0].lost_samples for recording in recordings)
    total = sum(recording.runs[0].sample_count for recording in recordings)
    loss = (
        f"{lost:,} of {total:,} EEG samples ({lost / total:.2%}) were lost."
        if lost
        else f"The time stamps show no loss among {total:,} EEG samples."
    )
    loss_check = Check("Samples", lost <= _TOLERATED_LOST_SHARE * total, loss)
    if not lost and all(each.runs[0].format in _UNSTAMPED_FORMATS for each in recordings):
        loss = "Without time stamps, a loss of samples cannot be seen."
        loss_check = Check("Samples", None, loss)
    flips = pd.concat([_timed_flips(recording) for recording in recordings])
    if flips.empty:
        unknown = "No flips were logged, so when the pictures appeared cannot be checked."
        return Findings(
            checks=[loss_check, Check("Display", None, unknown)],
            sections=[Section("Timing", [f"{unknown} {loss}"])],
            results={"timing": {"lost_samples": lost, "flips": 0, "late_frames": None}},
        )

    late = int(flips["late"].sum())
    durations = _durations(recordings)
    displays = [recording.metadata.get("display", {}) for recording in recordings]
    lateness = f"{late:,} of {len(flips):,} frames were late."
    intervals_ms = flips["interval_ms"]
    summary = (
        f"Within sequences, flips came every {intervals_ms.mean():.2f} ms (SD "
        f"{intervals_ms.std(ddof=0):.2f} ms, longest {intervals_ms.max():.1f} ms). {lateness} "
        f"A late frame lasts more than {LATE_FRAME_RATIO:g} refreshes. {loss}"
    )
    display_check = Check("Display", late <= _TOLERATED_LATE_SHARE * len(flips), lateness)
    warnings = []
    if all(display.get("kind") == "none" for display in displays):
        display_check = Check("Display", None, "Nothing was drawn; the flips were computed.")
        summary = f"{display_check.text} {summary}"
    elif any(display.get("locked") is False for display in displays):
        warnings.append(
            "The display was not locked to its refresh: software paced the flips, so a picture may "
            "have appeared a frame or more from its marker."
        )
    rates = dict.fromkeys(f"{1000 / frame_ms:.1f}" for frame_ms in flips["frame_ms"].unique())
    caption = "How long the pictures were planned to stay, and how long they did."
    tables = [Table("durations", _duration_summary(durations), caption)] if len(durations) else []
    checks, paragraphs = [loss_check, display_check], [summary]
    figures = {"lost_samples": lost, "flips": len(flips), "late_frames": late}
    if clips := clip_timing(recordings):
        checks.append(clips.check)
        paragraphs.append(clips.text)
        tables.append(clips.table)
        figures |= clips.figures
        warnings += clips.warnings
    return Findings(
        warnings=warnings,
        checks=checks,
        sections=[Section("Timing", paragraphs, [_chart(flips, durations)], tables)],
        methods=[
            f"Markers carried the time of their flip, at {listed(rates)} Hz; {lateness}",
            *_latency_methods(recordings),
        ],
        results={"timing": figures},
    )


def _latency_methods(recordings: Sequence[Recording]) -> list[str]:
    def known_ms(part: str) -> list[str]:
        latencies_s = (each.metadata.get(part, {}).get("latency_s") for each in recordings)
        return list(dict.fromkeys(f"{1e3 * latency:.1f}" for latency in latencies_s if latency))

    display = "The display's own latency was not measured, so it is part of every latency here."
    if display_ms := known_ms("display"):
        display = f"Onsets were moved by the display's measured latency, {listed(display_ms)} ms."
    if device_ms := known_ms("device"):
        return [display, f"The amplifier's stated latency, {listed(device_ms)} ms, was removed."]
    return [display]


def _timed_flips(recording: Recording) -> pd.DataFrame:
    """Those within sequences: between them, screens wait for a key or for pictures to load."""
    flips = recording.flips.dropna(subset=["interval", "sequence"])
    intervals_ms = flips.loc[flips["item"] != NO_ITEM, "interval"] * 1e3
    refresh_hz = recording.metadata.get("display", {}).get("refresh_hz")
    frame_ms = 1e3 / refresh_hz if refresh_hz else intervals_ms.median()
    late = intervals_ms > LATE_FRAME_RATIO * frame_ms
    return pd.DataFrame({"interval_ms": intervals_ms, "frame_ms": frame_ms, "late": late})


def _durations(recordings: Sequence[Recording]) -> pd.DataFrame:
    events = pd.concat([recording.events for recording in recordings], ignore_index=True)
    known = events[events["valid"]].dropna(subset=["duration", "planned_duration"])
    return pd.DataFrame(
        {"planned_ms": known["planned_duration"] * 1e3, "shown_ms": known["duration"] * 1e3}
    )


def _duration_summary(durations: pd.DataFrame) -> pd.DataFrame:
    shown_ms = durations["shown_ms"].groupby(durations["planned_ms"].round(1))
    return shown_ms.agg(
        pictures="size", mean_shown_ms="mean", shortest_ms="min", longest_ms="max"
    ).reset_index()


def _histogram(name: str, values_ms: pd.Series, low_ms: float, high_ms: float) -> pd.DataFrame:
    span_ms = min([low_ms, *values_ms.nsmallest(1)]), max([high_ms, *values_ms.nlargest(1)])
    # An odd number of bins keeps the ideal value off an edge.
    counts, edges_ms = np.histogram(values_ms, _HISTOGRAM_BINS + 1, span_ms)
    bins = {"measure": name, "from_ms": edges_ms[:-1], "to_ms": edges_ms[1:], "count": counts}
    return pd.DataFrame(bins)[counts > 0]


def _chart(flips: pd.DataFrame, durations: pd.DataFrame) -> Chart:
    frame_ms = flips["frame_ms"].median()
    errors_ms = durations["shown_ms"] - durations["planned_ms"]
    intervals = _histogram("flip_interval", flips["interval_ms"], 0, 2 * frame_ms)
    errors = _histogram("shown_minus_planned", errors_ms, -1.2 * frame_ms, 1.2 * frame_ms)

    def draw(axes: Any) -> None:
        left, right = axes[0][0], axes[0][-1]
        for ax, bins in zip(axes[0], (intervals, errors), strict=False):
            widths_ms = bins["to_ms"] - bins["from_ms"]
            ax.bar(bins["from_ms"], bins["count"], widths_ms, align="edge", color=BLUE)
            # Logarithmic, so that one late frame shows among thousands.
            ax.set(ylim=(0.5, 2 * max([5, *bins["count"]])), yscale="log")
            ax.minorticks_off()
            # As 10k, since a long clip's counts would push the label out of the margin.
            ax.yaxis.set_major_formatter(lambda x, _: f"{x:g}" if x < 1e3 else f"{x / 1e3:g}k")
        left.axvline(LATE_FRAME_RATIO * frame_ms, color=ORANGE, ls="--", lw=1)
        left.set(title="Flip intervals", xlabel="Interval (ms)", ylabel="Flips")
        left.set_xlim(0, max([2 * frame_ms, *intervals["to_ms"]]) * 1.02)
        if durations.empty:
            return
        for bound_ms in (-frame_ms, frame_ms):
            right.axvline(bound_ms, color=GREY, ls=":", lw=1)
        right.set(title="Picture durations", xlabel="Shown minus planned (ms)", ylabel="Pictures")

    caption = "Counts on a logarithmic scale. Flips beyond the dashed line were late"
    caption += (
        "." if durations.empty else "; the dotted lines are one frame too short and one too long."
    )
    table = Table("timing_histograms", pd.concat([intervals, errors]))
    return Chart(draw_svg(draw, 1, 1 if durations.empty else 2, row_in=2.2), caption, table)
