"""Keeps a running average of the responses to each class of stimulus."""

from collections import Counter, deque
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from flipmark.events import STANDARD, TARGET, is_target
from flipmark.live.monitoring.eeg import EPOCH_MARGIN_S, RecentEeg

TIMES_S = np.arange(-10, 81) / 100

_MOST_CLASSES = 4
_PATIENCE_S = 6.0  # For EEG that comes late.
_FLAT_UV, _LIMIT_UV = 0.01, 100.0


@dataclass(eq=False)
class _SequenceSums:
    """Sums the epochs of one showing of a sequence.

    `moments` has each class's count, sum and sum of squares, shape (3, n_times, n_channels).
    """

    sequence: int | None
    shown: Counter[str] = field(default_factory=Counter)
    moments: dict[str, NDArray[np.float32]] = field(default_factory=dict)

    def add(self, label: str, moments: NDArray[np.float64]) -> None:
        """Add one epoch's count, values and squares to those of its class."""
        self.moments[label] = (self.moments.get(label, 0.0) + moments).astype(np.float32)


@dataclass(frozen=True, slots=True)
class ClassAverage:
    """Holds one class's average on one channel, with its standard error."""

    label: str
    shown: int
    kept: int
    mean_uv: NDArray[np.float64]  # Empty until an epoch is kept.
    sem_uv: NDArray[np.float64]  # Empty until two are.


class RunningErp:
    """Averages epochs as their EEG arrives, and can take a spoiled sequence out again."""

    def __init__(self) -> None:
        self.left_out: set[str] = set()  # The classes for which the chart has no room.
        self._channels: list[str] = []
        self._classes: set[str] = set()
        self._showings: list[_SequenceSums] = []  # Kept apart, as any can be redone.
        self._waiting: deque[tuple[float, str, _SequenceSums]] = deque(maxlen=1000)

    def begin(self, sequence: int | None) -> None:
        """Start a sequence. If it was shown before, that showing no longer counts."""
        self.revoke(sequence)
        self._showings.append(_SequenceSums(sequence))

    def revoke(self, sequence: int | None) -> None:
        """Take a sequence's epochs out of the averages."""
        if sequence is not None:
            self._showings = [each for each in self._showings if each.sequence != sequence]

    def expect(self, label: str, onset_s: float, sequence: int | None) -> None:
        """Queue a stimulus, whose epoch is taken once its EEG has arrived."""
        label = TARGET if is_target(label) else label
        if label not in self._classes and len(self._classes) == _MOST_CLASSES:
            self.left_out.add(label)
            return
        self._classes.add(label)
        if not self._showings or self._showings[-1].sequence != sequence:
            self.begin(sequence)
        self._waiting.append((onset_s, label, self._showings[-1]))

    def collect(self, eeg: RecentEeg | None, now_s: float) -> None:
        """Take in each epoch whose EEG has arrived, or will not: at an infinite `now_s`, all."""
        while self._waiting:
            onset_s, label, showing = self._waiting[0]
            complete_s = onset_s + TIMES_S[-1] + EPOCH_MARGIN_S
            if (eeg is None or eeg.newest_s < complete_s) and now_s < complete_s + _PATIENCE_S:
                return
            self._waiting.popleft()
            showing.shown[label] += 1
            if eeg is not None and eeg.newest_s >= onset_s:
                self._use_channels(eeg.labels)
                showing.add(label, _moments(eeg.epoch_uv(onset_s, TIMES_S)))

    def waves(self, channel: str | None) -> list[ClassAverage]:
        """Return the average of each class on this channel, with the standards first."""
        waves = []
        for label in sorted(self._classes, key=lambda name: (name != STANDARD, name)):
            total = np.zeros((3, len(TIMES_S)))
            for showing in self._showings:
                if label in showing.moments and channel in self._channels:
                    total += showing.moments[label][..., self._channels.index(channel)]
            kept = int(total[0, 0])
            mean_uv, sem_uv = np.empty(0), np.empty(0)
            if kept:
                mean_uv = total[1] / kept
            if kept > 1:
                sem_uv = np.sqrt(np.maximum(total[2] / kept - mean_uv**2, 0) / (kept - 1))
            shown = sum(showing.shown[label] for showing in self._showings)
            waves.append(ClassAverage(label, shown, kept, mean_uv, sem_uv))
        return waves

    def _use_channels(self, labels: list[str]) -> None:
        """Start the sums anew if the EEG now has other channels."""
        if labels != self._channels:
            self._channels = labels
            for showing in self._showings:
                showing.moments.clear()


def _moments(epoch_uv: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return an epoch's count, values and squares from its baseline, or zeros if it is bad.

    Each channel is judged alone, so that one bad electrode does not empty the others.
    """
    epoch_uv = epoch_uv - epoch_uv[TIMES_S <= 0].mean(axis=0)
    peak_uv = np.abs(epoch_uv).max(axis=0)
    is_clean = (peak_uv > _FLAT_UV) & (peak_uv <= _LIMIT_UV)
    return np.where(is_clean, [np.ones_like(epoch_uv), epoch_uv, epoch_uv**2], 0.0)
