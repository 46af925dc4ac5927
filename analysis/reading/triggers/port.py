"""Decodes the samples of one digital trigger port into the codes that were sent.

A port is a row of lines, one for each bit of a code. It need not rest at 0, its lines need not
switch in the same sample, and a second sender can raise lines while a code is held. A port that
never rests holds each code until the next, and each change is then a code.
"""

from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from operator import or_

import numpy as np
from numpy.typing import NDArray

from flipmark.analysis.reading.stretches import stretches, true_spans

Codes = NDArray[np.int64]

_SETTLING_S = 0.002  # The lines of a port have all switched within this time.
_BRIEF_PULSE_S = 0.1
_FEWEST_RESTS = 3
_MOST_HELD_CODES_HZ = 40


@dataclass(frozen=True, slots=True, eq=False)
class Pulses:
    """Holds the codes that a port received, in order of time."""

    samples: NDArray[np.intp]
    codes: Codes
    levels: Codes  # What the port read at each, which holds its rest level too.
    rest_level: int = 0
    overlaps: int = 0  # So many codes began while another was held.


def digital_levels(values: NDArray[np.floating], rate_hz: float) -> Codes | None:
    """Return a channel's samples as whole numbers, or None if it carries an analog signal."""
    values = np.nan_to_num(values)
    starts, lengths = stretches(values)
    levels = _whole_numbers(values[starts], values[starts[lengths.argmax()]])
    if levels is None:
        return None
    whole = np.repeat(levels, lengths)
    steps = np.diff(levels)
    steps = steps[steps != 0]
    if steps.size > max(10, values.size / 2):
        return None
    # Coarsely quantised noise is whole numbers too, but creeps to both sides of its level.
    usual = _longest_held(levels, lengths)
    creeps = steps.size > 10 and np.mean(np.abs(steps) <= 2) > 0.9
    is_noise = creeps and levels.min() < usual < levels.max() and steps.size > values.size / 20
    # A slow signal or a counter has no level to return to, and wanders or changes too often.
    has_rest = np.unique(levels, return_counts=True)[1].max() > 0.2 * levels.size
    wanders = creeps and 0.25 < np.mean(steps > 0) < 0.75
    is_fast = steps.size > _MOST_HELD_CODES_HZ * values.size / rate_hz
    return None if is_noise or (not has_rest and (wanders or is_fast)) else whole


def decode_port(port: Codes, rate_hz: float) -> Pulses:
    """Find each code in `port`, which holds one level a sample."""
    starts, lengths = stretches(port)
    levels = port[starts]
    rest = _rest_level(levels, lengths / rate_hz)
    active = _without_rest(levels, rest)
    if active[0] and not _starts_with_a_pulse(active, lengths, rest):
        active[0] = 0
    if rest and not levels[-1]:  # The port was switched off.
        active[-1] = 0
    if rest and _are_raised_from(rest, levels[levels != 0]):  # A stuck line falls only then.
        active[levels == 0] = 0
    is_settled = ~_transitions(active, lengths, rate_hz)
    starts, levels, active = starts[is_settled], levels[is_settled], active[is_settled]
    places, codes, overlaps = _codes_sent(active)
    return Pulses(starts[places], codes, levels[places], rest, overlaps)


def _whole_numbers(levels: NDArray[np.floating], usual: float) -> Codes | None:
    """Undo the scaling and rounding that a file format has applied to codes, as to voltages.

    `usual` is one of the levels. An EDF range such as ±32767 moves them all by half a step.
    """
    if np.abs(levels).max() >= 2**53:
        return None
    for scale, tolerance in ((1e-6, 1e-4), (1.0, 0.25), (1e6, 1e-3)):
        whole = np.rint(levels * scale)
        if whole.any() and np.abs(levels * scale - whole).max() < tolerance:
            return whole.astype(np.int64)
    distinct = np.unique(levels)
    if distinct.size <= 2:  # A single line, stored as its voltage.
        return (np.abs(levels) > np.abs(distinct).min()).astype(np.int64)
    moved = levels - (usual - np.rint(usual))
    if np.ptp(moved) > 0.5 and np.abs(moved - np.rint(moved)).max() < 0.05:
        return np.rint(moved).astype(np.int64)
    return None


def _longest_held(levels: Codes, lengths: NDArray[np.generic]) -> int:
    """Return the level at which the port spends the most time."""
    distinct, places = np.unique(levels, return_inverse=True)
    return int(distinct[np.bincount(places, lengths.astype(float)).argmax()])


def _rest_level(levels: Codes, lengths_s: NDArray[np.float64]) -> int:
    """Return the level that means no code: 0, unless the port keeps returning to another."""
    longest = _longest_held(levels, lengths_s)
    is_longest = levels == longest
    dominates = lengths_s[is_longest].sum() > 0.75 * lengths_s.sum()
    if (levels[1:-1] == 0).any():
        # The line is pulled low for a code, or the port dropped out for a moment.
        fits = np.unique(levels).size == 2 or _are_raised_from(longest, levels[levels != 0])
        return longest if fits and dominates and is_longest[[0, -1]].all() else 0
    if not levels.all() and is_longest.sum() < _FEWEST_RESTS:
        return 0
    known = levels[levels != 0]
    distinct = np.unique(known)
    if distinct.size < 2:
        return longest
    stuck = int(np.bitwise_and.reduce(distinct))
    stuck_share = min(np.mean(known == stuck), lengths_s[levels == stuck].sum() / lengths_s.sum())
    if distinct.size > 2 and stuck_share > 0.15 and _is_between_codes(stuck, levels, lengths_s):
        return stuck
    others = distinct[distinct != longest]
    is_pulled_up = _are_raised_from(longest, others)
    is_pulled_low = longest.bit_count() >= 4 and bool((others | longest == longest).all())
    are_brief = np.median(lengths_s[~is_longest]) < _BRIEF_PULSE_S
    returns = dominates if distinct.size == 2 else np.mean(known == longest) > 0.25
    returns = returns and _is_between_codes(longest, levels, lengths_s)
    # Otherwise each code is held until the next one, and the port never rests.
    return longest if returns and (is_pulled_up or is_pulled_low or are_brief) else 0


def _are_raised_from(rest: int, levels: Codes) -> bool:
    """Tell whether every level has the lines of `rest`, and some have more."""
    return bool((levels & rest == rest).all() and (levels != rest).any())


def _is_between_codes(level: int, levels: Codes, lengths_s: NDArray[np.float64]) -> bool:
    """Tell a rest from a held code whose lines the others merely share, as 3 and 5 share 1's."""
    is_it, is_other = levels == level, (levels != level) & (levels != 0)
    alternates = is_it.sum() >= 0.8 * is_other.sum()
    are_pulses = np.mean(lengths_s[is_other] < _BRIEF_PULSE_S) > 0.05
    return bool(alternates or are_pulses or lengths_s[is_it].sum() > lengths_s[is_other].sum())


def _without_rest(levels: Codes, rest: int) -> Codes:
    """Take the rest level out of each level, so that only the codes remain.

    A sender flips lines from their rest, or writes the code in its place: the simpler reading wins.
    """
    codes = np.unique(levels[levels != rest])
    are_flipped = np.bitwise_count(codes ^ rest).sum() <= np.bitwise_count(codes).sum()
    are_flipped |= not codes.any()  # A line that is pulled low reads 0.
    return levels ^ rest if are_flipped else np.where(levels == rest, 0, levels)


def _starts_with_a_pulse(active: Codes, lengths: NDArray[np.intp], rest: int) -> bool:
    """Tell a code at the first sample from what the port held before the sender started."""
    if rest or active.size < 2 or active[1]:
        return False
    later = lengths[1:][active[1:] != 0]
    return bool(lengths[0] <= (1.5 * later.max() + 1 if later.size else lengths[1]))


def _transitions(active: Codes, lengths: NDArray[np.intp], rate_hz: float) -> NDArray[np.bool_]:
    """Mark the brief levels that show some lines switched and the others not yet."""
    is_transition = np.zeros(active.size, bool)
    if not active.any():
        return is_transition
    burst_lengths = np.bincount(np.cumsum(active == 0), lengths * (active != 0))
    usual_length = np.median(burst_lengths[burst_lengths > 0])
    longest = min(max(1, round(_SETTLING_S * rate_hz)), usual_length // 2)
    settled = np.flatnonzero((lengths > longest) | (active == 0))
    for at in np.flatnonzero(np.diff(settled) > 1):
        first, last = settled[at], settled[at + 1]
        before, between, after = active[first], active[first + 1 : last], active[last]
        if before == after == 0:  # A pulse that is brief as a whole; its fullest level counts.
            fullest = np.bitwise_or.reduce(between)
            is_transition[first + 1 : last] = (between != fullest) & (fullest in between)
        else:
            is_transition[first + 1 : last] = (between ^ before) & ~(before ^ after) == 0
    return is_transition


def _codes_sent(active: Codes) -> tuple[NDArray[np.intp], Codes, int]:
    """Return the place among the levels and the value of each code, and how many overlapped."""
    edges = true_spans(active != 0)
    bursts = [active[start:stop].tolist() for start, stop in edges]
    alone = {burst[0] for burst in bursts if len(burst) == 1}
    # A sender that often puts one code in another's place also does so where 10 becomes 11.
    replacing = [_replaces_a_code(burst) for burst in bursts if len(burst) > 1]
    overwrites = sum(replacing) > len(replacing) / 4
    found: list[tuple[int, int]] = []
    overlaps = 0
    for (start, stop), burst in zip(edges, bursts, strict=True):
        never_rests = len(bursts) == 1 and stop == active.size
        codes = [] if never_rests or overwrites else _overlapping_codes(burst, alone)
        overlaps += len(codes) - 1 if codes else 0
        found += [(start + at, code) for at, code in codes or enumerate(burst)]
    places, values = np.array(found, np.int64).reshape(-1, 2).T
    return places.astype(np.intp), values, overlaps


def _replaces_a_code(burst: list[int]) -> bool:
    """Tell whether some lines rise as others fall, which codes that overlap seldom do."""
    return any(a | b not in (a, b) for a, b in pairwise(burst))


def _overlapping_codes(burst: list[int], alone: set[int]) -> list[tuple[int, int]]:
    """Split levels between two rests into codes that overlap; none if they follow each other.

    `alone` are the codes that the port also received by themselves.
    """
    if len(burst) == 1 or _replaces_a_code(burst):
        return []
    if len(burst) == 2:
        part, both = sorted(burst)
        if both in alone or both ^ part not in alone:
            return []
    held: list[int] = []
    found = []
    for at, level in enumerate(burst):
        held = [code for code in held if code | level == level]
        lines = reduce(or_, held, 0)
        if not (added := level & ~lines):
            continue
        following = burst[at + 1] if at + 1 < len(burst) else 0
        if not held and level not in alone and following and following | level == level:
            # Two began in the same sample, and one of them ends first.
            codes = [following, level ^ following] if level ^ following in alone else [level]
        elif held and added not in alone:  # It may share lines with a code that is held.
            codes = [min((code for code in alone if code | lines == level), default=added)]
        else:
            codes = [added]
        held += codes
        found += [(at, code) for code in codes]
    return found
