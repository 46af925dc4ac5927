"""Works out how one session's channels are interpolated, referenced and freed of the eyes.

Each step is a matrix over the channels. It is found on a copy from 1 to 40 Hz, which drifts cannot
mislead, and is then applied to the EEG as the recipe filters it.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.stats import median_abs_deviation

from flipmark.analysis.processing import eyes
from flipmark.analysis.processing.bad_channels import broken_channels, interpolation
from flipmark.analysis.processing.epochs import KEPT
from flipmark.analysis.processing.filtering import Filter
from flipmark.analysis.processing.signals import decimation
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.recipe.fitting import channel_meant, require_eye_channels
from flipmark.analysis.studies.recipe.runs import RecipeRun
from flipmark.errors import InputError
from flipmark.recipes.model import CorrectionSection, RecipeSection
from flipmark.recipes.values import NONE
from flipmark.wording import listed

Floats = NDArray[np.float64]

FITTING_BAND_HZ = (1.0, 40.0)
INTERPOLATION, REFERENCE, EYES = "interpolation", "reference", "eyes"

_FITTING_RATE_HZ = 120.0
_LONGEST_RESPONSE_S = 1.5
_LEAST_UNLOCKED_SHARE = 0.05


@dataclass(slots=True, eq=False)
class SessionCleaning:
    """What was done to one session's channels.

    Attributes
    ----------
    session : str
    bad : dict of str to str
        Each bad channel, and why it is bad.
    dropped : list of str
        Those of them that could not be interpolated.
    steps : dict of str to ndarray
        For each step that changed anything, the matrix from the recorded channels to the channels
        after it. The last one gives the clean channels.
    eye_channels : list of str
        Where the eyes were read.
    shows_eyes : bool
        Whether any channel could show a blink.
    blinks_s : list of ndarray
        The times of each run's blinks.
    blink_channel : str
        Where the blinks were largest.
    blink_uv : ndarray, shape (2, n_times), or None
        The mean blink there, before and after, at `blink_times_s`. It is filled in later.
    components : DataFrame or None
        Each ICA `component`'s `blink_percent` and `eye_correlation`, and whether it was `removed`.
    patterns_uv : ndarray, shape (n_channels, n_components), or None
    warnings : list of str
    """

    session: str
    bad: dict[str, str] = field(default_factory=dict)
    dropped: list[str] = field(default_factory=list)
    steps: dict[str, Floats] = field(default_factory=dict)
    eye_channels: list[str] = field(default_factory=list)
    shows_eyes: bool = False
    blinks_s: list[Floats] = field(default_factory=list)
    blink_channel: str = ""
    blink_times_s: Floats | None = None
    blink_uv: Floats | None = None
    components: pd.DataFrame | None = None
    patterns_uv: Floats | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def matrix(self) -> Floats:
        """The matrix from the recorded channels to the clean ones."""
        return list(self.steps.values())[-1]


class SessionCleaner:
    """Finds the matrices of one session.

    Parameters
    ----------
    runs : sequence of RecipeRun
    info : mne.Info
        The recorded channels that are used, and after them the recipe's bipolar ones.
    """

    def __init__(
        self,
        runs: Sequence[RecipeRun],
        info: mne.Info,
        recipe: RecipeSection,
        correction: CorrectionSection,
        options: Options,
    ) -> None:
        self._runs, self._info, self._recipe = runs, info, recipe
        self._correction, self._options = correction, options
        self._names, self._types = info.ch_names, np.array(info.get_channel_types())
        self._recorded = info.ch_names[: len(info.ch_names) - len(recipe.bipolar)]
        self._step = decimation(info["sfreq"], _FITTING_RATE_HZ)
        self._rate_hz = info["sfreq"] / self._step
        self._log = SessionCleaning(runs[0].about["session"])
        low_hz, high_hz = FITTING_BAND_HZ
        design = Filter(low_hz, min(high_hz, 0.4 * info["sfreq"]), order=4)
        copies_uv = [
            1e6 * run.signals.filtered_v(self._recorded, design, self._step) for run in runs
        ]
        self._starts = np.cumsum([0, *(copy.shape[1] for copy in copies_uv)])
        self._copy_uv = np.hstack(copies_uv)

    def clean(self, onsets_s: pd.DataFrame) -> SessionCleaning:
        """Find every step. `onsets_s` has each trial's `run` from 0, its `onset` and its `kind`."""
        log = self._log
        log.bad = self._bad_channels()
        matrix, log.dropped = interpolation(self._info, list(log.bad))
        matrix = matrix[:, : len(self._recorded)]
        for name, pair in self._recipe.bipolar.items():
            first, second = self._usable(pair, f"bipolar.{name}")
            matrix[self._names.index(name)] = matrix[first] - matrix[second]
        log.steps[INTERPOLATION] = matrix
        is_good = ~np.isin(self._names, log.dropped)
        eeg = np.flatnonzero((self._types == "eeg") & is_good)
        if not len(eeg):
            raise InputError(
                "Every EEG channel is flat or marked as bad. Leave this recording out."
            )
        self._find_whole_samples()
        if self._recipe.reference not in ("recorded", NONE):
            log.steps[REFERENCE] = matrix = self._referenced(matrix, eeg)
        eog = np.flatnonzero((self._types == "eog") & is_good)
        eog = eog[(matrix[eog] @ self._copy_uv).std(axis=1) > 0.01]
        if self._recipe.bipolar:  # The user's own are meant to be the eye channels.
            eog = eog[eog >= len(self._recorded)]
        self._remove_eyes(matrix, eeg, eog, onsets_s)
        return log

    def _places(self, names: Sequence[str]) -> list[int]:
        """Return where the named channels stand. One that this participant lacks is passed over."""
        found = (channel_meant(name, self._names) for name in names)
        return [self._names.index(name) for name in found if name]

    def _usable(self, names: Sequence[str], key: str) -> list[int]:
        """Return where the channels stand that a key needs, or refuse if one is lacking."""
        lacking = [n for n in names if channel_meant(n, self._names) in (None, *self._log.dropped)]
        if lacking:
            raise InputError(
                f"{key}: {listed(lacking)} is missing, or is bad and cannot be interpolated. "
                "Choose another channel, or list it under this participant's 'good_channels'."
            )
        return self._places(names)

    def _bad_channels(self) -> dict[str, str]:
        """Gather the channels that are flat, marked, named or broken, each with the cause."""
        recipe, names = self._recipe, self._names
        reference = () if isinstance(recipe.reference, str) else self._places(recipe.reference)
        bad: dict[int, str] = {}
        for signals in (run.signals for run in self._runs):
            # The amplifier's own reference may be stored as a flat channel, and is then rightly so.
            bad |= {at: "flat" for at in self._places(signals.constant) if at not in reference}
            bad |= dict.fromkeys(self._places(signals.marked), "marked as bad, or mostly flat")
        for_all = () if isinstance(recipe.bad_channels, str) else recipe.bad_channels
        named = self._places([*for_all, *(self._correction.bad_channels or ())])
        bad |= dict.fromkeys(named, "named in the recipe")
        if recipe.bad_channels == "auto":
            judged = [at for at in np.flatnonzero(self._types == "eeg") if at not in bad]
            found = broken_channels(self._copy_uv[judged], self._rate_hz)
            bad |= {int(judged[at]): why for at, why in found.items()}
        kept = self._places(self._correction.good_channels or ())
        return {names[at]: why for at, why in sorted(bad.items()) if at not in kept}

    def _find_whole_samples(self) -> None:
        """Note which samples of the copy lie in no gap and no flat stretch."""
        live = [name for name in self._recorded if name not in self._log.bad]
        whole = []
        for run, count in zip(self._runs, np.diff(self._starts), strict=True):
            samples = np.arange(count) * self._step
            margin = round(0.25 * self._info["sfreq"])  # The filter rings beside a cut.
            whole.append(run.signals.status_of(samples - margin, samples + margin, live) == KEPT)
        self._is_whole = np.concatenate(whole)

    def _referenced(self, matrix: Floats, eeg: NDArray[np.intp]) -> Floats:
        """Subtract the reference from the EEG, and from other channels that were recorded as it."""
        stated = self._recipe.reference
        sources = eeg if isinstance(stated, str) else self._usable(stated, "reference")
        reference, result = matrix[sources].mean(axis=0), matrix.copy()
        result[: len(self._recorded)] -= reference
        for at in np.flatnonzero(self._types[: len(self._recorded)] == "eog"):
            # An eye channel may have a reference of its own: then this one only adds noise to it.
            before, after = median_abs_deviation(
                np.array([matrix[at], result[at]]) @ self._copy_uv, 1
            )
            result[at] = result[at] if after < before else matrix[at]
        return result

    def _remove_eyes(
        self, matrix: Floats, eeg: NDArray[np.intp], eog: NDArray[np.intp], onsets_s: pd.DataFrame
    ) -> None:
        """Find the blinks, and the step that removes the eyes if the recipe has one."""
        log, method = self._log, self._recipe.eyes
        require_eye_channels(
            self._recipe, {self._names[at]: self._types[at] for at in (*eeg, *eog)}
        )
        eeg_uv, eog_uv = matrix[eeg] @ self._copy_uv, matrix[eog] @ self._copy_uv
        front = eyes.frontmost([self._names[at] for at in eeg])
        traces_uv = eog_uv
        if front and len(front) < len(eeg):
            others_uv = np.delete(eeg_uv, front, axis=0).mean(axis=0)
            traces_uv = np.vstack([eog_uv, eeg_uv[front].mean(axis=0) - others_uv])
        blinks = eyes.find_blinks(traces_uv, self._rate_hz)
        log.shows_eyes, blinks = bool(len(traces_uv)), blinks[self._is_whole[blinks]]
        runs = np.searchsorted(self._starts, blinks, side="right") - 1
        log.blinks_s = [
            (blinks[runs == at] - self._starts[at]) / self._rate_hz for at in range(len(self._runs))
        ]
        if method == NONE:
            return
        if len(blinks):
            log.blink_channel = self._names[eeg[np.abs(eeg_uv[:, blinks].mean(axis=1)).argmax()]]
        sources = eog if len(eog) else eeg[front]
        log.eye_channels = [self._names[at] for at in sources]
        log.steps[EYES] = result = matrix.copy()
        if method == "ica":
            result[eeg] = self._by_ica(eeg_uv, eog_uv, blinks, eeg) @ matrix[eeg]
            return
        regressors = matrix[eog] if len(eog) else matrix[sources].mean(axis=0, keepdims=True)
        if not len(eog):
            log.warnings.append(
                f"There is no eye channel, so the mean of {listed(log.eye_channels)} stood for the "
                "eyes. The brain's activity there was removed with them."
            )
        eyes_uv = regressors @ self._copy_uv
        result[eeg] -= self._by_regression(eeg_uv, eyes_uv, onsets_s) @ regressors

    def _by_regression(self, eeg_uv: Floats, eyes_uv: Floats, onsets_s: pd.DataFrame) -> Floats:
        """Return the eye channels' weights, from what is left beside the evoked responses."""
        both_uv = np.vstack([eeg_uv, eyes_uv])
        residual_uv = _without_responses(both_uv, self._lag_groups(onsets_s))
        if residual_uv[len(eeg_uv) :].var() < _LEAST_UNLOCKED_SHARE * eyes_uv.var():
            residual_uv = both_uv
            self._log.warnings.append(
                "The eyes moved alike in every trial of a condition, so regression cannot tell "
                "them from the brain's response, and may have removed some of that too."
            )
        parts_uv = np.split(residual_uv[:, self._is_whole], [len(eeg_uv)])
        return eyes.regression_weights(parts_uv[0], parts_uv[1], self._rate_hz)

    def _lag_groups(self, onsets_s: pd.DataFrame) -> NDArray[np.intp]:
        """Number each sample by the kind of the last trial and the time since; −1 if long ago."""
        groups, longest = np.full(self._starts[-1], -1), round(_LONGEST_RESPONSE_S * self._rate_hz)
        firsts = self._starts[onsets_s["run"]] + np.rint(onsets_s["onset"] * self._rate_hz)
        for first, kind in zip(firsts.astype(int), onsets_s["kind"], strict=True):
            lags = groups[first : first + longest]
            lags[:] = kind * longest + np.arange(len(lags))
        return groups

    def _by_ica(
        self, eeg_uv: Floats, eog_uv: Floats, blinks: NDArray[np.intp], eeg: NDArray[np.intp]
    ) -> Floats:
        """Fit ICA, or take it from the cache, and return the matrix that removes the eyes."""
        log, samples_uv = self._log, eyes.fitted_samples(eeg_uv[:, self._is_whole])
        if eyes.component_count(samples_uv) < 2:
            raise InputError(
                "eyes: The EEG is too short, too alike on all channels, or too large (beyond 1 mV) "
                "for ICA. Check its unit, or write 'eyes: regression' or 'eyes: none'."
            )

        def fit() -> eyes.IcaMatrices:
            """Fit the session's ICA."""
            self._options.progress("Fitting ICA")
            return eyes.fit_ica(samples_uv)

        digest = hashlib.sha256(samples_uv.astype(np.float32).tobytes()).hexdigest()
        ica = self._options.cached(f"ica {digest}", fit)
        shares, correlations = eyes.eye_evidence(ica, eeg_uv, eog_uv, blinks, self._rate_hz)
        removed = self._correction.components
        if removed is None:
            removed = eyes.eye_components(
                ica, shares, correlations, [self._names[at] for at in eeg]
            )
            if not removed:
                log.warnings.append("ICA found no component of the eyes, and removed nothing.")
        elif max(removed, default=0) >= len(shares):
            raise InputError(
                f"participants: There is no component {max(removed)}. Use 0 to {len(shares) - 1}."
            )
        numbers = np.arange(len(shares))
        log.components = pd.DataFrame(
            {
                "component": numbers,
                "blink_percent": 100 * shares,
                "eye_correlation": correlations if len(eog_uv) else np.nan,
                "removed": np.isin(numbers, removed),
            }
        )
        log.patterns_uv = np.full((len(self._names), len(shares)), np.nan)
        log.patterns_uv[eeg] = ica.mixing
        return ica.removing(sorted(set(removed)))


def _without_responses(signals_uv: Floats, groups: NDArray[np.intp]) -> Floats:
    """Subtract from each sample the mean of its group, which is the evoked response there."""
    counts = np.bincount(groups + 1)
    means_uv = np.array([np.bincount(groups + 1, row) for row in signals_uv]) / counts.clip(1)
    means_uv[:, (counts < 2) | (np.arange(len(counts)) == 0)] = 0
    return signals_uv - means_uv[:, groups + 1]
