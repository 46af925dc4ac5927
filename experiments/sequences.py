"""Makes a sequence of each segment that has trials, by supplying what its step has left out."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace

from flipmark.events import BLOCK_END, BLOCK_START, TIMELINE_END
from flipmark.experiments.paradigms.base import PlanningContext
from flipmark.experiments.schedule import Item, Marker, Segment, Timeline
from flipmark.stimuli.scene import Scene
from flipmark.trials import ColumnValue


def complete_segment(
    segment: Segment,
    context: PlanningContext,
    assigned: Mapping[str, ColumnValue],
    sequence_id: int | None = None,
) -> Segment:
    """Number a segment and its trials, and mark the start and the end of its block.

    A segment without trials only gets a last marker, by which a resumed session knows it as done.
    Each trial gets the `assigned` values as columns.
    """
    parts, timelines = list(segment.parts), segment.timelines()
    items = [item for timeline in timelines for item in timeline.items]
    if not (trials := [trial for item in items if item.is_planned for trial in item.trials]):
        if isinstance(last := parts[-1], Timeline) and not last.closing:
            parts[-1] = replace(last, closing=context.marker(TIMELINE_END))
        return replace(segment, parts=tuple(parts))
    number = segment.sequence or next(context.sequence_numbers)
    details = {
        "sequence": number,
        "sequence_id": trials[0].sequence_id or sequence_id or next(context.sequence_ids),
        "repetition": trials[0].repetition or 1,
        "practice": trials[0].practice,
        "images": len(trials),
        **segment.details,
    }
    for marker in (marker for item in items for marker in item.markers):
        if marker.name == BLOCK_START:  # The step's own is merged, so that there is only one.
            details |= {**marker.details, "sequence": number}
    start, positions = context.marker(BLOCK_START, **details), itertools.count(1)
    first = next(item for item in items if item.trials or item.trial_number)
    end = context.marker(BLOCK_END, sequence=number)
    for index, part in enumerate(parts):
        if isinstance(part, Timeline):
            parts[index] = replace(
                part,
                items=tuple(_completed_items(part, start, first, positions, assigned)),
                closing=part.closing if part.closing and part.closing.name != BLOCK_END else None,
                block_end=end if part is timelines[-1] else None,
            )
    if criterion := segment.criterion:
        others = (
            complete_segment(s, context, assigned, details["sequence_id"]) for s in criterion.others
        )
        criterion = replace(criterion, others=tuple(others))
    return replace(segment, parts=tuple(parts), sequence=number, criterion=criterion)


def _completed_items(
    timeline: Timeline,
    start: Marker,
    first: Item,
    positions: Iterator[int],
    assigned: Mapping[str, ColumnValue],
) -> Iterator[Item]:
    """Fill in the trials of a timeline, and put the block's `start` on its `first` item."""
    shared = {key: start.details[key] for key in ("step", "sequence", "sequence_id", "repetition")}
    for item, after in itertools.zip_longest(timeline.items, timeline.items[1:]):
        markers, trials = [each for each in item.markers if each.name != BLOCK_START], []
        markers += [start] * (item is first)
        is_marked = markers or item.markers or item.trials
        for trial, position in zip(item.trials, positions, strict=False):
            known = {**shared, "item": item.number, "frames": item.frames}
            # What a step says against these is its own, and is kept as a column beside them.
            own = {k: v for k in known if (v := getattr(trial, k)) not in (None, known[k])}
            known["position"] = position if trial.position is None else trial.position
            if trial.blank_frames is None:
                known["blank_frames"] = _blank_frames(after)
            trials.append(replace(trial, columns={**assigned, **trial.columns, **own}, **known))
        yield replace(item, markers=tuple(markers), trials=tuple(trials)) if is_marked else item


def _blank_frames(item: Item | None) -> int:
    """Return the frames of an item that shows at most the fixation cross, and else 0."""
    if not item or item.trials or item.sound or item.outcome or item.is_spare or item.playback:
        return 0
    is_blank = replace(item.scene, fixation=False, times_keys=False, video=False) == Scene()
    return item.frames if is_blank else 0
