"""How many epochs were left out of the averages, and why."""

import numpy as np
import pandas as pd

from flipmark.analysis.erp.design import Conditions
from flipmark.analysis.erp.epochs import (
    AMPLITUDE,
    EDGE,
    FASTER,
    GAP,
    KEPT,
    LIMIT_UV,
    Epochs,
    over_limit,
)
from flipmark.analysis.report.content import Check, Findings, Section, Table
from flipmark.analysis.report.wording import listed

_TOLERATED_REJECTED_SHARE = 0.25


def rejection_findings(epochs: Epochs, conditions: Conditions) -> Findings:
    events = epochs.events
    by_faster = [FASTER] if (events["status"] == FASTER).any() else []
    counts = pd.crosstab(events["label"], events["status"]).reindex(
        index=conditions.labels, columns=[KEPT, *by_faster, AMPLITUDE, GAP, EDGE], fill_value=0
    )
    counts.insert(0, "events", counts.sum(axis=1))
    channels = pd.DataFrame(
        {
            "channel": epochs.channels,
            "typical_sd_uv": np.median(epochs.data_uv.std(axis=-1), axis=0).astype(float),
            "epochs_over_limit": over_limit(epochs).sum(axis=0),
        }
    )
    kept, total = int(counts[KEPT].sum()), len(events)
    passed = bool((counts[KEPT] >= (1 - _TOLERATED_REJECTED_SHARE) * counts["events"]).all())
    text = f"{kept:,} of {total:,} epochs ({kept / total:.0%}) were clean enough to average."
    if not passed:
        worst = (counts[KEPT] / counts["events"]).idxmin()
        text += f" Of {worst}, {counts.at[worst, KEPT]:,} of {counts.at[worst, 'events']:,}."
        noisy = channels[channels["epochs_over_limit"] > _TOLERATED_REJECTED_SHARE * total]
        if len(noisy):
            text += f" Look at the contact of {listed(noisy['channel'])}."
    reasons = (
        f"Epochs left out of the averages: {'by the cleaning (faster), ' if by_faster else ''}"
        f"beyond ±{LIMIT_UV:g} µV (amplitude), with lost samples "
        "(gap), or running past the recording (edge). Decoding leaves out only the last kind."
    )
    tables = [
        Table("rejection", counts.reset_index(), reasons),
        Table("channels", channels, "Each channel after filtering."),
    ]
    return Findings(
        checks=[Check("Signal", passed, text)],
        sections=[Section("Artefacts", tables=tables)],
        results={"epochs_kept": {label: int(count) for label, count in counts[KEPT].items()}},
    )
