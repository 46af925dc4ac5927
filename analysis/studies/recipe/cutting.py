"""Cuts clean epochs out of one session's filtered EEG, and judges them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from flipmark.analysis.measures.components import in_baseline
from flipmark.analysis.processing.epochs import AMPLITUDE, KEPT, LIMIT_UV
from flipmark.analysis.processing.filtering import Filter
from flipmark.analysis.processing.limits import automatic_limit_uv
from flipmark.analysis.processing.signals import decimation
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.recipe.cleaning_log import SessionCleaning
from flipmark.analysis.studies.recipe.filtered_runs import FilteredRuns
from flipmark.analysis.studies.recipe.runs import RecipeRun
from flipmark.memory import require_memory
from flipmark.recipes.design import EpochTiming
from flipmark.recipes.model import RecipeSection
from flipmark.recipes.values import NONE
from flipmark.threads import in_slices

Floats = NDArray[np.float64]
Samples = NDArray[np.intp]
Span = tuple[float, float]

NO_RESPONSE = "no response"

_LOWEST_EPOCH_RATE_HZ = 500.0
_PIECES_AT_A_TIME = 16
_BLINK_SPAN_S, _BLINK_BASELINE_S = (-0.5, 0.5), (-0.5, -0.3)


def filter_of(recipe: RecipeSection, rate_hz: float) -> Filter:
    """Return a recipe's filter, with a notch at each harmonic of the mains that could pass it."""
    high_pass_hz, low_pass_hz = (hz and float(hz) for hz in recipe.filter)
    if recipe.notch == NONE:
        return Filter(high_pass_hz, low_pass_hz)
    top_hz = min(rate_hz / 2 - 2, max(recipe.notch, 2 * (low_pass_hz or np.inf)))
    notches_hz = np.arange(recipe.notch, top_hz + 1e-9, recipe.notch)
    return Filter(high_pass_hz, low_pass_hz, notches_hz=tuple(notches_hz.tolist()))


@dataclass(slots=True, eq=False)
class Cuts:
    """Pieces of EEG around some trials. A long window has several pieces for each.

    Attributes
    ----------
    rows : ndarray, shape (n_pieces,)
        The row of each piece's trial in the trial table.
    status : ndarray, shape (n_pieces,)
        `kept`, or why the piece is not used.
    uv : ndarray, shape (n_pieces, n_channels, n_times)
    times_s : ndarray, shape (n_times,)
    is_large, has_blink : ndarray, shape (n_pieces,)
        Whether it passes ±100 µV, and whether a blink peaks in it.
    """

    rows: Samples
    status: NDArray[np.object_]
    uv: Floats
    times_s: Floats
    is_large: NDArray[np.bool_]
    has_blink: NDArray[np.bool_]

    @property
    def is_kept(self) -> NDArray[np.bool_]:
        """Whether each piece is used."""
        return self.status == KEPT


class SessionEeg:
    """One session's EEG, as the recipe filters and cleans it.

    Parameters
    ----------
    runs : mapping of int to RecipeRun
        By their numbers in the trial table.
    info : mne.Info
        Of the channels that `cleaning`'s matrices give.

    Attributes
    ----------
    channels, eeg_channels : list of str or None
        The clean channels' names, with None for those that are unusable, or are no EEG either.
    """

    def __init__(
        self,
        runs: Mapping[int, RecipeRun],
        info: mne.Info,
        recipe: RecipeSection,
        cleaning: SessionCleaning,
        options: Options,
    ) -> None:
        self._runs, self._reject = runs, recipe.reject
        self.channels = [None if name in cleaning.dropped else name for name in info.ch_names]
        kinds = zip(self.channels, info.get_channel_types(), strict=True)
        self.eeg_channels = [name if kind == "eeg" else None for name, kind in kinds]
        self._judged = [at for at, name in enumerate(self.eeg_channels) if name]
        self.cleaning, self._names, self._rate_hz = cleaning, info.ch_names, info["sfreq"]
        recorded = info.ch_names[: cleaning.matrix.shape[1]]
        self._live = [name for name in recorded if name not in cleaning.bad]
        self._step = epoch_step(recipe, self._rate_hz)
        signals = {number: run.signals for number, run in runs.items()}
        self._filtered = FilteredRuns(signals, recorded, filter_of(recipe, self._rate_hz), options)
        self._blinks_s = dict(zip(runs, cleaning.blinks_s, strict=True))
        self.limits_uv: list[float] = []  # Those that `reject: auto` has found.

    @property
    def rate_hz(self) -> float:
        """The sampling rate of what is cut."""
        return self._rate_hz / self._step

    def cut(
        self,
        trials: pd.DataFrame,
        lock: str,
        window_s: Span,
        *,
        baseline_s: Span | None = None,
        pieces: int | None = None,
        matrix: Floats | None = None,
        is_cached: bool = True,
    ) -> Cuts:
        """Cut a window around each trial's stimulus or response.

        With `pieces`, the window is split into so many, and its last sample is left out, as a
        spectrum wants it. With `matrix`, other channels than the clean ones are made.
        """
        zeros = self._zero_samples(trials, lock)
        runs, starts, offsets = self._places(trials, zeros, window_s, pieces)
        matrix = self.cleaning.matrix if matrix is None else matrix
        # They are held as recorded in single precision, then clean, and once more as MNE's.
        remedy = "Shorten the recipe's windows, or give it fewer conditions."
        size = len(starts) * len(matrix) * len(offsets)
        require_memory((4 + 8 + 8) * size, f"{len(starts):,} epochs", remedy)
        recorded_uv = self._filtered.windows_uv(runs, starts, offsets, is_cached=is_cached)
        uv = _cleaned(recorded_uv, matrix, times_s := offsets / self._rate_hz, baseline_s)
        status, has_blink = np.empty(len(starts), object), np.zeros(len(starts), bool)
        for number, run in self._runs.items():
            ends = starts[(own := runs == number), np.newaxis] + offsets[[0, -1]]
            status[own] = run.signals.status_of(ends[:, 0], ends[:, 1], self._live)
            blinks_before = np.searchsorted(self._blinks_s[number], ends / self._rate_hz)
            has_blink[own] = blinks_before[:, 1] > blinks_before[:, 0]
        status[np.isnan(zeros).repeat(pieces or 1)] = NO_RESPONSE
        rows = trials.index.to_numpy().repeat(pieces or 1)
        return Cuts(rows, status, uv, times_s, np.zeros(len(rows), bool), has_blink)

    def recorded_average_uv(
        self, trials: pd.DataFrame, timing: EpochTiming, is_kept: NDArray[np.bool_]
    ) -> Floats:
        """Average the kept ones of some trials on the recorded channels, before any cleaning."""
        zeros = self._zero_samples(trials, timing.lock)
        runs, starts, offsets = self._places(trials, zeros, timing.window)
        uv = self._filtered.windows_uv(runs, starts, offsets)
        average_uv = uv.mean(axis=0, dtype=float, where=is_kept[:, np.newaxis, np.newaxis])
        return _from_baseline(average_uv, offsets / self._rate_hz, timing.baseline)

    def judge(self, cuts: Sequence[Cuts], has_baseline: Sequence[bool]) -> None:
        """Reject by amplitude, with one limit for all, so that no condition is favoured."""
        swings_uv = []
        for each, is_corrected in zip(cuts, has_baseline, strict=True):
            high_uv, low_uv = each.uv.max(axis=-1), each.uv.min(axis=-1)
            # Without a baseline, an amplifier's offset would be judged.
            zero_uv = 0 if is_corrected else each.uv.mean(axis=-1)
            sizes_uv = np.maximum(high_uv - zero_uv, zero_uv - low_uv)[:, self._judged].max(axis=1)
            swings_uv.append((high_uv - low_uv)[:, self._judged].max(axis=1))
            each.is_large = sizes_uv > LIMIT_UV
            if isinstance(self._reject, float):
                each.status[each.is_kept & (sizes_uv > self._reject)] = AMPLITUDE
        for length in {each.uv.shape[-1] for each in cuts} if self._reject == "auto" else ():
            alike = [at for at, each in enumerate(cuts) if each.uv.shape[-1] == length]
            rows = np.concatenate([cuts[at].rows[cuts[at].is_kept] for at in alike])
            whole_uv = np.concatenate([self._whole_uv(cuts[at], has_baseline[at]) for at in alike])
            self.limits_uv.append(automatic_limit_uv(whole_uv[rows.argsort(kind="stable")]))
            for at in alike:
                cuts[at].status[cuts[at].is_kept & (swings_uv[at] > self.limits_uv[-1])] = AMPLITUDE

    def measure_blinks(self) -> None:
        """Average the blinks where they are largest, before and after the eyes were removed."""
        if not (cleaning := self.cleaning).blink_channel:
            return
        parts = [pd.DataFrame({"run": n, "onset": own}) for n, own in self._blinks_s.items()]
        blinks = pd.concat(parts, ignore_index=True)
        blinks["sample"] = (blinks["onset"] * self._rate_hz).round()
        at = self._names.index(cleaning.blink_channel)
        both = np.array([matrix[at] for matrix in list(cleaning.steps.values())[-2:]])
        cuts = self.cut(
            blinks, "stimulus", _BLINK_SPAN_S, baseline_s=_BLINK_BASELINE_S, matrix=both
        )
        cleaning.blink_times_s, cleaning.blink_uv = cuts.times_s, cuts.uv.mean(axis=0)

    def _whole_uv(self, cuts: Cuts, has_baseline: bool) -> Floats:
        """Copy the EEG of the pieces that are kept so far, without its offset."""
        uv = cuts.uv[np.ix_(np.flatnonzero(cuts.is_kept), np.array(self._judged))]
        return uv if has_baseline else uv - uv.mean(axis=-1, keepdims=True)

    def _places(
        self, trials: pd.DataFrame, zeros: Floats, window_s: Span, pieces: int | None = None
    ) -> tuple[Samples, Samples, Samples]:
        """Return each piece's run and the sample that it counts from, and its samples' offsets."""
        first, last = (round(bound_s * self.rate_hz) for bound_s in window_s)
        length = max(2, last - first + 1 if pieces is None else (last - first) // pieces)
        shifts = self._step * length * np.arange(pieces or 1)
        starts = (np.nan_to_num(zeros)[:, np.newaxis] + shifts).ravel().astype(np.intp)
        runs = trials["run"].to_numpy(np.intp).repeat(len(shifts))
        return runs, starts, self._step * np.arange(first, first + length)

    def _zero_samples(self, trials: pd.DataFrame, lock: str) -> Floats:
        """Return the sample of each trial's stimulus or response; NaN where there is none."""
        if lock != "response":
            return trials["sample"].to_numpy(float)
        stated = trials.reindex(columns=["reaction_s", "response_after_s"])
        reactions_s, after_s = (
            pd.to_numeric(stated[name], "coerce").astype(float) for name in stated
        )
        latencies_s = trials["run"].map({n: r.display_latency_s for n, r in self._runs.items()})
        times_s = trials["onset"] + after_s.fillna(reactions_s - latencies_s)
        return np.rint(times_s.to_numpy(float) * self._rate_hz)


def _cleaned(
    recorded_uv: NDArray[np.float32], matrix: Floats, times_s: Floats, baseline_s: Span | None
) -> Floats:
    """Apply a matrix to the channels of each piece, and subtract its baseline."""
    uv = np.empty((len(recorded_uv), len(matrix), len(times_s)))

    def clean(some: slice) -> None:
        """Do as many pieces as fit into the processor's cache."""
        uv[some] = _from_baseline(matrix @ recorded_uv[some].astype(float), times_s, baseline_s)

    with threadpool_limits(1):  # NumPy's own threads would get in the way of ours.
        in_slices(clean, len(uv), _PIECES_AT_A_TIME)
    return uv


def _from_baseline(uv: Floats, times_s: Floats, baseline_s: Span | None) -> Floats:
    """Subtract the mean of the baseline, if there is one, in place."""
    if baseline_s:
        uv -= uv[..., in_baseline(times_s, baseline_s)].mean(axis=-1, keepdims=True)
    return uv


def epoch_step(recipe: RecipeSection, rate_hz: float) -> int:
    """Return the step between an epoch's samples: as large as its low-pass allows, to 500 Hz."""
    low_pass_hz = recipe.filter[1]
    return decimation(rate_hz, max(_LOWEST_EPOCH_RATE_HZ, 4 * low_pass_hz)) if low_pass_hz else 1
