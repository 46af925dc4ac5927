"""The audits of the planned stimuli, as each session stored them."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from flipmark.analysis.recording import Recording
from flipmark.analysis.report.content import Check, Findings, Section, Table

_TITLES = {"flash": "Flash risk", "confounds": "Confounds", "power": "Power"}


def audit_findings(recordings: Sequence[Recording]) -> Findings:
    stored = {
        number: audits
        for number, recording in enumerate(recordings, start=1)
        if isinstance(audits := recording.metadata.get("audits"), Mapping)
    }
    findings, section = Findings(), Section("Stimulus audits")
    for name, title in _TITLES.items():
        outcomes = {run: a[name] for run, a in stored.items() if isinstance(a.get(name), Mapping)}
        if not outcomes:
            continue
        failed = [outcome for outcome in outcomes.values() if not outcome.get("passed")]
        text = _summary(failed, list(outcomes.values()))
        findings.results.setdefault("audits", {})[name] = {"passed": not failed, "text": text}
        section.paragraphs.append(f"{title}: {text}")
        # Flashes endanger the participant, not the data; and too few targets widen the intervals.
        if name == "confounds" and any(outcome.get("tests") for outcome in outcomes.values()):
            findings.checks.append(Check("Stimuli", not failed, text))
        section.tables.extend(_tables(name, outcomes))
    if section.paragraphs:
        findings.sections.append(section)
    return findings


def _summary(failed: Sequence[Mapping[str, Any]], outcomes: Sequence[Mapping[str, Any]]) -> str:
    text = str((failed or outcomes)[0].get("text", ""))
    if any(outcome.get("acknowledged") for outcome in failed):
        text += " The operator acknowledged the risk."
    if 0 < len(failed) < len(outcomes):
        return f"In {len(failed)} of {len(outcomes)} runs: {text}"
    return text


def _tables(name: str, outcomes: Mapping[int, Mapping[str, Any]]) -> list[Table]:
    key = {"flash": "risks", "confounds": "tests", "power": "conditions"}[name]
    rows = pd.DataFrame(
        {"run": run} | {k: ", ".join(v) if isinstance(v, list) else v for k, v in row.items()}
        for run, outcome in outcomes.items()
        for row in outcome.get(key, ())
    )
    return [] if rows.empty else [Table(f"audit_{name}", rows)]
