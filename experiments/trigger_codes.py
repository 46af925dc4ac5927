"""Deals a session's trigger codes, and finds those that would collide or overlap."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from flipmark import events
from flipmark.errors import suggest
from flipmark.experiments.definition.loader import Experiment
from flipmark.experiments.schedule import Item, Schedule, Timeline

_MOST_CODES = 255
_LEAST_PAUSE_S = 0.001  # Between two pulses, for the amplifier to see the 0.
_TRIALS = (events.STIMULUS_PREFIX, events.PRACTICE_PREFIX)
_DEALT_TOO: tuple[str, ...] = (
    events.VIDEO_START,
    events.VIDEO_END,
    events.REST_START,
    events.REST_END,
)
_DEALT_TOO += (events.BLOCK_END,)  # It tells where in a steady train of pulses a block ends.
# Any session can send these, whatever its steps are.
_UNPLANNED = (
    *(events.SESSION_START, events.SESSION_END, events.PAUSE_START, events.PAUSE_END),
    *(events.BLOCK_SPOILED, events.BLOCK_SCORED, events.OPERATOR_NOTE),
)


def code_of(marker: str, codes: Mapping[str, int]) -> int | None:
    """Return the code of a marker, or else of its longest prefix that has one."""
    while marker and marker not in codes:
        marker = marker.rpartition("/")[0]
    return codes.get(marker)


def trigger_codes(experiment: Experiment, schedules: Sequence[Schedule]) -> dict[str, int]:
    """Return the code of each marker that has one, or refuse a table that cannot work.

    `schedules` are those of each assigned group, so that all participants get the same codes.
    """
    if not (section := experiment.file.triggers):
        return {}
    names = _marker_names(schedules)
    codes = _dealt(names) if section.codes is None else dict(section.codes)
    faults: list[tuple[tuple[str, ...], str]] = []
    if len(codes) > _MOST_CODES:
        text = f"{len(codes)} markers need a code, and there are {_MOST_CODES}. List 'codes'."
        faults.append(((), text))
    known = {start for name in (*names, *_UNPLANNED) for start in _starts(name)}
    faults += [
        (("codes", name), f"this session never sends '{name}'. {suggest(name, sorted(known))}")
        for name in codes
        if name not in known
    ]
    for schedule in schedules:
        for timeline in schedule.timelines():
            if section.codes:
                faults += [(("codes",), text) for text in _collisions(timeline, codes)]
            overlap = _overlap(timeline, codes, section.pulse_s, schedule.refresh_hz)
            faults += [(("pulse",), overlap)] * bool(overlap)
    if faults:
        document = experiment.document
        problems = [document.problem(("triggers", *at), text) for at, text in dict(faults).items()]
        raise document.refusal(problems)
    return codes


def trigger_warnings(
    experiment: Experiment, schedule: Schedule, codes: Mapping[str, int]
) -> list[str]:
    """Warn of stimuli that the amplifier will not be told of."""
    stimuli = (name for name in _marker_names([schedule]) if name.startswith(_TRIALS[0]))
    uncoded = sorted(name for name in stimuli if code_of(name, codes) is None)
    if not (experiment.file.triggers and uncoded):
        return []
    more = f" and {len(uncoded) - 5} more" * (len(uncoded) > 5)
    return [f"No trigger is sent for {', '.join(uncoded[:5])}{more}. Add them under 'codes'."]


def _dealt(names: Iterable[str]) -> dict[str, int]:
    """Number the stimuli by the alphabet, then the practice, clips, rests and blocks' ends."""
    ordered = sorted(names)
    chosen = [
        name for start in (*_TRIALS, *_DEALT_TOO) for name in ordered if name.startswith(start)
    ]
    return {name: code for code, name in enumerate(chosen, 1)}


def _starts(name: str) -> Iterator[str]:
    """Yield a marker's name, and each prefix of it that ends before a slash."""
    while name:
        yield name
        name = name.rpartition("/")[0]


def _marker_names(schedules: Sequence[Schedule]) -> set[str]:
    """Return the name of every marker that is planned. A key's response ends in that key."""
    names: set[str] = set()
    for schedule in schedules:
        for part in (part for segment in schedule.segments for part in segment.parts):
            keys = ("marker", "response", "closing", "block_end")
            names.update(marker.name for key in keys if (marker := getattr(part, key, None)))
        for item in schedule.possible_items():
            names.update(_names_at_flip(item))
            if task := item.task:
                names.update(f"{task.response.name}/{key}" for key in task.keys)
            if playback := item.playback:
                markers = (*playback.surprises, playback.sound, playback.end)
                names.update(marker.name for marker in markers if marker)
    return names


def _names_at_flip(item: Item) -> list[str]:
    """Name the markers of an item's first flip."""
    return [*(marker.name for marker in item.markers), *(t.marker_name for t in item.trials)]


def _collisions(timeline: Timeline, codes: Mapping[str, int]) -> Iterator[str]:
    """Describe each flip at which two codes would have to leave."""
    closing = [marker.name for marker in (timeline.closing, timeline.block_end) if marker]
    for names in (*map(_names_at_flip, timeline.items), closing):
        if len(coded := [name for name in names if code_of(name, codes)]) > 1:
            yield (
                f"the codes of '{coded[0]}' and '{coded[1]}' collide: they belong to one flip, and "
                "the lines hold one code at a time. Leave one of them out."
            )


def _overlap(
    timeline: Timeline, codes: Mapping[str, int], pulse_s: float, refresh_hz: float
) -> str:
    """Say so, with the remedy, if a pulse would still last when the next code is due."""
    gaps: list[tuple[int, str, str]] = []
    latest, frames = "", 0
    for item in (item for item in timeline.items if item.is_planned):
        if name := next((name for name in _names_at_flip(item) if code_of(name, codes)), ""):
            gaps += [(frames, latest, name)] * bool(latest)
            latest, frames = name, 0
        frames += item.jitter[0] if item.jitter else item.frames
    if not gaps or (gap_s := min(gaps)[0] / refresh_hz) >= pulse_s + _LEAST_PAUSE_S:
        return ""
    _, first, second = min(gaps)
    return (
        f"pulses of {1000 * pulse_s:g} ms overlap: '{second}' can come {1000 * gap_s:.1f} ms after "
        f"'{first}'. Shorten 'pulse' to {int(1000 * gap_s / 2)} ms, or leave one without a code."
    )
