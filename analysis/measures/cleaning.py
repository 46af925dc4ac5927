"""Counts what FASTER removed: by participant, by channel and by reason."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from flipmark.analysis.processing.faster.log import CleaningLog
from flipmark.analysis.processing.faster.participants import Screening, pooled_summary

TOLERATED_BAD_SHARE = 0.25
THROUGHOUT, REPAIRED, REJECTED = "bad throughout a run", "repaired in single epochs", "rejected"

_REMOVAL_COLUMNS = ["participant", "run", "what", "channel", "epoch", "component", "why"]


@dataclass(frozen=True, slots=True, eq=False)
class CleaningCounts:
    """What FASTER removed from the runs of one participant or several.

    Attributes
    ----------
    participants : DataFrame
        For each `participant`: their epochs, bad channels, components and repairs, and why they
        are `outlying`, if they are.
    removals : DataFrame
        Each channel, epoch and component that was removed or repaired, and `why`.
    summaries : DataFrame
        For each `participant`, the measures of their cleaned EEG by which outliers are found.
    epochs : DataFrame
        The `epochs` and `epochs_percent` of each `channel_or_reason`, by `what` happened to them.
    poor : list of str
        Those who are no outliers, yet had too large a share of bad epochs or channels.
    """

    participants: pd.DataFrame
    removals: pd.DataFrame
    summaries: pd.DataFrame
    epochs: pd.DataFrame
    poor: list[str]


def cleaning_counts(screening: Screening) -> CleaningCounts:
    """Count what was removed in the logs of a screening, which must hold at least one."""
    by_name, outliers = screening.logs, screening.outliers
    participants = pd.DataFrame(
        {
            "participant": name,
            "epochs": sum(log.n_epochs for log in logs),
            "epochs_rejected": sum(len(log.bad_epochs) for log in logs),
            "channels_bad": sum(len(log.bad_channels) for log in logs),
            "components": sum(log.n_components for log in logs),
            "components_removed": sum(len(log.components) for log in logs),
            "repairs": sum(len(log.repairs) for log in logs),
            "outlying": outliers.get(name),
        }
        for name, logs in by_name.items()
    )
    removals = pd.DataFrame(_removals(screening), columns=_REMOVAL_COLUMNS)
    pooled = {name: pooled_summary(logs) for name, logs in by_name.items()}
    return CleaningCounts(
        participants,
        removals.astype({"epoch": "Int64", "component": "Int64"}),
        pd.DataFrame({"participant": name, **asdict(own)} for name, own in pooled.items() if own),
        _affected_epochs([log for logs in by_name.values() for log in logs]),
        [name for name, logs in by_name.items() if name not in outliers and _is_poor(logs)],
    )


def _is_poor(logs: Sequence[CleaningLog]) -> bool:
    """Tell whether too many of a participant's epochs, or of one run's channels, were bad."""
    if any(len(log.bad_channels) > TOLERATED_BAD_SHARE * len(log.channels) for log in logs):
        return True
    return sum(len(log.bad_epochs) - TOLERATED_BAD_SHARE * log.n_epochs for log in logs) > 0


def _affected_epochs(logs: Sequence[CleaningLog]) -> pd.DataFrame:
    """Count the epochs in which each channel was replaced, and those rejected for each reason."""
    channels = dict.fromkeys(channel for log in logs for channel in log.channels)
    repairs = Counter(channel for log in logs for _, channel in log.repairs)
    reasons = Counter(why for log in logs for whys in log.bad_epochs.values() for why in whys)
    rows = pd.DataFrame(
        [
            (THROUGHOUT, c, sum(log.n_epochs for log in logs if c in log.bad_channels))
            for c in channels
        ]
        + [(REPAIRED, channel, repairs[channel]) for channel in channels]
        + [(REJECTED, why, count) for why, count in reasons.most_common()],
        columns=["what", "channel_or_reason", "epochs"],
    )
    return rows.assign(epochs_percent=100 * rows["epochs"] / sum(log.n_epochs for log in logs))


def _removals(screening: Screening) -> Iterator[tuple[Any, ...]]:
    """Yield a row of `_REMOVAL_COLUMNS` for everything that was removed or repaired."""
    for name, logs in screening.logs.items():
        for run, log in enumerate(logs, start=1):
            for channel, why in log.bad_channels.items():
                yield name, run, "channel", channel, None, None, ", ".join(why)
            for epoch, why in log.bad_epochs.items():
                yield name, run, "epoch", None, epoch, None, ", ".join(why)
            for each in log.components:
                text = f"{', '.join(each.reasons)} ({each.variance_share:.0%} of the variance)"
                yield name, run, "component", each.strongest_channel, None, each.index, text
            for (epoch, channel), why in log.repairs.items():
                yield name, run, "channel in epoch", channel, epoch, None, ", ".join(why)
