"""Pairs the codes that a session sent with the pulses that an amplifier stored.

A few pulses in a row propose where they were sent. From there a line between the two clocks is
grown over the whole file. The best line counts only if it explains nearly all, and no other does.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flipmark.analysis.reading.alignment import Seconds
from flipmark.analysis.reading.stretches import true_spans

Indices = NDArray[np.intp]

_CABLE_JITTER_S = 0.008  # With two samples, how far a pulse may lie from the line.
_MOST_DRIFT = 0.002
_SEED_PULSES, _SEED_COUNT, _TRIED_A_SEED = 16, 5, 3
_SURE_SLOPE_S = 5.0  # A shorter stretch tells nothing of the drift.
_WANDER_S, _WANDER_PULSES = 60.0, 30  # The drift is taken to be steady for this long.
_FEWEST, _FEWEST_WITH_LOST, _FEWEST_WITH_EXTRA = 3, 5, 10
_LEAST_LEAD = 2
_MOST_OTHER_CODES = 0.03
_LONGEST_DISAGREEMENT = 6


@dataclass(frozen=True, slots=True, eq=False)
class Train:
    """Holds codes in the order of time, with the span in which there could have been any."""

    times_s: Seconds
    codes: NDArray[np.int64]
    span_s: tuple[float, float]

    def only(self, kept: NDArray[np.bool_]) -> "Train":
        """Return those codes that are marked."""
        return Train(self.times_s[kept], self.codes[kept], self.span_s)

    def spans(self, times_s: Seconds) -> NDArray[np.bool_]:
        """Mark the times that lie within its span."""
        return (times_s >= self.span_s[0]) & (times_s <= self.span_s[1])


@dataclass(frozen=True, slots=True, eq=False)
class ClockLine:
    """Turns the session's time into the amplifier's: a line, and a slow wander about it."""

    offset_s: float
    drift: float = 0.0
    wander: tuple[Seconds, Seconds] = (np.zeros(1), np.zeros(1))

    @classmethod
    def through(cls, sent_s: Seconds, stored_s: Seconds) -> "ClockLine":
        """Fit it to pairs of times."""
        lags_s, length_s = stored_s - sent_s, float(np.ptp(sent_s))
        drift = np.polyfit(sent_s, lags_s, 1)[0] if length_s > _SURE_SLOPE_S else 0.0
        drift = float(np.clip(drift, -_MOST_DRIFT, _MOST_DRIFT))
        offset_s = float(np.mean(lags_s - drift * sent_s))
        rest_s = lags_s - drift * sent_s - offset_s
        count = max(1, min(sent_s.size // _WANDER_PULSES, int(length_s / _WANDER_S)))
        at_s, by_s = ([p.mean() for p in np.array_split(each, count)] for each in (sent_s, rest_s))
        return cls(offset_s, drift, (np.array(at_s), np.array(by_s)))

    def stored_s(self, sent_s: Seconds) -> Seconds:
        """Return the amplifier's time at these times of the session."""
        return sent_s * (1 + self.drift) + self.offset_s + np.interp(sent_s, *self.wander)

    def sent_s(self, stored_s: Seconds) -> Seconds:
        """Return the session's time at these times of the amplifier."""
        roughly_s = (stored_s - self.offset_s) / (1 + self.drift)
        return roughly_s - np.interp(roughly_s, *self.wander)


@dataclass(frozen=True, slots=True, eq=False)
class Match:
    """Holds one way to pair two trains. The arrays are places in them."""

    line: ClockLine
    sent: Indices
    stored: Indices
    lost: Indices  # Sent while the amplifier was recording, and not stored.
    extra: Indices  # Stored while the session ran, and not sent.

    @property
    def score(self) -> int:
        """Count the pairs, less the pulses that it leaves unexplained.

        Lost ones do not count against it: a cable can come out, and the rest is then all lost.
        """
        return self.sent.size - self.extra.size


class NoSureMatch(Exception):
    """Says why two trains cannot be paired."""


def match_trains(sent: Train, stored: Train, sample_s: float) -> Match:
    """Pair two trains, or raise NoSureMatch. `stored` holds only codes that `sent` has too."""
    if sent.codes.size < _FEWEST:
        raise NoSureMatch(f"the session sent fewer than {_FEWEST} triggers")
    if stored.codes.size < _FEWEST:
        raise NoSureMatch(f"only {stored.codes.size} of its pulses have a code that was sent")
    reach_s = _CABLE_JITTER_S + 2 * sample_s
    matches = [_grown(sent, stored, *seed, reach_s) for seed in _seeds(sent, stored, reach_s)]
    best = max(matches, key=lambda match: (match.score, -match.lost.size))
    _require_agreement(sent, stored, best, reach_s)
    if best.sent.size == sent.codes.size == stored.codes.size:
        return best
    # In a steady rhythm, the pulses fit just as well if they are all shifted by one.
    middle = best.sent.size // 2
    alike = np.flatnonzero(sent.codes == sent.codes[best.sent[middle]])
    at = np.searchsorted(alike, best.sent[middle])
    matches += [
        _grown(sent, stored, other, best.stored[middle], reach_s)
        for other in alike[max(0, at - 2) : at + 3]
    ]
    at_s = sent.times_s[best.sent[[middle]]]
    for other in matches:
        is_elsewhere = abs(other.line.stored_s(at_s) - best.line.stored_s(at_s))[0] > 2 * reach_s
        if is_elsewhere and other.score > best.score - _LEAST_LEAD:
            raise NoSureMatch("some pulses are missing, and the rest fit in more than one place")
    return best


def _seeds(sent: Train, stored: Train, reach_s: float) -> list[tuple[int, int]]:
    """Propose pairs of a sent and a stored pulse, around which the two trains agree best."""
    count = stored.codes.size
    after_pauses = np.argsort(np.diff(stored.times_s))[-_SEED_COUNT:] + 1
    spread = np.linspace(0, count - 1, 4 * _SEED_COUNT).astype(int)
    seeds = []
    for anchor in np.union1d(after_pauses, spread):
        near = np.arange(max(0, anchor - _SEED_PULSES // 2), min(count, anchor + _SEED_PULSES // 2))
        apart_s = stored.times_s[near] - stored.times_s[anchor]
        alike = np.flatnonzero(sent.codes == stored.codes[anchor])
        wanted_s = sent.times_s[alike, np.newaxis] + apart_s
        found = _nearest(sent.times_s, wanted_s)
        agrees = abs(sent.times_s[found] - wanted_s) <= reach_s + _MOST_DRIFT * abs(apart_s)
        scores = (agrees & (sent.codes[found] == stored.codes[near])).sum(axis=1)
        best = np.argsort(-scores, kind="stable")[:_TRIED_A_SEED]
        seeds += [(int(alike[at]), int(anchor)) for at in best]
    return seeds


def _grown(sent: Train, stored: Train, first_sent: int, first_stored: int, reach_s: float) -> Match:
    """Pair one sent code with one stored pulse, and then the others, ever further from it."""
    centre_s = sent.times_s[first_sent]
    line = ClockLine(stored.times_s[first_stored] - centre_s)
    apart_s, radius_s, known_s = abs(sent.times_s - centre_s), 0.0, 0.0
    while radius_s < apart_s.max():
        radius_s = max(3 * radius_s, _SURE_SLOPE_S)
        # The longer the stretch that the line was fitted to, the less its drift can be wrong.
        doubt = min(_MOST_DRIFT, reach_s / known_s) if known_s > _SURE_SLOPE_S else _MOST_DRIFT
        reaches_s = np.where(apart_s <= radius_s, reach_s + doubt * apart_s, -1.0)
        ours, theirs = _pairs(sent, stored, line, reaches_s)
        if ours.size:
            line = ClockLine.through(sent.times_s[ours], stored.times_s[theirs])
            known_s = float(np.ptp(sent.times_s[ours]))
    for _ in range(2):
        ours, theirs = _pairs(sent, stored, line, np.full(apart_s.size, reach_s))
        line = ClockLine.through(sent.times_s[ours], stored.times_s[theirs]) if ours.size else line
    was_due = stored.spans(line.stored_s(sent.times_s))
    was_during = sent.spans(line.sent_s(stored.times_s))
    was_due[ours] = was_during[theirs] = False
    return Match(line, ours, theirs, np.flatnonzero(was_due), np.flatnonzero(was_during))


def _pairs(
    sent: Train, stored: Train, line: ClockLine, reaches_s: Seconds
) -> tuple[Indices, Indices]:
    """Pair each sent code with the pulse nearest to it, if that has its code and is in reach."""
    due_s = line.stored_s(sent.times_s)
    nearest = _nearest(stored.times_s, due_s)
    is_pair = abs(stored.times_s[nearest] - due_s) <= reaches_s
    is_pair &= stored.codes[nearest] == sent.codes
    theirs, firsts = np.unique(nearest[is_pair], return_index=True)
    return np.flatnonzero(is_pair)[firsts], theirs


def _nearest(times_s: Seconds, wanted_s: Seconds) -> Indices:
    """Return the place in `times_s`, which ascend, that is nearest to each wanted time."""
    return np.searchsorted((times_s[1:] + times_s[:-1]) / 2, wanted_s)


def _require_agreement(sent: Train, stored: Train, match: Match, reach_s: float) -> None:
    """Refuse a match that another session of the same experiment could give too."""
    paired, possible = match.sent.size, min(sent.codes.size, stored.codes.size)
    fewest = _FEWEST_WITH_LOST if paired == stored.codes.size else _FEWEST_WITH_EXTRA
    fewest = _FEWEST if paired == sent.codes.size and not match.extra.size else fewest
    if paired < (needed := max(fewest, math.ceil(possible / 2))):
        raise NoSureMatch(
            f"at best {paired:,} of its {stored.codes.size:,} pulses fit the {sent.codes.size:,} "
            f"that were sent, and {needed:,} are needed"
        )
    due_s = match.line.stored_s(sent.times_s)
    extra_s, lost_s = stored.times_s[match.extra], due_s[match.lost]
    others = np.zeros(lost_s.size, bool)  # Lost pulses with another code in their place.
    if extra_s.size:
        others = abs(extra_s[_nearest(extra_s, lost_s)] - lost_s) <= reach_s
    rare = (
        (np.sum(sent.codes[match.sent] == code), np.sum(sent.codes[match.lost[others]] == code))
        for code in np.unique(sent.codes[match.lost[others]])
    )
    is_mistaken = any(wrong > max(1, right) for right, wrong in rare)
    if is_mistaken or np.sum(others) > 1 + _MOST_OTHER_CODES * paired:
        raise NoSureMatch(f"its rhythm fits, but {np.sum(others):,} pulses have another code")
    for start, stop in true_spans(np.isin(np.arange(due_s.size), match.lost)):
        instead = np.sum((extra_s >= due_s[start]) & (extra_s <= due_s[stop - 1]))
        if stop - start >= _LONGEST_DISAGREEMENT and instead >= (stop - start) / 2:
            raise NoSureMatch(
                f"it fits in part, but has other pulses from {due_s[start]:,.0f} to "
                f"{due_s[stop - 1]:,.0f} s, as if samples were missing without a mark"
            )
