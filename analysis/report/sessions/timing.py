"""Words the timing section: lost samples, late frames, picture durations and video."""

from collections.abc import Sequence
from typing import Any

from flipmark.analysis.measures.timing import (
    DisplayTiming,
    VideoTiming,
    display_timing,
    sound_dropouts,
    sound_lags_ms,
    video_timing,
)
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.report.content import Chart, Check, Findings, PageSection, Table
from flipmark.analysis.report.drawing import BLUE, GREY, ORANGE, draw_svg
from flipmark.events import LATE_FRAME_RATIO, LATE_VIDEO_REFRESHES
from flipmark.wording import listed

_TOLERATED_SHARE = 0.01  # Of samples that were lost, and of frames that were late or skipped.
_UNSTAMPED_FORMATS = ("deap", "table", "bdf", "edf", "brainvision", "eeglab", "fif")


def timing_findings(recordings: Sequence[Recording]) -> Findings:
    """Say whether the EEG is complete, and whether the stimuli appeared on time."""
    lost = sum(recording.runs[0].lost_samples for recording in recordings)
    samples = _samples_check(recordings, lost)
    if (timing := display_timing(recordings)) is None:
        unknown = "No flips were logged, so when the pictures appeared cannot be checked."
        return Findings(
            checks=[samples, Check("Display", None, unknown)],
            sections=[PageSection("Timing", [f"{unknown} {samples.text}"])],
            results={"timing": {"lost_samples": lost, "flips": 0, "late_frames": None}},
        )

    flips, late = timing.flips, int(timing.flips["late"].sum())
    displays = [recording.metadata.get("display", {}) for recording in recordings]
    lateness = f"{late:,} of {len(flips):,} frames were late."
    summary = (
        f"Within sequences, flips came every {timing.mean_ms:.2f} ms (SD {timing.sd_ms:.2f} ms, "
        f"longest {flips['interval_ms'].max():.1f} ms). {lateness} "
        f"A late frame lasts more than {LATE_FRAME_RATIO:g} refreshes. {samples.text}"
    )
    display_check = Check("Display", late <= _TOLERATED_SHARE * len(flips), lateness)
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
    tables = [Table("durations", timing.durations, caption)] if len(timing.durations) else []
    findings = Findings(
        warnings=warnings,
        checks=[samples, display_check],
        sections=[PageSection("Timing", [summary], [_histogram_chart(timing)], tables)],
        methods=[
            f"Markers carried the time of their flip, at {listed(rates)} Hz; {lateness}",
            *_latency_methods(recordings),
        ],
        results={"timing": {"lost_samples": lost, "flips": len(flips), "late_frames": late}},
    )
    if len(lags_ms := sound_lags_ms(recordings)):
        findings.sections[0].paragraphs.append(
            f"By the sound card's clock, {len(lags_ms):,} marked sounds began "
            f"{lags_ms.median():+.1f} ms from their screen's flip ({lags_ms.min():+.1f} to "
            f"{lags_ms.max():+.1f} ms)."
        )
    if dropouts := sound_dropouts(recordings):
        findings.warnings.append(
            f"The sound broke off {dropouts} time(s). A sound at such a moment may have been cut, "
            "and its marker can be some tens of milliseconds off."
        )
    if video := video_timing(recordings):
        _add_video(findings, video)
    return findings


def _samples_check(recordings: Sequence[Recording], lost: int) -> Check:
    """Judge the recordings by the number of EEG samples that were `lost`."""
    total = sum(recording.runs[0].sample_count for recording in recordings)
    if lost:
        text = f"{lost:,} of {total:,} EEG samples ({lost / total:.2%}) were lost."
        return Check("Samples", lost <= _TOLERATED_SHARE * total, text)
    if all(each.runs[0].eeg_format in _UNSTAMPED_FORMATS for each in recordings):
        return Check("Samples", None, "Without time stamps, a loss of samples cannot be seen.")
    return Check("Samples", True, f"The time stamps show no loss among {total:,} EEG samples.")


def _add_video(findings: Findings, video: VideoTiming) -> None:
    """Add the clips' late and skipped frames, and their sound, to the timing section."""
    frames, late, skipped = (int(video.clips[key].sum()) for key in ("frames", "late", "skipped"))
    verdict = f"Of {frames:,} video frames, {late:,} were late and {skipped:,} skipped."
    text = (
        f"{verdict} A video frame is late if it appeared more than {LATE_VIDEO_REFRESHES:g} "
        "refreshes after its own time."
    )
    if len(lags_ms := video.sound_lags_ms):
        text += (
            f" By the sound driver's account, the sound began {lags_ms.min():+.1f} to "
            f"{lags_ms.max():+.1f} ms from the first frame."
        )
    if video.mute_viewings:
        findings.warnings.append(f"The sound failed to start in {video.mute_viewings} viewing(s).")
    findings.checks.append(Check("Video", late + skipped <= _TOLERATED_SHARE * frames, verdict))
    findings.sections[0].paragraphs.append(text)
    caption = "Each clip's frames, over all its viewings."
    findings.sections[0].tables.append(Table("video_frames", video.clips, caption))
    counts = {"video_frames": frames, "late_video_frames": late, "skipped_video_frames": skipped}
    findings.results["timing"] |= counts


def _latency_methods(recordings: Sequence[Recording]) -> list[str]:
    """Say which latencies, of the display, the sound and the amplifier, were corrected for."""

    def stated_ms(part: str) -> str:
        """List the latencies that the sessions state for the "display", "sound" or "device"."""
        latencies_s = ((each.metadata.get(part) or {}).get("latency_s") for each in recordings)
        return listed(dict.fromkeys(f"{1e3 * latency:.1f}" for latency in latencies_s if latency))

    display = "The display's own latency was not measured, so it is part of every latency here."
    if display_ms := stated_ms("display"):
        display = f"Onsets were moved by the display's measured latency, {display_ms} ms."
    methods = [display]
    if len(sound_lags_ms(recordings)):
        sound = "Sounds were marked at their start by the sound card's clock"
        own = f"moved by the output's measured latency, {stated_ms('sound')} ms"
        methods.append(
            f"{sound}, and {own}."
            if stated_ms("sound")
            else f"{sound}; the output's own latency was not measured."
        )
    if device_ms := stated_ms("device"):
        methods.append(f"The amplifier's stated latency, {device_ms} ms, was removed.")
    return methods


def _histogram_chart(timing: DisplayTiming) -> Chart:
    """Draw the histograms of the flip intervals and of the errors in the pictures' durations."""
    frame_ms, has_durations = timing.frame_ms, not timing.durations.empty
    histograms = [bins for _, bins in timing.histograms.groupby("measure", sort=False)]

    def draw(axes: Any) -> None:
        """Draw the intervals on the left, and any durations on the right."""
        left, right = axes[0, 0], axes[0, -1]
        for ax, bins in zip(axes[0], histograms, strict=True):
            widths_ms = bins["to_ms"] - bins["from_ms"]
            ax.bar(bins["from_ms"], bins["count"], widths_ms, align="edge", color=BLUE)
            # Logarithmic, so that one late frame shows among thousands.
            ax.set(ylim=(0.5, 2 * max([5, *bins["count"]])), yscale="log")
            ax.minorticks_off()
            # As 10k, since a long clip's counts would push the label out of the margin.
            ax.yaxis.set_major_formatter(lambda x, _: f"{x:g}" if x < 1e3 else f"{x / 1e3:g}k")
        left.axvline(LATE_FRAME_RATIO * frame_ms, color=ORANGE, ls="--", lw=1)
        left.set(title="Flip intervals", xlabel="Interval (ms)", ylabel="Flips")
        left.set_xlim(0, max([2 * frame_ms, *histograms[0]["to_ms"]]) * 1.02)
        if not has_durations:
            return
        for bound_ms in (-frame_ms, frame_ms):
            right.axvline(bound_ms, color=GREY, ls=":", lw=1)
        right.set(title="Picture durations", xlabel="Shown minus planned (ms)", ylabel="Pictures")

    dotted = "; the dotted lines are one frame too short and one too long" * has_durations
    caption = f"Counts on a logarithmic scale. Flips beyond the dashed line were late{dotted}."
    table = Table("timing_histograms", timing.histograms)
    return Chart(draw_svg(draw, 1, len(histograms), row_in=2.2), caption, table)
