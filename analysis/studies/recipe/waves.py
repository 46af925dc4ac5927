"""Hands one participant's epochs and averages over as MNE's objects, and decodes them."""

from collections.abc import Collection, Mapping, Sequence

import mne
import numpy as np
import pandas as pd

from flipmark.analysis.decoding.folds import CannotEvaluateError
from flipmark.analysis.decoding.over_time import DecodingCurve, decode_over_time
from flipmark.analysis.measures.components import in_baseline
from flipmark.analysis.processing.design import Conditions, decoding_table
from flipmark.analysis.studies.recipe.fitting import channel_meant, mirror_of
from flipmark.analysis.studies.recipe.sessions import SessionYield
from flipmark.recipes.design import RecipeDesign

_OWN_COLUMNS = ["plan", "sitting"]


def epochs_of(
    design: RecipeDesign,
    sessions: Sequence[SessionYield],
    trials: pd.DataFrame,
    info: mne.Info,
    dropped: Collection[str],
) -> dict[str, mne.BaseEpochs]:
    """Join the kept epochs of each condition that has any, without the `dropped` channels.

    The first column of their `events` is each one's row in the trial table.
    """
    picks = [at for at, name in enumerate(info.ch_names) if name not in dropped]
    epochs = {}
    for name, timing in design.timings.items():
        parts = [session.epochs[name] for session in sessions]
        rows, times_s = (
            np.concatenate([cuts.rows[cuts.is_kept] for cuts in parts]),
            parts[0].times_s,
        )
        if not (len(rows) and "eeg" in [info.get_channel_types([at])[0] for at in picks]):
            continue
        kept_uv = [cuts.uv[at] for cuts in parts for at in np.flatnonzero(cuts.is_kept)]
        volts = np.empty((len(rows), len(picks), len(times_s)))
        for epoch_v, at in zip(volts, rows.argsort(kind="stable"), strict=True):
            np.multiply(kept_uv[at][picks], 1e-6, out=epoch_v)
        rows = np.sort(rows)
        metadata = trials.loc[rows].drop(columns=_OWN_COLUMNS).dropna(axis=1, how="all")
        epochs[name] = mne.EpochsArray(
            volts,
            mne.pick_info(info, picks),
            np.column_stack([rows, 0 * rows, 0 * rows + 1]),
            times_s[0],
            {name: 1},
            metadata=metadata.reset_index(drop=True),
            verbose="error",
        )
        if timing.baseline:  # It has been subtracted already.
            epochs[name].baseline = tuple(times_s[in_baseline(times_s, timing.baseline)][[0, -1]])
    return epochs


def evokeds_of(design: RecipeDesign, epochs: Mapping[str, mne.BaseEpochs]) -> dict[str, mne.Evoked]:
    """Average each condition that has epochs, and form each contrast whose conditions all have."""
    averages = {name: own.average(picks="all") for name, own in epochs.items()}
    evokeds = {}
    for name, terms in design.waves.items():
        if all(term.condition in averages for term in terms):
            parts = [averages[term.condition].copy() for term in terms]
            start_s, end_s = max(p.times[0] for p in parts), min(p.times[-1] for p in parts)
            for part, term in zip(parts, terms, strict=True):
                part.crop(start_s, end_s, verbose="error")
                part.data = (
                    _left_minus_right(part.ch_names) @ part.data if term.lateral else part.data
                )
            evokeds[name] = mne.combine_evoked(parts, [term.weight for term in terms])
            evokeds[name].comment = name
    return evokeds


def _left_minus_right(channels: Sequence[str]) -> np.ndarray:
    """Return the matrix that gives both electrodes of each pair the left minus the right one."""
    matrix = np.zeros((len(channels), len(channels)))
    for row, name in zip(matrix, channels, strict=True):
        left, right = (channel_meant(each, channels) for each in mirror_of(name) or ("", ""))
        if left and right:
            row[channels.index(left)], row[channels.index(right)] = 1, -1
    return matrix


def decoded(
    pair: Sequence[str], epochs: Mapping[str, mne.BaseEpochs], trials: pd.DataFrame
) -> DecodingCurve | str:
    """Decode two conditions over time, or say why they cannot be."""
    if lacking := next((name for name in pair if name not in epochs), None):
        return f"'{lacking}' has no epochs"
    rows = [epochs[name].events[:, 0] for name in pair]
    if np.intersect1d(*rows).size:
        return "some trials belong to both conditions"
    order, times_s = np.concatenate(rows).argsort(), epochs[pair[0]].times
    table = trials.loc[np.concatenate(rows)].assign(
        label=np.repeat(["a", "b"], list(map(len, rows)))
    )
    table = table.iloc[order].reset_index(drop=True)
    reach_s = pd.to_numeric(table.get("reaction_s", 0), errors="coerce")  # For a response's epoch.
    table["start_s"] = table["onset"] + times_s[0]
    table["end_s"] = table["onset"] + times_s[-1] + np.nan_to_num(np.asarray(reach_s, float))
    epochs_uv = 1e6 * np.concatenate([epochs[name].get_data("eeg") for name in pair])[order]
    try:
        conditions = Conditions(["a", "b"], ["a", "b"], [], {})
        return decode_over_time(epochs_uv, times_s, decoding_table(table, conditions))
    except CannotEvaluateError as error:
        return str(error)
