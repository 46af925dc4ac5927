"""Stages 1 to 4 on one run, in order."""

import mne
import numpy as np

from flipmark.analysis.processing.faster import components as ica
from flipmark.analysis.processing.faster.channels import bad_channels, bad_channels_in_epochs
from flipmark.analysis.processing.faster.epochs import bad_epochs, spikes
from flipmark.analysis.processing.faster.log import (
    Cleaned,
    CleaningLog,
    Mask,
    Reasons,
    RemovedComponent,
    RunSummary,
    Signals,
)
from flipmark.analysis.processing.faster.participants import summarise
from flipmark.analysis.processing.faster.scalp import FEWEST_CHANNELS, Scalp
from flipmark.analysis.processing.faster.scoring import (
    FEWEST_ITEMS,
    FLAT_UV,
    Scorer,
    reasons_by_item,
)
from flipmark.errors import InputError
from flipmark.wording import listed

_FEWEST_TIMES = 8
_MOST_REPAIRED_SHARE = 0.25  # Of an epoch's good channels.


def clean_epochs(
    epochs: mne.BaseEpochs,
    *,
    classic_z: bool = False,
    lowpass_hz: float | None = None,
    copy_uv: Signals | None = None,
) -> Cleaned:
    """Clean one run's filtered epochs by FASTER, without looking at their labels.

    Parameters
    ----------
    epochs : mne.Epochs
        Epochs or consecutive windows. They are left as they are, and so is their reference.
    classic_z : bool
        Whether to score by the published mean and SD, instead of the median and MAD.
    lowpass_hz : float, optional
        The filter's upper edge, if it is not in `epochs.info`.
    copy_uv : ndarray, shape (n_epochs, n_channels, n_times), optional
        The same epochs under another filter. They decide nothing, and get the same repairs.

    Returns
    -------
    Cleaned
        The EEG in µV, and a log of the stages that docs/cleaning.md describes.

    References
    ----------
    Nolan, Whelan & Reilly (2010), J. Neurosci. Methods 192, 152-162.
    """
    run = _RunCleaner(epochs, classic_z, copy_uv)
    run.find_bad_channels()
    if run.is_good.any():
        run.choose_ica_epochs()
        run.remove_components(lowpass_hz or epochs.info["lowpass"])
        run.repair_epochs()
        run.reject_outlying_epochs()
    else:
        run.reject({"no good channel": run.is_kept})
    return run.result()


class _RunCleaner:
    """Holds one run's epochs while the stages of FASTER change them."""

    def __init__(self, epochs: mne.BaseEpochs, classic_z: bool, copy_uv: Signals | None) -> None:
        self.info = info = epochs.info
        picks = mne.pick_types(info, eeg=True, exclude=())
        if not len(picks):
            raise InputError("There is no EEG channel to clean. Give the channels the type 'eeg'.")
        if not len(epochs.events) or len(epochs.times) < _FEWEST_TIMES:
            raise InputError(
                f"Cannot clean {len(epochs.events)} epochs of {len(epochs.times)} samples. "
                f"Give at least one, of {_FEWEST_TIMES} samples or more."
            )
        volts = epochs.get_data(copy=False, verbose="error")
        eog = mne.pick_types(info, eog=True)
        all_uv = np.multiply(volts, 1e6, dtype=np.float32)
        all_uv[~np.isfinite(all_uv).all(axis=-1)] = 0.0  # From here on, missing counts as flat.
        eog = [pick for pick in eog if np.ptp(all_uv[:, pick]) >= FLAT_UV]
        self.data_uv, self.eog_uv = all_uv[:, picks], all_uv[:, eog]
        self.copies_uv = [] if copy_uv is None else [copy_uv[:, picks]]
        self.eog_channels = [info["ch_names"][pick] for pick in eog]
        self.is_flat = np.ptp(self.data_uv, axis=-1) < FLAT_UV
        self.scalp = Scalp(info, list(picks))
        self.scorer = Scorer(classic_z, info["sfreq"])
        self.is_good = np.ones(len(picks), bool)
        self.is_kept = np.ones(len(volts), bool)
        self.is_fitted = self.is_kept.copy()
        self.bad_channels: dict[str, Reasons] = {}
        self.bad_epochs: dict[int, Reasons] = {}
        self.n_components = 0
        self.components: list[RemovedComponent] = []
        self.repairs: dict[tuple[int, str], Reasons] = {}
        self.notes: list[str] = []

    def find_bad_channels(self) -> None:
        """Run stage 1, which finds the channels that are bad throughout."""
        names = self.scalp.channels
        is_live = ~self.is_flat.all(axis=1)  # A dropout of the whole headset is no channel's fault.
        is_flat = 2 * self.is_flat[is_live].sum(axis=0) >= is_live.sum()
        self.mark_channels({"marked as bad": np.isin(names, self.info["bads"]), "flat": is_flat})
        if len(names) < FEWEST_CHANNELS:
            self.notes.append(
                f"With fewer than {FEWEST_CHANNELS} channels, none was judged against the others "
                "or interpolated, and no component was removed: only epochs were rejected."
            )
        elif self.is_good.sum() >= FEWEST_ITEMS:
            may_see_eyes = (self.scalp.is_frontal | ~self.scalp.is_placed)[self.is_good]
            data_uv = self.data_uv[np.ix_(is_live, self.is_good)]
            self.mark_channels(bad_channels(data_uv, may_see_eyes, self.scorer))

    def choose_ica_epochs(self) -> None:
        """Run stage 2, which keeps bad epochs out of the decomposition."""
        data_uv = self.data_uv[:, self.is_good]
        self.reject({"flat": self.is_flat[:, self.is_good].mean(axis=1) > 0.5})
        if len(data_uv) < FEWEST_ITEMS:
            self.notes.append(f"Fewer than {FEWEST_ITEMS} epochs are too few to compare.")
        if not self.is_kept.any():
            return
        classic_z, kept_uv = self.scorer.classic_z, data_uv[self.is_kept]
        self.reject(bad_epochs(kept_uv, self.scorer) if classic_z else {"spike": spikes(kept_uv)})
        self.is_fitted = self.is_kept.copy()
        if self.is_kept.any() and not classic_z:
            flags = bad_epochs(self.scorer.as_judged(data_uv[self.is_kept]), self.scorer, np.median)
            self.is_fitted[self.is_kept] = ~np.any(list(flags.values()), axis=0)

    def remove_components(self, lowpass_hz: float) -> None:
        """Run stage 3, which subtracts the components that are artefacts."""
        if len(self.is_good) < FEWEST_CHANNELS or not self.is_kept.any():
            return
        data_uv = self.data_uv[:, self.is_good]
        fitted_uv = data_uv[self.is_fitted]
        if (decomposition := ica.decompose(fitted_uv)) is None:
            self.notes.append("Too few samples or independent channels to look for components.")
            return
        self.n_components = len(decomposition.unmixing)
        eyes_uv, is_frontal = self.eog_uv[self.is_fitted], None
        if not self.eog_channels:
            substitutes = self.scalp.eog_substitutes(self.is_good)
            eyes_uv = self.data_uv[:, substitutes][self.is_fitted]
            is_frontal = self.scalp.is_frontal[self.is_good]
            if not substitutes:
                self.notes.append("Without an EOG or a frontal channel, blinks were not sought.")
        names = [self.scalp.channels[at] for at in np.flatnonzero(self.is_good)]
        self.components = ica.bad_components(
            decomposition, fitted_uv, names, eyes_uv, is_frontal, lowpass_hz, self.scorer
        )
        if not self.components:
            return
        sources = ica.artefact_sources(decomposition, data_uv, self.components, self.scorer)
        mixing = decomposition.mixing[:, [component.index for component in self.components]]
        self.data_uv[:, self.is_good] = data_uv - mixing @ sources
        for copy_uv in self.copies_uv:
            own_uv = copy_uv[:, self.is_good]
            # Centred, since the ICA has never seen the slow offsets that this copy may hold.
            centred_uv = own_uv - own_uv.mean(axis=-1, keepdims=True) + decomposition.means_uv
            parts = ica.artefact_sources(decomposition, centred_uv, self.components, self.scorer)
            copy_uv[:, self.is_good] = own_uv - mixing @ parts
        if self.eog_channels:  # Stage 5 asks what is left of the eyes.
            fit = [
                np.concatenate(each[self.is_fitted], axis=1).T for each in (sources, self.eog_uv)
            ]
            self.eog_uv -= np.linalg.lstsq(fit[0], fit[1])[0].T @ sources

    def repair_epochs(self) -> None:
        """Run stage 4, which interpolates channels that are bad within an epoch."""
        kept, good = np.flatnonzero(self.is_kept), np.flatnonzero(self.is_good)
        flags = {"flat": self.is_flat[np.ix_(kept, good)]}
        if not self.scalp.can_rebuild(~self.is_good) or not len(kept):
            self.reject({"flat": flags["flat"].any(axis=1)})
            return
        judged_uv = self.scorer.as_judged(self.data_uv[np.ix_(kept, good)])
        flags |= bad_channels_in_epochs(judged_uv, self.scorer)
        is_bad = np.tile(~self.is_good, (len(kept), 1))
        is_bad[:, good] = np.any(list(flags.values()), axis=0)
        counts = is_bad[:, good].sum(axis=1)
        is_lost = counts > _MOST_REPAIRED_SHARE * len(good)
        for row in np.flatnonzero((counts > 0) & ~is_lost).tolist():
            for data_uv in (self.data_uv, *self.copies_uv):
                self.scalp.rebuild(data_uv[kept[row]], is_bad[row])
        for at, reasons in reasons_by_item(flags).items():
            row, column = divmod(at, len(good))
            self.repairs[int(kept[row]), self.scalp.channels[good[column]]] = reasons
        self.reject({"too many bad channels": is_lost})

    def reject_outlying_epochs(self) -> None:
        """Reject what is still an outlier, after blinks and pops have been repaired."""
        if self.is_kept.any() and not self.scorer.classic_z:
            judged_uv = self.scorer.as_judged(self.data_uv[np.ix_(self.is_kept, self.is_good)])
            self.reject(bad_epochs(judged_uv, self.scorer))

    def reject(self, flags: dict[str, Mask]) -> None:
        """Reject the flagged epochs. `flags` are of those kept so far."""
        kept = np.flatnonzero(self.is_kept)
        for at, reasons in reasons_by_item(flags).items():
            self.bad_epochs[int(kept[at])] = reasons
            self.is_kept[kept[at]] = False

    def result(self) -> Cleaned:
        """Interpolate the bad channels, and return the data with their log."""
        names, is_bad = self.scalp.channels, ~self.is_good
        if can_rebuild := self.scalp.can_rebuild(is_bad):
            for data_uv in (self.data_uv, *self.copies_uv):
                self.scalp.rebuild(data_uv, is_bad)
            is_rebuilt = is_bad | np.isin(names, [channel for _, channel in self.repairs])
            is_splined = self.scalp.is_placed & self.scalp.has_splines(is_bad)
            if averaged := [names[at] for at in np.flatnonzero(is_rebuilt & ~is_splined)]:
                self.notes.append(
                    "For want of positions, the mean of the good channels replaced "
                    f"{listed(averaged)} where bad."
                )
        substitutes = self.scalp.eog_substitutes(self.is_good)
        log = CleaningLog(
            channels=tuple(names),
            n_epochs=len(self.is_kept),
            classic_z=self.scorer.classic_z,
            bad_channels=self.bad_channels,
            unrepaired_channels=() if can_rebuild else tuple(self.bad_channels),
            bad_epochs=dict(sorted(self.bad_epochs.items())),
            n_components=self.n_components,
            components=tuple(self.components),
            eye_channels=tuple(self.eog_channels or (names[at] for at in substitutes)),
            repairs={key: why for key, why in self.repairs.items() if self.is_kept[key[0]]},
            summary=self._summary(substitutes),
            notes=tuple(self.notes),
        )
        return Cleaned(self.data_uv, names, self.is_kept, log, *self.copies_uv)

    def _summary(self, substitutes: list[int]) -> RunSummary | None:
        """Summarise the kept epochs, for the comparison between participants."""
        if not self.is_kept.any():
            return None
        judged_uv = self.scorer.as_judged(self.data_uv[self.is_kept])
        eyes_uv = self.eog_uv[self.is_kept] if self.eog_channels else judged_uv[:, substitutes]
        return summarise(judged_uv[:, self.is_good], eyes_uv)

    def mark_channels(self, flags: dict[str, Mask]) -> None:
        """Mark the flagged channels as bad. `flags` are of those that are good so far."""
        good = np.flatnonzero(self.is_good)
        for at, reasons in reasons_by_item(flags).items():
            self.bad_channels[self.scalp.channels[good[at]]] = reasons
            self.is_good[good[at]] = False
