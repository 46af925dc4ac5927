"""Words the audits of the planned stimuli, as each session stored them."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.report.content import Check, Findings, PageSection, Table
from flipmark.compat import stored_audits
from flipmark.events import LEAST_TARGETS, is_target
from flipmark.wording import listed

_TITLES = {"flash": "Flash risk", "confounds": "Confounds", "power": "Power"}


def audit_findings(
    recordings: Sequence[Recording], kept: Mapping[str, int] | None = None
) -> Findings:
    """Report the stored audits. `kept` counts the epochs of each label that were averaged."""
    stored = {run: stored_audits(each.metadata) for run, each in enumerate(recordings, start=1)}
    findings, section = Findings(), PageSection("Stimulus audits")
    for name, title in _TITLES.items():
        outcomes = {run: a[name] for run, a in stored.items() if isinstance(a.get(name), Mapping)}
        if not outcomes:
            continue
        failed = [outcome for outcome in outcomes.values() if not outcome.get("passed")]
        text = _outcome_text(failed, list(outcomes.values()))
        passed = not failed
        if name == "power":
            text, are_enough = _with_kept_targets(text, kept or {})
            passed &= are_enough
        findings.results.setdefault("audits", {})[name] = {"passed": passed, "text": text}
        section.paragraphs.append(f"{title}: {text}")
        # Flashes endanger the participant, not the data; and too few targets widen the intervals.
        if name == "confounds" and any(outcome.get("tests") for outcome in outcomes.values()):
            findings.checks.append(Check("Stimuli", not failed, text))
        section.tables.extend(_tables(name, outcomes))
    if section.paragraphs:
        findings.sections.append(section)
    return findings


def _with_kept_targets(planned: str, kept: Mapping[str, int]) -> tuple[str, bool]:
    """Set the targets that were kept beside the plan's, and tell whether they are enough."""
    targets = {label: count for label, count in kept.items() if is_target(label)}
    text = f"In the plan, {planned[:1].lower()}{planned[1:]}"
    if not targets:
        return text, True
    text += f" Kept for the averages: {listed(f'{n:,} {label}' for label, n in targets.items())}"
    if min(targets.values()) >= LEAST_TARGETS:
        return f"{text}.", True
    return f"{text}, and under {LEAST_TARGETS} one participant's average is mostly noise.", False


def _outcome_text(
    failed: Sequence[Mapping[str, Any]], outcomes: Sequence[Mapping[str, Any]]
) -> str:
    """Return one audit's text, of a run that failed if any did, with how many did."""
    text = str((failed or outcomes)[0].get("text", ""))
    if any(outcome.get("acknowledged") for outcome in failed):
        text += " The operator acknowledged the risk."
    if 0 < len(failed) < len(outcomes):
        return f"In {len(failed)} of {len(outcomes)} runs: {text}"
    return text


def _tables(name: str, outcomes: Mapping[int, Mapping[str, Any]]) -> list[Table]:
    """Tabulate the details of the audit `name` in each run, if it has any."""
    key = {"flash": "risks", "confounds": "tests", "power": "conditions"}[name]
    rows = pd.DataFrame(
        {"run": run} | {k: ", ".join(v) if isinstance(v, list) else v for k, v in row.items()}
        for run, outcome in outcomes.items()
        for row in outcome.get(key, ())
    )
    return [] if rows.empty else [Table(f"audit_{name}", rows)]
