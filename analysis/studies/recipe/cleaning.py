"""Works out how one session's channels are interpolated, referenced and freed of the eyes.

Each step is a matrix over the channels. It is found on a copy from 1 to 40 Hz, which drifts cannot
mislead, and is then applied to the EEG as the recipe filters it.
"""

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.stats import median_abs_deviation

from flipmark.analysis.processing.bad_channels import broken_channels, interpolation
from flipmark.analysis.processing.continuous import channels_key
from flipmark.analysis.processing.epochs import FLAT, KEPT
from flipmark.analysis.processing.filtering import Filter
from flipmark.analysis.processing.signals import decimation
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.recipe.cleaning_log import (
    INTERPOLATION,
    REFERENCE,
    Floats,
    SessionCleaning,
)
from flipmark.analysis.studies.recipe.eye_removal import EyeRemover, FittingCopy
from flipmark.analysis.studies.recipe.fitting import channel_meant
from flipmark.analysis.studies.recipe.runs import RecipeRun
from flipmark.errors import InputError
from flipmark.json_text import json_text
from flipmark.recipes.model import CorrectionSection, RecipeSection
from flipmark.recipes.values import NONE
from flipmark.wording import listed

FITTING_BAND_HZ = (1.0, 40.0)

_FITTING_RATE_HZ = 120.0
# No matrix depends on these keys of a recipe, except through the correction and the onsets.
_LATER_KEYS = {"filter", "notch", "reject", "epochs", "responses", "behaviour", "conditions"}
_LATER_KEYS |= {"lateralised", "contrasts", "measures", "decoding", "participants"}


def session_cleaning(
    runs: Sequence[RecipeRun],
    info: mne.Info,
    recipe: RecipeSection,
    correction: CorrectionSection,
    onsets_s: pd.DataFrame,
    options: Options,
) -> SessionCleaning:
    """Find the matrices of one session, or take them from the cache.

    Parameters
    ----------
    info : mne.Info
        The recorded channels that are used, and after them the recipe's bipolar ones.
    onsets_s : DataFrame
        Each trial's `run` from 0, its `onset` and its `kind`.
    """
    key = [
        [(run.about["session"], run.signals.key) for run in runs],
        channels_key(info),
        recipe.model_dump(exclude=_LATER_KEYS),
        correction.model_dump(exclude={"exclude"}),
        onsets_s.to_numpy() if recipe.eyes == "regression" else None,
    ]
    return options.cached(
        f"cleaning {json_text(key)}",
        lambda: _SessionCleaner(runs, info, recipe, correction, options).clean(onsets_s),
    )


class _SessionCleaner:
    """Does the work of `session_cleaning`."""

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
            run.signals.filtered_uv(self._recorded, design, self._step, options.progress)
            for run in runs
        ]
        self._starts = np.cumsum([0, *(copy.shape[1] for copy in copies_uv)])
        self._copy_uv = np.hstack(copies_uv) if len(runs) > 1 else copies_uv[0]

    def clean(self, onsets_s: pd.DataFrame) -> SessionCleaning:
        """Find every step."""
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
        if self._recipe.reference not in ("recorded", NONE):
            log.steps[REFERENCE] = matrix = self._referenced(matrix, eeg)
        eog = np.flatnonzero((self._types == "eog") & is_good)
        eog = eog[(matrix[eog] @ self._copy_uv).std(axis=1) > 0.01]
        if self._recipe.bipolar:  # The user's own are meant to be the eye channels.
            eog = eog[eog >= len(self._recorded)]
        copy = FittingCopy(self._copy_uv, self._rate_hz, self._starts, self._whole_samples())
        components = self._correction.components
        remover = EyeRemover(copy, self._info, self._recipe, components, self._options, log)
        remover.remove(matrix, eeg, eog, onsets_s)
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
            flat = self._places(signals.constant) if recipe.bad_channels != NONE else []
            bad |= {at: FLAT for at in flat if at not in reference}
            bad |= dict.fromkeys(self._places(signals.marked), "marked as bad, or mostly flat")
        for_all = () if isinstance(recipe.bad_channels, str) else recipe.bad_channels
        named = self._places([*for_all, *(self._correction.bad_channels or ())])
        bad |= dict.fromkeys(named, "named in the recipe")
        if recipe.bad_channels == "auto":
            judged = [at for at in np.flatnonzero(self._types == "eeg") if at not in bad]
            found = broken_channels(self._copy_uv[judged], self._rate_hz)
            bad |= {int(judged[at]): why for at, why in found.items()}
        kept = self._places(
            [*(recipe.good_channels or ()), *(self._correction.good_channels or ())]
        )
        return {names[at]: why for at, why in sorted(bad.items()) if at not in kept}

    def _whole_samples(self) -> NDArray[np.bool_]:
        """Tell which samples of the copy lie in no gap and no flat stretch."""
        live = [name for name in self._recorded if name not in self._log.bad]
        whole = []
        for run, count in zip(self._runs, np.diff(self._starts), strict=True):
            samples = np.arange(count) * self._step
            margin = round(0.25 * self._info["sfreq"])  # The filter rings beside a cut.
            whole.append(run.signals.status_of(samples - margin, samples + margin, live) == KEPT)
        return np.concatenate(whole)

    def _referenced(self, matrix: Floats, eeg: NDArray[np.intp]) -> Floats:
        """Subtract the reference from the EEG, and from other channels that were recorded as it."""
        stated = self._recipe.reference
        sources = eeg if isinstance(stated, str) else self._usable(stated, "reference")
        reference, result = matrix[sources].mean(axis=0), matrix.copy()
        # A spare electrode is recorded as the EEG is; ECG and EMG have their own pairs.
        result[np.flatnonzero(~np.isin(self._types[: len(self._recorded)], ("ecg", "emg")))] -= (
            reference
        )
        for at in np.flatnonzero(self._types[: len(self._recorded)] == "eog"):
            # An eye channel may have a reference of its own: then this one only adds noise to it.
            before, after = median_abs_deviation(
                np.array([matrix[at], result[at]]) @ self._copy_uv, 1
            )
            result[at] = result[at] if after < before else matrix[at]
        return result
