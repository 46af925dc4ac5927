"""Reports GFS, skin conductance, heart rate and sound, each against the survey's picks."""

import pandas as pd

from flipmark.analysis.report.content import Findings, PageSection, Table
from flipmark.analysis.report.records import records
from flipmark.analysis.studies.arousal.dips import THRESHOLD_SD
from flipmark.analysis.studies.arousal.group import SOUND
from flipmark.analysis.studies.arousal.physiology import SKIN_WINDOW_S
from flipmark.analysis.studies.arousal.picks import NEAR_S
from flipmark.analysis.studies.arousal.report.timeline import timeline
from flipmark.analysis.studies.arousal.results import ArousalResults
from flipmark.analysis.studies.arousal.runs import GFS, HEART, SKIN
from flipmark.wording import counted, listed, p_text

_NAMES = {GFS: "low GFS", SKIN: "skin conductance", HEART: "heart rate", SOUND: "sound energy"}
_METHODS = {
    SKIN: "Skin conductance was resampled to 16 Hz, low-passed at 0.2 Hz, detrended, "
    "differentiated, smoothed (20-point Bartlett) and z-scored; its index was the mean peak of the "
    f"responses within {SKIN_WINDOW_S:g} s.",
    HEART: "Heart rate came from the intervals between the peaks of the PPG's slope at 0.5–5 Hz "
    "or, without a PPG, the ECG's at 5–15 Hz; intervals 30% off their neighbours were left out.",
    SOUND: "Sound energy was the RMS of the clip's sound track.",
}


def index_findings(results: ArousalResults) -> Findings:
    """Draw each clip's timeline, and say how well each index agrees with the survey."""
    clips, scored, scores = results.clips, results.agreement, pd.DataFrame(results.agreement)
    charts = (timeline(number, name, results) for number, name in enumerate(clips, start=1))
    present = [index for index in _NAMES if any(index in clip.curves for clip in clips.values())]
    rows = [(name, time_s) for name, clip in clips.items() for time_s in clip.picks_s]
    picks = pd.DataFrame(rows, columns=["clip", "time_s"])
    section = PageSection(
        "Agreement with the survey", tables=[Table("picks", picks)] if rows else []
    )
    findings = Findings(
        lead_charts=[chart for chart in charts if chart],
        methods=[_METHODS[index] for index in present if index in _METHODS],
        results={"indices": present, "picks": len(picks), "agreement": records(scores)},
        sections=[section],
    )
    if scores.empty:
        section.paragraphs.append(
            "No clip has both an index and picks. Analyse survey recordings together with the "
            "EEG, or give a table with --picks."
        )
        return findings
    each = (f"{_NAMES[a.index]} {a.correlation:.2f} ({p_text(a.p_value)})" for a in scored)
    text = f"Correlation with the survey's {counted(len(picks), 'pick')}: {listed(each)}."
    findings.statements.append(text.replace(" -", " −"))
    caption = (
        "Each index against the picks, with GFS inverted. A pick is matched if the index is beyond "
        f"{THRESHOLD_SD} SD within {NEAR_S} s of it; picks at random would give the chance share."
    )
    section.tables.append(Table("agreement", scores, caption))
    findings.methods.append(
        "Each index was correlated with the density of the survey's picks (mean over clips), and "
        "tested one-sidedly by shifting the picks circularly, without correction for the number "
        "of indices."
    )
    return findings
