"""Runs a detector over viewings, and counts its hits, false alarms and delays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from flipmark.analysis.decoding.estimators.signals import Floats
from flipmark.analysis.studies.surprise.detection.stream import RESTART_AFTER_S, DetectorStream
from flipmark.analysis.studies.surprise.viewed import ViewingEeg

HIT_WITHIN_S = 1.0


@dataclass(frozen=True, slots=True, eq=False)
class ScoredViewing:
    """One viewing with a detector's score at each sample, and the detections that followed."""

    viewed: ViewingEeg
    threshold: float
    times_s: Floats
    scores: Floats
    detections_s: Floats  # During the clip, or in answer to a surprise at its end.
    delays_s: Floats  # For each surprise; NaN for a miss.
    false_alarms_s: Floats  # Every other detection, a late one too.

    @property
    def minutes(self) -> float:
        """Return for how many minutes of the clip there are scores."""
        count = np.diff(np.searchsorted(self.times_s, self.viewed.span_s))[0]
        return float(count / self.viewed.rate_hz / 60)

    @property
    def had_eeg(self) -> NDArray[np.bool_]:
        """Tell for each surprise whether scores followed in time to catch it.

        One without them is neither a hit nor a miss.
        """
        surprises_s = self.viewed.surprises_s
        bounds = np.searchsorted(self.times_s, [surprises_s, surprises_s + HIT_WITHIN_S])
        is_scored = bounds[1] - bounds[0] > HIT_WITHIN_S * self.viewed.rate_hz / 2
        return is_scored | (self.delays_s >= 0)

    def frames(self) -> pd.DataFrame:
        """Tabulate each frame's latest score, and whether a detection followed it within 1 s."""
        viewing = self.viewed.viewing
        latest = np.searchsorted(self.times_s, viewing.onsets_s, side="right")
        age_s = viewing.onsets_s - np.append(-np.inf, self.times_s)[latest]
        ahead_s = self.detections_s - viewing.onsets_s[:, np.newaxis]
        return pd.DataFrame(
            {
                "frame": viewing.frames,
                "clip_time_s": viewing.clip_times_s,
                "onset_s": viewing.onsets_s,
                "score": np.where(age_s < 0.1, np.append(np.nan, self.scores)[latest], np.nan),
                "detected": ((ahead_s >= 0) & (ahead_s <= HIT_WITHIN_S)).any(axis=1),
            }
        )


@dataclass(frozen=True, slots=True)
class DetectionScore:
    """How many surprises a detector caught, and at what cost. It is `detection` in results.json.

    The intervals are exact binomial and Poisson ones, of 95%. A number is None where there is no
    surprise, hit or minute to base it on.
    """

    surprises: int  # Those that had EEG.
    hits: int
    hit_rate: float | None
    hit_rate_interval: list[float] | None
    within_s: float  # How soon a detection must follow its surprise.
    median_delay_s: float | None
    false_alarms: int
    minutes: float
    false_alarms_per_min: float | None
    false_alarms_per_min_interval: list[float] | None


def score_viewing(viewed: ViewingEeg, stream: Callable[[], DetectorStream]) -> ScoredViewing:
    """Score a viewing as if live, and match the detections with its surprises.

    `stream` makes a new stream, for the start and after each gap in the EEG.
    """
    gaps = np.flatnonzero(np.diff(viewed.times_s) > RESTART_AFTER_S) + 1
    pieces = zip(np.split(viewed.values_uv, gaps), np.split(viewed.times_s, gaps), strict=True)
    scored = zip(*(stream().feed(*piece) for piece in pieces), strict=True)
    times_s, scores, is_detection = map(np.concatenate, scored)
    found_s, surprises_s = times_s[is_detection], viewed.surprises_s
    answers_s = np.append(found_s, np.inf)[np.searchsorted(found_s, surprises_s)]
    is_hit = answers_s - surprises_s <= HIT_WITHIN_S
    hits_s, delays_s = answers_s[is_hit], np.where(is_hit, answers_s - surprises_s, np.nan)
    during_s = found_s[viewed.is_during(found_s)]
    events_s = np.union1d(during_s, hits_s), delays_s, np.setdiff1d(during_s, hits_s)
    return ScoredViewing(viewed, stream().threshold, times_s, scores, *events_s)


def detection_score(outcomes: Sequence[ScoredViewing]) -> DetectionScore:
    """Compute the hit rate, the delay and the rate of false alarms over some viewings."""
    delays_s = np.concatenate([each.delays_s[each.had_eeg] for each in outcomes])
    hits_s, count = delays_s[np.isfinite(delays_s)], len(delays_s)
    false_alarms = sum(len(each.false_alarms_s) for each in outcomes)
    minutes = sum(each.minutes for each in outcomes)
    bounds = np.nan_to_num(stats.gamma.ppf([0.025, 0.975], [false_alarms, false_alarms + 1]))
    hit_bounds = stats.binomtest(len(hits_s), count).proportion_ci() if count else None
    return DetectionScore(
        surprises=count,
        hits=len(hits_s),
        hit_rate=len(hits_s) / count if count else None,
        hit_rate_interval=hit_bounds and [float(bound) for bound in hit_bounds],
        within_s=HIT_WITHIN_S,
        median_delay_s=float(np.median(hits_s)) if len(hits_s) else None,
        false_alarms=false_alarms,
        minutes=minutes,
        false_alarms_per_min=false_alarms / minutes if minutes else None,
        false_alarms_per_min_interval=(bounds / minutes).tolist() if minutes else None,
    )
