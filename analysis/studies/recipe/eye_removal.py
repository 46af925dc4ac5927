"""Finds one session's blinks, and the matrix that removes its eyes."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.processing import eyes
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.recipe.cleaning_log import EYES, Floats, SessionCleaning
from flipmark.analysis.studies.recipe.fitting import require_eye_channels
from flipmark.errors import InputError
from flipmark.recipes.model import RecipeSection
from flipmark.recipes.values import NONE
from flipmark.wording import listed

_LONGEST_RESPONSE_S = 1.5
_LEAST_UNLOCKED_SHARE = 0.05


@dataclass(frozen=True, slots=True, eq=False)
class FittingCopy:
    """A session's recorded channels without drift, with its runs end to end.

    Attributes
    ----------
    uv : ndarray, shape (n_channels, n_times)
    rate_hz : float
    starts : ndarray, shape (n_runs + 1,)
        Each run's first sample, and last the number of samples.
    is_whole : ndarray, shape (n_times,)
        Whether a sample lies clear of every gap and flat stretch.
    """

    uv: Floats
    rate_hz: float
    starts: NDArray[np.intp]
    is_whole: NDArray[np.bool_]


class EyeRemover:
    """Adds a session's blinks, and any step that removes the eyes, to its `log`.

    `components` are those that the recipe names for this session, if it does.
    """

    def __init__(
        self,
        copy: FittingCopy,
        info: mne.Info,
        recipe: RecipeSection,
        components: Sequence[int] | None,
        options: Options,
        log: SessionCleaning,
    ) -> None:
        self._copy, self._info, self._recipe = copy, info, recipe
        self._components, self._options, self._log = components, options, log

    def remove(
        self, matrix: Floats, eeg: NDArray[np.intp], eog: NDArray[np.intp], onsets_s: pd.DataFrame
    ) -> None:
        """Find the blinks, and the step that removes the eyes if the recipe has one."""
        log, method = self._log, self._recipe.eyes
        require_eye_channels(
            self._recipe,
            {self._info.ch_names[at]: self._info.get_channel_types([at])[0] for at in (*eeg, *eog)},
        )
        eeg_uv, eog_uv = matrix[eeg] @ self._copy.uv, matrix[eog] @ self._copy.uv
        front = eyes.frontmost([self._info.ch_names[at] for at in eeg])
        traces_uv = eog_uv
        if front and len(front) < len(eeg):
            others_uv = np.delete(eeg_uv, front, axis=0).mean(axis=0)
            traces_uv = np.vstack([eog_uv, eeg_uv[front].mean(axis=0) - others_uv])
        blinks = eyes.find_blinks(traces_uv, self._copy.rate_hz)
        log.shows_eyes, blinks = bool(len(traces_uv)), blinks[self._copy.is_whole[blinks]]
        runs = np.searchsorted(self._copy.starts, blinks, side="right") - 1
        log.blinks_s = [
            (blinks[runs == at] - self._copy.starts[at]) / self._copy.rate_hz
            for at in range(len(self._copy.starts) - 1)
        ]
        if method == NONE:
            return
        if len(blinks):
            log.blink_channel = self._info.ch_names[
                eeg[np.abs(eeg_uv[:, blinks].mean(axis=1)).argmax()]
            ]
        sources = eog if len(eog) else eeg[front]
        log.eye_channels = [self._info.ch_names[at] for at in sources]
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
        eyes_uv = regressors @ self._copy.uv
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
        parts_uv = np.split(residual_uv[:, self._copy.is_whole], [len(eeg_uv)])
        return eyes.regression_weights(parts_uv[0], parts_uv[1], self._copy.rate_hz)

    def _lag_groups(self, onsets_s: pd.DataFrame) -> NDArray[np.intp]:
        """Number each sample by the kind of the last trial and the time since; −1 if long ago."""
        groups, longest = (
            np.full(self._copy.starts[-1], -1),
            round(_LONGEST_RESPONSE_S * self._copy.rate_hz),
        )
        firsts = self._copy.starts[onsets_s["run"]] + np.rint(
            onsets_s["onset"] * self._copy.rate_hz
        )
        for first, kind in zip(firsts.astype(int), onsets_s["kind"], strict=True):
            lags = groups[first : first + longest]
            lags[:] = kind * longest + np.arange(len(lags))
        return groups

    def _by_ica(
        self, eeg_uv: Floats, eog_uv: Floats, blinks: NDArray[np.intp], eeg: NDArray[np.intp]
    ) -> Floats:
        """Fit ICA, or take it from the cache, and return the matrix that removes the eyes."""
        log, samples_uv = self._log, eyes.fitted_samples(eeg_uv[:, self._copy.is_whole])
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
        shares, correlations = eyes.eye_evidence(ica, eeg_uv, eog_uv, blinks, self._copy.rate_hz)
        removed = self._components
        if removed is None:
            removed = eyes.eye_components(
                ica, shares, correlations, [self._info.ch_names[at] for at in eeg]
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
        log.patterns_uv = np.full((len(self._info.ch_names), len(shares)), np.nan)
        log.patterns_uv[eeg] = ica.mixing
        return ica.removing(sorted(set(removed)))


def _without_responses(signals_uv: Floats, groups: NDArray[np.intp]) -> Floats:
    """Subtract from each sample the mean of its group, which is the evoked response there."""
    counts = np.bincount(groups + 1)
    means_uv = np.array([np.bincount(groups + 1, row) for row in signals_uv]) / counts.clip(1)
    means_uv[:, (counts < 2) | (np.arange(len(counts)) == 0)] = 0
    return signals_uv - means_uv[:, groups + 1]
