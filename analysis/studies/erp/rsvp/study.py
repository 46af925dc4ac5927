"""What the parts of the RSVP results share: the epochs, their scores, and their rates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flipmark.analysis.measures.averages import AMPLITUDE_WINDOW_S, Averages, Difference
from flipmark.analysis.processing.design import Conditions
from flipmark.analysis.processing.epoch_arrays import EpochPair
from flipmark.analysis.processing.epochs import KEPT
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.erp.rsvp.signal import Signal

_SAME_RATE_RATIO = 1.08
_LEAST_JITTER_S = 0.012  # Between the quartiles: more than late frames or rounded stamps give.
_LEAST_FLIP_JITTER_S = 0.003  # Where the onsets are flips, which have no such noise.
_OVERLAPPING_S = 0.51
_STEADY_S = 1.05
_SUSTAINED_S = 2.0


@dataclass(frozen=True, slots=True, eq=False)
class Pace:
    """The events that came at one rate."""

    interval_s: float
    is_jittered: bool
    rows: pd.Index

    @property
    def rate_hz(self) -> float:
        return float(f"{1 / self.interval_s:.3g}")

    @property
    def name(self) -> str:
        return f"{self.rate_hz:g} a second" + ", jittered" * self.is_jittered

    @property
    def overlaps(self) -> bool:
        return self.interval_s <= _OVERLAPPING_S

    @property
    def is_steady(self) -> bool:
        return self.interval_s <= _STEADY_S and not self.is_jittered

    @property
    def is_sustained(self) -> bool:
        """Each stimulus may last long enough to flicker."""
        return self.interval_s >= _SUSTAINED_S


@dataclass(frozen=True, slots=True, eq=False)
class Study:
    """All tables have a row for each epoch, but `answers`. Runs count from 1."""

    epochs: EpochPair
    trials: pd.DataFrame
    conditions: Conditions
    averages: Averages
    scored: pd.DataFrame  # With `fold` and `decoder_output`.
    paces: Sequence[Pace]
    signals: Mapping[int, Signal]
    answers: pd.DataFrame
    options: Options

    @property
    def contrast(self) -> Difference | None:
        return self.averages.difference

    @property
    def events(self) -> pd.DataFrame:
        return self.epochs.events

    @property
    def is_kept(self) -> pd.Series:
        return self.events["status"] == KEPT

    def continuous_paces(self) -> list[Pace]:
        """Those whose runs all have their `signals`."""
        runs = self.events["run"]
        return [pace for pace in self.paces if set(runs[pace.rows]) <= set(self.signals)]

    def decodable(self, rows: pd.Index) -> pd.DataFrame:
        return self.trials.loc[rows][self.events.loc[rows, "is_whole"]]

    def amplitudes_uv(self) -> pd.Series | None:
        """Each clean epoch's mean around the peak of the difference, if that is reliable.

        All the data choose the place, so it favours no repetition.
        """
        if self.contrast is None or (peak := self.contrast.peak) is None:
            return None
        times_s, data_uv = (
            self.epochs.times_s,
            1e6 * self.epochs.measured.get_data([peak.channel])[:, 0],
        )
        window = np.abs(times_s - times_s[peak.sample]) <= AMPLITUDE_WINDOW_S
        sizes_uv = data_uv[:, window].mean(axis=1)
        return pd.Series(sizes_uv, self.events.index, float)[self.is_kept]

    def amplitude_place(self) -> str:
        assert self.contrast
        assert self.contrast.peak
        peak = self.contrast.peak
        return (
            f"within {1e3 * AMPLITUDE_WINDOW_S:g} ms of "
            f"{1e3 * self.epochs.times_s[peak.sample]:.0f} ms on "
            f"{self.epochs.channels[peak.channel]}"
        )

    def count_errors(self, rows: pd.Index) -> pd.Series:
        """Reported minus true count, for the sequences that `rows` lie in."""
        shown = self.events.loc[rows, ["run", "sequence"]].drop_duplicates().dropna()
        counts = self.answers[self.answers["kind"] == "count"].merge(shown)
        errors = pd.to_numeric(counts["answer"], errors="coerce") - counts["true_count"]
        return errors.astype(float).dropna()


def paces_of(events: pd.DataFrame) -> list[Pace]:
    """From the slowest to the fastest, by the onsets as they really came."""
    intervals_s = events.groupby(["run", "sequence"], dropna=False)["onset"].diff()
    found = []
    for _, own_s in intervals_s.groupby([events["run"], events["step"]], dropna=False):
        low_s, middle_s, high_s = own_s.quantile([0.25, 0.5, 0.75])
        usual_s = own_s[own_s.between(middle_s / 4, 2 * middle_s)]  # Without breaks.
        are_flips = events.loc[own_s.index, "duration"].notna().any()
        least_s = _LEAST_FLIP_JITTER_S if are_flips else _LEAST_JITTER_S
        if middle_s > 0:
            found.append(Pace(usual_s.mean(), bool(high_s - low_s > least_s), own_s.index))
    alike: list[list[Pace]] = []
    for pace in sorted(found, key=lambda pace: (pace.is_jittered, -pace.interval_s)):
        first = alike[-1][0] if alike else None
        is_same = first and first.interval_s < _SAME_RATE_RATIO * pace.interval_s
        if first and is_same and first.is_jittered == pace.is_jittered:
            alike[-1].append(pace)
        else:
            alike.append([pace])
    merged = [
        Pace(
            float(np.average([p.interval_s for p in own], weights=[len(p.rows) for p in own])),
            own[0].is_jittered,
            pd.Index(np.sort(np.concatenate([pace.rows for pace in own]))),
        )
        for own in alike
    ]
    return sorted(merged, key=lambda pace: -pace.interval_s)
