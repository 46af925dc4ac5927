"""Computes a ranking: a score for each event and picture, and the AUC where there are labels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.decoding.metrics import sampling_margin, score_of
from flipmark.analysis.decoding.training_data import check_device, was_seen
from flipmark.analysis.processing.design import Conditions, class_name, decoding_table
from flipmark.analysis.processing.epochs import AMPLITUDE, GAP, KEPT, RunEpochs, over_limit
from flipmark.analysis.processing.signals import places_of
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.reading.stimulus_files import recorded_hashes
from flipmark.analysis.registry import PreparedRuns
from flipmark.analysis.statistics.permutation import DRAWS, LabelShuffler, permutation_p
from flipmark.analysis.studies.erp.ranking.model import ErpModel, ErpModelDetails
from flipmark.analysis.studies.erp.ranking.runs import epochs_of
from flipmark.errors import InputError
from flipmark.wording import counted, listed


@dataclass(frozen=True, slots=True)
class LabelAgreement:
    """How well the scores put the events of the model's last class above the others.

    Attributes
    ----------
    auc : float
    interval : (float, float)
        Its 95% interval.
    p_value : float or None
        From label permutations; None if the labels are too few, or the AUC is optimistic.
    events : int
        How many labelled events it is taken over.
    picture_auc : float or None
        The AUC of the pictures' mean scores, if all the events are of one step.
    is_optimistic : bool
        Whether the model was trained on these very events.
    """

    auc: float
    interval: tuple[float, float]
    p_value: float | None
    events: int
    picture_auc: float | None
    is_optimistic: bool


@dataclass(frozen=True, slots=True, eq=False)
class PictureRanking:
    """The pictures of some recordings, in the order of the responses that they drew.

    Attributes
    ----------
    model : ErpModelDetails
        Of the model that gave the scores.
    events : DataFrame
        The trial table, with `score`, `rank`, `picture`, `sha256` and `seen_in_training`.
    pictures : DataFrame
        A row for each picture, best first, with the columns of ranking.csv (docs/ranking.md).
    agreement : LabelAgreement or None
        None where no labels can check the order.
    seen_in_training : list of str
        The names of the files that the model was trained on.
    inherited_labels : dict of str to str
        Marker code → name, for the codes that occur and were named as in training.
    warnings : list of str
    """

    model: ErpModelDetails
    events: pd.DataFrame
    pictures: pd.DataFrame
    agreement: LabelAgreement | None
    seen_in_training: list[str]
    inherited_labels: dict[str, str]
    warnings: list[str]


def rank_pictures(model: ErpModel, runs: PreparedRuns, labels: Mapping[str, str]) -> PictureRanking:
    """Score every event, order the pictures by their mean scores, and test that against any labels.

    `labels` are the names that the user gave the marker codes. Without any, `runs` must have been
    read with the model's own.
    """
    details, epochs = model.details, epochs_of(runs)
    events, warnings = _scored_events(model, epochs, runs.outlines)
    seen = [epochs[run - 1].file_name for run in events["run"][events["seen_in_training"]].unique()]
    inherited = {}
    if labels:
        warnings += _label_warnings(labels, events, details.classes)
    else:
        present = set(events["label"])
        inherited = {code: name for code, name in details.labels.items() if name in present}
    pictures, agreement = _picture_table(events), _label_agreement(events, details.classes)
    warnings = [*runs.warnings, *warnings]
    return PictureRanking(details, events, pictures, agreement, seen, inherited, warnings)


def _scored_events(
    model: ErpModel, runs: list[RunEpochs], outlines: Sequence[Recording]
) -> tuple[pd.DataFrame, list[str]]:
    """Return all the runs' events with their scores and ranks, and warnings about the scores."""
    tables, warnings = [], []
    for number, (run, outline) in enumerate(zip(runs, outlines, strict=True), start=1):
        events = run.epochs.events
        if events.empty:
            continue
        scores, run_warnings = _score_run(model, run)
        unnamed = [f"run {number}, event {n}" for n in range(1, len(events) + 1)]
        hashes = recorded_hashes(outline.metadata)
        used = places_of(model.details.channels, run.epochs.channels)
        is_loud = over_limit(run.epochs)[:, used].any(axis=1) & (events["status"] == KEPT)
        added = {
            "status": events["status"].mask(is_loud, AMPLITUDE),
            "run": number,
            "score": np.where(_lacks_eeg(run), np.nan, scores),
            "picture": events["stimulus"].fillna(pd.Series(unnamed)),
            "sha256": [hashes.get(stimulus, "") for stimulus in events["stimulus"]],
            "seen_in_training": was_seen(outline, model.details.traces),
        }
        tables.append(events.assign(**added))
        warnings += run_warnings
    events = pd.concat(tables, ignore_index=True)
    if events["score"].isna().all():
        raise InputError("No event has 0.8 s of EEG after it. Name other recordings.")
    if cut := int(events["score"].isna().sum()):
        warnings.append(
            f"No score for {counted(cut, 'event')} in a dropout, a flat stretch or at a "
            "recording's edge."
        )
    return events.assign(rank=_ranks(events["score"])), list(dict.fromkeys(warnings))


def _label_warnings(
    codes: Mapping[str, str], events: pd.DataFrame, classes: list[str]
) -> list[str]:
    """Warn of names in --labels that the model does not know, and refuse them if none occurs."""
    if not events["label"].isin(codes.values()).any():
        raise InputError(
            f"--labels names the markers {listed(codes)}, but the recording has only "
            f"{listed(events['label'].unique())}. Name some of those."
        )
    unknown = [name for name in codes.values() if class_name(name) not in classes]
    text = f"The model knows {listed(classes)}, so no AUC counts {listed(unknown)}."
    return [text] if unknown else []


def _picture_table(events: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each picture, best first. Two files of one name are two pictures."""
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


def _label_agreement(events: pd.DataFrame, classes: list[str]) -> LabelAgreement | None:
    """Measure how well the scores order the labels, or return None if no step has both classes.

    Only new runs count, unless the model was trained on all of them.
    """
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
        """Return the steps' mean AUC, weighted by their pairs of events, for each labeling."""
        return np.average(
            [score_of(labels[..., rows], scores[rows], 2) for rows in parts], 0, pairs
        )

    auc = float(auc_of(truth))
    trials = decoding_table(events, Conditions(list(events["label"].unique()), classes, [], {}))
    shuffler = LabelShuffler(truth, trials["unit"], trials["stratum"])
    p_value = None
    if not is_seen and shuffler.can_reach_alpha:
        p_value = permutation_p(auc, auc_of(shuffler.draw(DRAWS)))
    margin = sampling_margin(auc, np.bincount(truth)[np.newaxis])
    interval = max(0.0, auc - margin), min(1.0, auc + margin)
    picture_auc = _picture_auc(events.assign(truth=truth)) if len(steps) == 1 else None
    return LabelAgreement(auc, interval, p_value, len(events), picture_auc, is_seen)


def _picture_auc(events: pd.DataFrame) -> float | None:
    """Return the AUC of the pictures' mean scores, or None if they are all of one class."""
    means = events.groupby(["picture", "sha256"])[["truth", "score"]].mean()
    means = means[means["truth"].isin([0, 1])]  # A picture may have been a target only at times.
    if means["truth"].nunique() < 2:
        return None
    return float(score_of(means["truth"].to_numpy(int), means["score"].to_numpy(), 2))


def _lacks_eeg(run: RunEpochs) -> Any:
    """Tell for each epoch whether it holds too little EEG to be scored.

    A lost packet leaves an epoch worth scoring; a dropout leaves a straight line.
    """
    status, data_uv = run.epochs.events["status"], run.epochs.decoder_uv()
    roughness_uv = np.median(np.abs(np.diff(data_uv[:, 0], n=2)), axis=1)
    is_bridged = roughness_uv <= 0.1 * np.median(roughness_uv)
    return ~run.epochs.events["is_whole"] | ((status == GAP) & is_bridged)


def _score_run(model: ErpModel, run: RunEpochs) -> tuple[Any, list[str]]:
    """Return the score of each epoch of one run, and warnings about dead or unused channels."""
    needed, channels = model.details.channels, run.epochs.channels
    check_device(run.file_name, channels, run.rate_hz, needed, model.details.rate_hz)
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
    """Rank the scores from 1 for the highest. A missing score has no rank."""
    return scores.rank(method="first", ascending=False).astype("Int64")
