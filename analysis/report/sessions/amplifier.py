"""Words how a session's triggers fit the amplifier's file: drift, jitter and each lost pulse."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from flipmark.analysis.reading.recording import JoinedFiles, Recording
from flipmark.analysis.report.content import Check, Findings, PageSection, Table
from flipmark.wording import counted, listed, signed

_TOLERATED_SHARE = 0.01  # Of pulses that were lost.


def amplifier_findings(recordings: Sequence[Recording]) -> Findings:
    """Say how the sessions were joined to the amplifier's files; nothing if none was."""
    runs = {n: (each, fit) for n, each in enumerate(recordings, 1) if (fit := each.runs[0].joined)}
    if not runs:
        return Findings()
    fits = pd.DataFrame([_fit_row(number, joined) for number, (_, joined) in runs.items()])
    faults = pd.DataFrame(
        [row for number, pair in runs.items() for row in _fault_rows(number, *pair)],
        columns=["run", "time_s", "fault", "code", "marker"],
    ).astype({"code": "Int64"})
    sent, matched, lost, extra = (int(fits[k].sum()) for k in ("sent", "matched", "lost", "extra"))
    verdict = f"The amplifier's file holds {matched:,} of {counted(sent, 'trigger')}"
    counts = {"it missed {:,}": lost, "{:,} came while it was not recording": sent - matched - lost}
    more = [text.format(count) for text, count in counts.items() if count]
    more += [f"it has {counted(extra, 'extra pulse')} that flipmark did not send"] * bool(extra)
    verdict += f"; {listed(more)}." if more else "."
    clocks = (
        f"Its clock drifted by {listed(map(signed, fits['drift_ppm']))} ppm from the computer's, "
        f"and the pulses scatter about that line by {fits['jitter_ms'].max():.2f} ms (SD)."
    )
    text = (
        f"{verdict} {clocks} Sampling alone scatters them by 0.29 of a sample. Every event is "
        "placed by the line, so a missed pulse costs no trial, and an extra one makes none."
    )
    tables = [Table("amplifier_files", fits, "How each run fits the amplifier's file.")]
    caption = "Each pulse that was lost or extra, by its time in that run's EEG."
    tables += [Table("trigger_faults", faults, caption)] * bool(len(faults))
    summary = {"runs": fits.to_dict("records"), "sent": sent, "matched": matched}
    return Findings(
        checks=[Check("Triggers", sent - matched <= _TOLERATED_SHARE * sent, verdict)],
        sections=[PageSection("The amplifier's file", [text], tables=tables)],
        methods=[
            "The EEG was recorded by the amplifier's own software, and events were placed in it by "
            "a fit of its trigger pulses to the times at which they were sent."
        ],
        own_methods=[clocks.replace("Its clock", "The amplifier's clock")],
        results={"triggers": summary | {"lost": lost, "extra": extra}},
    )


def _fit_row(run: int, joined: JoinedFiles) -> dict[str, object]:
    """Sum up one run's fit."""
    return {
        "run": run,
        "file": ", ".join(path.name for path in joined.paths),
        "sent": joined.sent,
        "matched": joined.matched,
        "lost": len(joined.lost),
        "extra": len(joined.extra_s),
        "drift_ppm": joined.drift_ppm,
        "jitter_ms": 1000 * joined.jitter_s,
    }


def _fault_rows(run: int, recording: Recording, joined: JoinedFiles) -> list[tuple[Any, ...]]:
    """List one run's lost and extra pulses, in the order of time."""
    codes = (recording.metadata.get("triggers") or {}).get("codes", {})
    markers = {code: marker for marker, code in codes.items()}
    rows = [(run, at_s, "lost", code, markers.get(code, "")) for at_s, code in joined.lost]
    extra = [(run, at_s, "extra", None, "") for at_s in joined.extra_s]
    return sorted([*rows, *extra], key=lambda row: row[1])
