"""Stage 5: participants whose cleaned data still differ from everyone else's."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass

import numpy as np

from flipmark.analysis.processing.faster.log import CleaningLog, RunSummary, Signals
from flipmark.analysis.processing.faster.scoring import Scorer, reasons_by_item


@dataclass(frozen=True, slots=True)
class Screening:
    """What FASTER removed from each participant's runs, and whom it left out."""

    logs: dict[str, list[CleaningLog]]
    outliers: dict[str, str]  # Participant → why.


def screen(logs_by_participant: Mapping[str, Sequence[CleaningLog]]) -> Screening:
    """Find the outlying participants, with the kind of score that their runs were cleaned by."""
    logs = {name: list(own) for name, own in logs_by_participant.items() if own}
    classic_z = any(log.classic_z for own in logs.values() for log in own)
    return Screening(logs, outlying_participants(logs, classic_z=classic_z))


def summarise(judged_uv: Signals, eyes_uv: Signals) -> RunSummary:
    """Summarise single epochs. Their average would not do, since it shrinks with their number."""
    peaks_uv = np.abs(eyes_uv - eyes_uv.mean(axis=-1, keepdims=True)).max(axis=(1, 2), initial=0)
    return RunSummary(
        float(np.ptp(judged_uv, axis=-1).mean()),
        float(judged_uv.var(axis=-1).mean()),
        float(np.abs(judged_uv.mean(axis=-1) - judged_uv.mean(axis=(0, 2))).mean()),
        float(peaks_uv.mean()) if eyes_uv.size else None,
    )


def pooled_summary(logs: Sequence[CleaningLog]) -> RunSummary | None:
    """Average the summaries of a participant's runs, weighting each by its kept epochs."""
    runs = [(log.summary, log.n_kept) for log in logs if log.summary]
    if not runs:
        return None
    values = np.ma.masked_invalid(np.array([astuple(run) for run, _ in runs], float))
    return RunSummary(*np.ma.average(values, 0, [n for _, n in runs]).tolist())


def outlying_participants(
    logs_by_participant: Mapping[str, Sequence[CleaningLog]], *, classic_z: bool = False
) -> dict[str, str]:
    """Find the participants who are outliers by FASTER's parameters 16 to 19.

    Parameters
    ----------
    logs_by_participant : mapping of str to list of CleaningLog
        The log of each run. It takes five participants to tell an outlier.
    classic_z : bool
        Whether to score by the published mean and SD.

    Returns
    -------
    dict of str to str
        Each outlier, and why.
    """
    pooled = {name: pooled_summary(logs) for name, logs in logs_by_participant.items() if logs}
    outliers = {name: "no clean epoch" for name, summary in pooled.items() if summary is None}
    summaries = {name: summary for name, summary in pooled.items() if summary}
    if not summaries:
        return outliers
    values = np.array([astuple(summary) for summary in summaries.values()], float)
    ranges_uv, variances, deviations_uv, eyes_uv = values.T
    scorer, has_eyes = Scorer(classic_z), np.isfinite(eyes_uv)
    is_ocular = np.zeros(len(summaries), bool)
    is_ocular[has_eyes] = scorer.exceeds(eyes_uv[has_eyes], 2.5)
    flags = {
        "amplitude range": scorer.exceeds(ranges_uv, 2.0),
        "variance": scorer.exceeds(variances, 4.0) | scorer.falls_short(variances, 16.0),
        "deviation": scorer.differs(deviations_uv, float(np.sqrt(np.median(variances)))),
        "eye activity": is_ocular,
    }
    names = list(summaries)
    return outliers | {names[at]: ", ".join(why) for at, why in reasons_by_item(flags).items()}
