"""A score for every event, their mean for every picture, and the AUC where there are labels."""

from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.decoding.metrics import sampling_margin, score_of
from flipmark.analysis.decoding.training_data import was_seen
from flipmark.analysis.processing.design import Conditions, class_name, trial_table
from flipmark.analysis.processing.epochs import AMPLITUDE, GAP, KEPT, RunEpochs, over_limit
from flipmark.analysis.processing.signals import places_of
from flipmark.analysis.reading.stimulus_files import recorded_hashes
from flipmark.analysis.statistics.permutation import DRAWS, LabelShuffler, permutation_p
from flipmark.analysis.studies.erp.ranking.model import ErpModel
from flipmark.analysis.studies.erp.ranking.runs import Runs
from flipmark.errors import InputError
from flipmark.wording import counted, listed


def score_events(model: ErpModel, runs: Runs) -> tuple[pd.DataFrame, list[str]]:
    """The events, with `score`, `picture`, `sha256`, `seen_in_training` and `rank`; warnings."""
    tables, warnings = [], []
    for number, (run, outline) in enumerate(zip(runs.epochs, runs.outlines, strict=True), start=1):
        events = run.epochs.events
        if events.empty:
            continue
        scores, doubts = _scores(model, run)
        unnamed = [f"run {number}, event {n}" for n in range(1, len(events) + 1)]
        hashes = recorded_hashes(outline.metadata)
        used = places_of(model.details.channels, run.epochs.channels)
        is_loud = over_limit(run.epochs)[:, used].any(axis=1) & (events["status"] == KEPT)
        added = {
            "status": events["status"].mask(is_loud, AMPLITUDE),
            "run": number,
            "score": np.where(_lack_eeg(run), np.nan, scores),
            "picture": events["stimulus"].fillna(pd.Series(unnamed)),
            "sha256": [hashes.get(stimulus, "") for stimulus in events["stimulus"]],
            "seen_in_training": was_seen(outline, model.details.traces),
        }
        tables.append(events.assign(**added))
        warnings += doubts
    events = pd.concat(tables, ignore_index=True)
    if events["score"].isna().all():
        raise InputError("No event has 0.8 s of EEG after it. Name other recordings.")
    if cut := int(events["score"].isna().sum()):
        warnings.append(
            f"No score for {counted(cut, 'event')} in a dropout, a flat stretch or at a "
            "recording's edge."
        )
    return events.assign(rank=_ranks(events["score"])), list(dict.fromkeys(warnings))


def rank_pictures(events: pd.DataFrame) -> pd.DataFrame:
    """A row for each picture, best first. Two files of one name are two pictures."""
    pictures = events.groupby(["picture", "sha256"], sort=False).agg(
        score=("score", "mean"),
        standard_error=("score", "sem"),
        showings=("score", "count"),
        label=("label", lambda labels: " | ".join(dict.fromkeys(labels))),
        run=("run", "first"),
        onset_s=("onset", "first"),
    )
    pictures = pictures.reset_index().rename(columns={"picture": "stimulus"})
    pictures.insert(0, "rank", _ranks(pictures["score"]))
    return pictures.sort_values("rank", ignore_index=True, kind="stable")


def agreement(model: ErpModel, events: pd.DataFrame) -> dict[str, Any] | None:
    """How well the scores order the labels; on new runs alone, unless all were trained on."""
    classes = model.details.classes
    events = events[events["score"].notna() & events["label"].map(class_name).isin(classes)]
    is_seen = bool(events["seen_in_training"].all())
    events = events[is_seen | ~events["seen_in_training"]].reset_index(drop=True)
    truth = (events["label"].map(class_name) == classes[-1]).to_numpy(int)
    if len(set(truth)) < 2:
        return None
    scores = events["score"].to_numpy()
    # Step by step: where rates differ in their share of targets, the rate would pass for the label.
    steps = events.groupby(["participant", "plan", "step"], dropna=False).indices.values()
    parts = [rows for rows in steps if len(set(truth[rows])) == 2]
    if not parts:
        return None
    pairs = [np.bincount(truth[rows]).prod() for rows in parts]

    def auc_of(labels: Any) -> Any:
        return np.average(
            [score_of(labels[..., rows], scores[rows], 2) for rows in parts], 0, pairs
        )

    auc = float(auc_of(truth))
    trials = trial_table(events, Conditions(list(events["label"].unique()), classes, [], {}))
    shuffler = LabelShuffler(truth, trials["unit"], trials["stratum"])
    p_value = None
    if not is_seen and shuffler.can_reach_alpha:
        p_value = permutation_p(auc, auc_of(shuffler.draw(DRAWS)))
    margin = sampling_margin(auc, np.bincount(truth)[np.newaxis])
    return {
        "model": model.details.decoder,
        "classes": classes,
        "held_out": "nothing" if is_seen else "recording",
        "optimistic": is_seen,
        "metric": "auc",
        "score": auc,
        "interval": [max(0.0, auc - margin), min(1.0, auc + margin)],
        "chance": 0.5,
        "p_value": p_value,
        "events": len(events),
        "picture_score": _picture_auc(events.assign(truth=truth)) if len(steps) == 1 else None,
    }


def _picture_auc(events: pd.DataFrame) -> float | None:
    means = events.groupby(["picture", "sha256"])[["truth", "score"]].mean()
    means = means[means["truth"].isin([0, 1])]  # A picture may have been a target only at times.
    if means["truth"].nunique() < 2:
        return None
    return float(score_of(means["truth"].to_numpy(int), means["score"].to_numpy(), 2))


def _lack_eeg(run: RunEpochs) -> Any:
    """A lost packet leaves an epoch worth scoring; a dropout leaves a straight line."""
    status, data_uv = run.epochs.events["status"], run.epochs.decoder_uv()
    roughness_uv = np.median(np.abs(np.diff(data_uv[:, 0], n=2)), axis=1)
    is_bridged = roughness_uv <= 0.1 * np.median(roughness_uv)
    return ~run.epochs.events["is_whole"] | ((status == GAP) & is_bridged)


def _scores(model: ErpModel, run: RunEpochs) -> tuple[Any, list[str]]:
    needed, channels = model.details.channels, run.epochs.channels
    model.check_fit(run.file_name, channels, run.rate_hz)
    picks = places_of(needed, channels)
    needed = [channels[pick] for pick in picks]
    dead = [channel for channel in needed if channel in run.dead_channels]
    if dead == needed:
        raise InputError(
            f"Every channel of {run.file_name} that the model needs is flat or marked as bad. "
            "Leave the file out."
        )
    epochs_uv = run.epochs.decoder_uv()[:, picks]
    epochs_uv[:, np.isin(needed, dead)] = 0
    warnings = []
    if dead:
        warnings.append(
            f"{run.file_name} was scored without {listed(dead)} (flat or marked as bad), which the "
            "model expects: its scores are less sure."
        )
    if unused := [channel for channel in channels if channel not in needed]:
        warnings.append(f"Not used, since the model was trained without: {listed(unused)}.")
    return model.scores(epochs_uv), warnings


def _ranks(scores: pd.Series) -> pd.Series:
    return scores.rank(method="first", ascending=False).astype("Int64")
