"""How many epochs were left out of the averages, and why."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from flipmark.analysis.erp.design import Conditions
from flipmark.analysis.erp.epochs import (
    AMPLITUDE,
    EDGE,
    FASTER,
    FLAT,
    GAP,
    KEPT,
    LIMIT_UV,
    WINDOW_S,
    Epochs,
    RunEpochs,
    over_limit,
)
from flipmark.analysis.processing.filtering import DECODING, MEASURING
from flipmark.analysis.report.content import Check, Findings, Section, Table
from flipmark.analysis.report.wording import counted, listed

_TOLERATED_REJECTED_SHARE = 0.25


def rejection_findings(epochs: Epochs, conditions: Conditions) -> Findings:
    events = epochs.events
    by_faster = [FASTER] if (events["status"] == FASTER).any() else []
    flat = [FLAT] if (events["status"] == FLAT).any() else []
    counts = pd.crosstab(events["label"], events["status"]).reindex(
        index=conditions.labels,
        columns=[KEPT, *by_faster, AMPLITUDE, GAP, *flat, EDGE],
        fill_value=0,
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
            text += f" Look at the contact of {listed(noisy['channel'], len(noisy))}."
    reasons = (
        f"Epochs left out of the averages: {'by the cleaning (faster), ' if by_faster else ''}"
        f"beyond ±{LIMIT_UV:g} µV (amplitude), with lost samples or a cut (gap), "
        f"{'with a flat channel (flat), ' if flat else ''}or running past the recording (edge). "
        "Decoding leaves out only those that are flat, or span a cut, a pause or the edge."
    )
    tables = [
        Table("rejection", counts.reset_index(), reasons),
        Table(
            "channels",
            channels.sort_values("typical_sd_uv", ascending=False),
            "Each channel after filtering, the noisiest first.",
        ),
    ]
    return Findings(
        own_methods=[f"Of {total:,} epochs, {kept:,} were averaged."],
        checks=[Check("Signal", passed, text)],
        sections=[Section("Artefacts", tables=tables)],
        results={"epochs_kept": {label: int(count) for label, count in counts[KEPT].items()}},
    )


def epoch_methods(epochs: Epochs, runs: Sequence[RunEpochs], cleaning: Sequence[str]) -> list[str]:
    """Describe the filters, the epochs and their rejection; `cleaning` goes in between."""
    rate_hz = next(run.rate_hz for run in runs if len(run.epochs.events))
    epoch_rate_hz = 1 / (epochs.times_s[1] - epochs.times_s[0])
    decimated = "" if np.isclose(epoch_rate_hz, rate_hz) else f", decimated to {epoch_rate_hz:g} Hz"
    return [
        f"EEG was taken from {counted(len(epochs.channels), 'channel')} "
        f"({listed(epochs.channels, 32)}) at {rate_hz:g} Hz.",
        f"It was filtered run by run, {MEASURING} for the averages and {DECODING} for "
        f"decoding{decimated}, and cut into epochs from {-WINDOW_S[0] * 1e3:g} ms before each "
        f"onset to {WINDOW_S[1] * 1e3:g} ms after it.",
        *cleaning,
        "For the averages, the mean before onset was subtracted, and epochs that were incomplete, "
        f"flat or exceeded ±{LIMIT_UV:g} µV were rejected; decoding used no baseline and no limit.",
    ]
