"""Places the moments of a clip that arouse everyone, and follows one participant through them."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flipmark import events
from flipmark.acquisition.simulation.responses import ramp

HIGHLIGHT_S = 10.0
PARTICIPANT_CV, EPISODE_CV = 0.3, 0.2  # Of the response's size.
ONSET_SD_S = 0.7
PICK_SD_S = 2.0
STRAY_PICKS = 0.2  # The share of a survey's picks that fall anywhere, at effect 1.

_TWO_FROM_S = 60.0  # A shorter clip has one highlight.
_MARGIN = 0.2  # Of each highlight's part of the clip, kept free at either end.
_RAMP_S = 1.0
_ENDINGS = (events.VIDEO_END, events.BLOCK_SPOILED, events.PAUSE_START, events.VIDEO_START)


@dataclass(frozen=True, slots=True, order=True)
class Highlight:
    """Holds a stretch of a clip that arouses every participant."""

    clip: str
    start_s: float  # From the clip's start.
    end_s: float


@dataclass(frozen=True, slots=True)
class Episode:
    """Holds a highlight as one participant felt it, in seconds from the first sample."""

    start_s: float
    end_s: float
    gain: float


def highlights_of(clip: str, duration_s: float, group_seed: int) -> list[Highlight]:
    """Place a highlight in each half of a clip, away from its ends. A short clip has one."""
    rng = _rng_of("highlights", group_seed, clip)
    count = 2 if duration_s >= _TWO_FROM_S else 1
    part_s = duration_s / count
    length_s = min(HIGHLIGHT_S, part_s / 3)
    earliest_s, latest_s = _MARGIN * part_s, (1 - _MARGIN) * part_s - length_s
    starts_s = part_s * np.arange(count) + rng.uniform(earliest_s, latest_s, count)
    return [Highlight(clip, round(s, 2), round(s + length_s, 2)) for s in starts_s.tolist()]


def picked_moments_s(
    clip: str, duration_s: float, count: int, *, effect: float, group_seed: int, seed: int
) -> list[float]:
    """Return what one participant of a survey answers. At effect 0, any moment is as likely."""
    rng = _rng_of("picks", seed, clip)
    picks_s = rng.uniform(0, duration_s, count)
    highlights = highlights_of(clip, duration_s, group_seed)
    for pick, index in enumerate(rng.permutation(len(highlights))[:count]):
        start_s, end_s = highlights[index].start_s, highlights[index].end_s
        spread_s = PICK_SD_S * (end_s - start_s) / HIGHLIGHT_S
        if rng.random() >= STRAY_PICKS**effect:
            picks_s[pick] = rng.normal((start_s + end_s) / 2, spread_s)
    return sorted(picks_s.clip(0, duration_s).tolist())


class Arousal:
    """Follows a participant's arousal. Only the clips of an arousal session have highlights."""

    def __init__(self, *, effect: float, group_seed: int, seed: tuple[int, ...]) -> None:
        self.session_start_s = math.inf
        self.highlights: set[Highlight] = set()  # Of the clips that have begun.
        self.episodes: list[Episode] = []
        self._effect, self._group_seed = effect, group_seed
        self._rng = np.random.default_rng(seed)
        self.gain = effect * self._rng.gamma(PARTICIPANT_CV**-2, PARTICIPANT_CV**2)

    def add_marker(self, marker: str, onset_s: float, details: Mapping[str, Any]) -> None:
        """Plan the episodes of a clip that starts, and cut off those of one that ends."""
        if marker == events.SESSION_START and details.get("analysis") == "arousal":
            self.session_start_s = min(self.session_start_s, onset_s)
        if marker in _ENDINGS:
            self.episodes = [
                replace(episode, end_s=min(episode.end_s, onset_s))
                for episode in self.episodes
                if episode.start_s < onset_s
            ]
        if marker == events.VIDEO_START and self._effect and onset_s >= self.session_start_s:
            for each in highlights_of(details["clip"], details["duration_s"], self._group_seed):
                if not details.get("practice"):
                    self.highlights.add(each)
                zero_s = onset_s + self._rng.normal(0, ONSET_SD_S)
                gain = self.gain * self._rng.gamma(EPISODE_CV**-2, EPISODE_CV**2)
                self.episodes.append(Episode(zero_s + each.start_s, zero_s + each.end_s, gain))

    def level(self, times_s: NDArray[np.float64], ramp_s: float = _RAMP_S) -> NDArray[np.float64]:
        """Return the arousal: 0 at rest, and about 1 from `ramp_s` into a typical episode."""
        level = np.zeros_like(times_s)
        for episode in self.episodes:
            rise, fall = (ramp((times_s - t) / ramp_s) for t in (episode.start_s, episode.end_s))
            level += episode.gain * (rise - fall)
        return level


def _rng_of(*names: object) -> np.random.Generator:
    """Return a random generator that is seeded by the hash of these names."""
    return np.random.default_rng(int.from_bytes(hashlib.sha256(repr(names).encode()).digest()))
