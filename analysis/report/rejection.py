"""Words how many epochs were left out of the averages, and why."""

from collections.abc import Sequence

import numpy as np

from flipmark.analysis.measures.rejection import Rejection
from flipmark.analysis.processing.epoch_arrays import EpochPair
from flipmark.analysis.processing.epochs import FASTER, FLAT, KEPT, LIMIT_UV, WINDOW_S
from flipmark.analysis.processing.filtering import DECODING, MEASURING
from flipmark.analysis.report.content import Check, Findings, PageSection, Table
from flipmark.wording import counted, listed

_TOLERATED_REJECTED_SHARE = 0.25


def rejection_findings(rejection: Rejection) -> Findings:
    """Say how many epochs were left out, and judge the signal by that."""
    counts, channels = rejection.counts, rejection.channels
    by_faster, flat = FASTER in counts, FLAT in counts
    kept, total = int(counts[KEPT].sum()), int(counts["events"].sum())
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
    noisiest_first = channels.sort_values("typical_sd_uv", ascending=False)
    tables = [
        Table("rejection", counts.reset_index(), reasons),
        Table("channels", noisiest_first, "Each channel after filtering, the noisiest first."),
    ]
    return Findings(
        own_methods=[f"Of {total:,} epochs, {kept:,} were averaged."],
        checks=[Check("Signal", passed, text)],
        sections=[PageSection("Artefacts", tables=tables)],
        results={"epochs_kept": {label: int(count) for label, count in counts[KEPT].items()}},
    )


def epoch_methods(epochs: EpochPair, rate_hz: float, cleaning: Sequence[str]) -> list[str]:
    """Describe the filters, the epochs and their rejection; `cleaning` goes in between."""
    epoch_rate_hz = epochs.measured.info["sfreq"]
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
