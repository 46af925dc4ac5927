"""Finds bad channels as FASTER does, without a look at the labels, and interpolates them."""

from dataclasses import replace

import mne
import numpy as np

from flipmark.analysis.processing.epochs import RunEpochs, epoch_run
from flipmark.analysis.processing.faster.channels import bad_channels
from flipmark.analysis.processing.faster.scalp import FEWEST_CHANNELS, Scalp
from flipmark.analysis.processing.faster.scoring import FEWEST_ITEMS, Scorer, reasons_by_item
from flipmark.analysis.reading.recording import Recording


def without_bad_channels(recording: Recording) -> tuple[Recording, RunEpochs, dict[str, str]]:
    """Return the recording and its epochs without any bad channel's signal, and why each was bad.

    The good channels rebuild a bad one, so that one person's loose electrode does not cost
    everyone that site. Where they cannot, it is among the epochs' `dead_channels`.
    """
    run, raw = epoch_run(recording), recording.raw
    assert raw is not None
    picks = mne.pick_types(raw.info, eeg=True, exclude=())
    scalp = Scalp(raw.info, list(picks))
    reasons = _why_bad(run, scalp, recording.runs[0].bad_channels)
    is_bad = np.isin(scalp.channels, list(reasons))
    if not (is_bad.any() and scalp.can_rebuild(is_bad)):
        return recording, replace(run, dead_channels=list(reasons)), reasons

    def rebuilt(volts: np.ndarray) -> np.ndarray:
        """Replace the bad channels by their interpolation from the good ones."""
        scalp.rebuild(volts, is_bad)
        return volts

    raw = raw.copy().load_data(verbose="error")
    raw.apply_function(rebuilt, picks, channel_wise=False, verbose="error")
    raw.info["bads"] = []
    recording = replace(recording, raw=raw, runs=(replace(recording.runs[0], bad_channels=()),))
    return recording, epoch_run(recording), reasons


def _why_bad(run: RunEpochs, scalp: Scalp, marked: tuple[str, ...]) -> dict[str, str]:
    """Name each bad channel with its reason: marked, flat, or an outlier by FASTER's criteria."""
    reasons = {name: "marked as bad" if name in marked else "flat" for name in run.dead_channels}
    epochs, live = run.epochs, np.flatnonzero(~np.isin(scalp.channels, run.dead_channels))
    if len(scalp.channels) < FEWEST_CHANNELS or min(len(live), len(epochs.events)) < FEWEST_ITEMS:
        return reasons
    scorer = Scorer(classic_z=False, rate_hz=1 / (epochs.times_s[1] - epochs.times_s[0]))
    may_see_eyes = (scalp.is_frontal | ~scalp.is_placed)[live]
    flags = bad_channels(epochs.decoder_uv()[:, live], may_see_eyes, scorer)
    found = {scalp.channels[live[at]]: ", ".join(why) for at, why in reasons_by_item(flags).items()}
    return reasons | found
