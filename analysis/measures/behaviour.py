"""Scores what the participants answered: their counts of targets, and their ratings."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from flipmark.analysis.reading.recording import UNNAMED_PARTICIPANT, Recording

POSITIVE, NEGATIVE = ("calm", "happy"), ("disgust", "sad")  # The labels of pictures, by valence.


@dataclass(frozen=True, slots=True, eq=False)
class ReportedCounts:
    """The number of targets that was reported after each sequence, against the true number.

    Attributes
    ----------
    rows : DataFrame
        For each count: `run`, `sequence`, `true_count` and `reported_count`.
    correct : int
        How many counts were exactly right.
    mean_error : float
        The mean absolute error, in targets. An answer that is no number counts as 0.
    """

    rows: pd.DataFrame
    correct: int
    mean_error: float


@dataclass(frozen=True, slots=True, eq=False)
class PictureRatings:
    """How the pictures were rated, in points of each scale.

    Attributes
    ----------
    rows : DataFrame
        Each `rating`, with its `scale`, `participant`, `stimulus` and `label`.
    by_label : DataFrame
        By scale and label: the number of `ratings`, their `mean` and their `sd`.
    by_participant : Series
        The mean by scale, label and participant.
    """

    rows: pd.DataFrame
    by_label: pd.DataFrame
    by_participant: pd.Series

    def mean_valence(self, labels: Sequence[str]) -> float:
        """Return the mean of these labels' mean valences, or NaN if none was rated for it."""
        valence = self.by_label["mean"].get("valence", pd.Series(dtype=float)).rename(str.lower)
        return valence[valence.index.isin(labels)].mean()


@dataclass(frozen=True, slots=True, eq=False)
class SessionAnswers:
    """The answers that count, by their kind. `others` has a row for each remaining answer."""

    counts: ReportedCounts | None
    ratings: PictureRatings | None
    others: pd.DataFrame


def session_answers(recordings: Sequence[Recording]) -> SessionAnswers:
    """Score the runs' answers, without key presses, practice and spoiled sequences."""
    tables = [
        each.answers.assign(run=run, participant=each.runs[0].participant or UNNAMED_PARTICIPANT)
        for run, each in enumerate(recordings, start=1)
    ]
    answers = pd.concat(tables, ignore_index=True)
    is_press = answers["kind"].isin(["key", "moment"])
    answers = answers[answers["valid"] & ~answers["practice"] & ~is_press]
    is_rating = answers["kind"] == "rating"
    is_count = (answers["kind"] == "count") & answers["true_count"].notna()
    others = answers.loc[~is_rating & ~is_count, ["participant", "run", "name", "answer"]]
    counts, ratings = _score_counts(answers[is_count]), _mean_ratings(answers[is_rating])
    return SessionAnswers(counts, ratings, others)


def trial_responses(recordings: Sequence[Recording]) -> pd.DataFrame:
    """Sum up the responses of the `trials` steps, with a row for each label.

    The columns are `label`, `trials`, `answered`, `correct_percent` and `median_reaction_ms`. That
    median leaves out the wrong keys.
    """
    tables = []
    for each in recordings:
        if {"wanted_key", "trial", "reaction_s", "correct"} <= set(each.events):
            events = each.events[each.events["valid"] & each.events["wanted_key"].notna()]
            tables.append(events[["label", "reaction_s", "correct"]])
    if not tables or (trials := pd.concat(tables, ignore_index=True)).empty:
        return pd.DataFrame()
    correct = trials["correct"].astype("Float64").astype(float)
    trials = trials.assign(
        percent=100 * correct,
        reaction_ms=1e3 * trials["reaction_s"].astype(float).mask(correct == 0),
    )
    return (
        trials.groupby("label")
        .agg(
            trials=("label", "size"),
            answered=("reaction_s", "count"),
            correct_percent=("percent", "mean"),
            median_reaction_ms=("reaction_ms", "median"),
        )
        .reset_index()
    )


def _score_counts(answers: pd.DataFrame) -> ReportedCounts | None:
    """Compare the reported counts with the true ones. Returns None if there are none."""
    if answers.empty:
        return None
    reported = pd.to_numeric(answers["answer"], errors="coerce").astype(float)
    rows = answers[["run", "sequence", "true_count"]].assign(reported_count=reported)
    true = rows["true_count"].astype(float)
    mean_error = float((reported.fillna(0) - true).abs().mean())
    return ReportedCounts(rows, int((reported == true).sum()), mean_error)


def _mean_ratings(answers: pd.DataFrame) -> PictureRatings | None:
    """Average the ratings on each scale by label. Returns None if none is a number."""
    rows = answers[["participant", "run", "sequence", "position", "stimulus"]].assign(
        label=answers["label"].fillna("all"),
        scale=answers["name"],
        rating=pd.to_numeric(answers["answer"], errors="coerce"),
    )
    if (rows := rows.dropna(subset="rating")).empty:
        return None
    by_label = rows.groupby(["scale", "label"])["rating"].agg(ratings="size", mean="mean", sd="std")
    by_participant = rows.groupby(["scale", "label", "participant"])["rating"].mean()
    return PictureRatings(rows, by_label, by_participant)
