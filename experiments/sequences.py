"""Makes a sequence of each segment that has trials, by supplying what its step has left out."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from flipmark.events import BLOCK_END, BLOCK_START, TIMELINE_END
from flipmark.experiments.paradigms.base import PlanningContext
from flipmark.experiments.schedule import Item, Marker, Segment, Timeline
from flipmark.stimuli.scene import Scene


def complete_segment(segment: Segment, context: PlanningContext) -> Segment:
    """Number a segment and its trials, and mark the start and the end of its block.

    A segment without trials only gets a last marker, by which a resumed session knows it as done.
    """
    parts, timelines = list(segment.parts), segment.timelines()
    items = [item for timeline in timelines for item in timeline.items]
    if not (trials := [trial for item in items for trial in item.trials]):
        if isinstance(last := parts[-1], Timeline) and not last.closing:
            parts[-1] = replace(last, closing=context.marker(TIMELINE_END))
        return replace(segment, parts=tuple(parts))
    number = segment.sequence or next(context.sequence_numbers)
    details = {
        "sequence": number,
        "sequence_id": trials[0].sequence_id or next(context.sequence_ids),
        "repetition": trials[0].repetition or 1,
        "practice": trials[0].practice,
        "images": len(trials),
        **segment.details,
    }
    for marker in (marker for item in items for marker in item.markers):
        if marker.name == BLOCK_START:  # The step's own is merged, so that there is only one.
            details |= {**marker.details, "sequence": number}
    start, positions = context.marker(BLOCK_START, **details), itertools.count(1)
    end = context.marker(BLOCK_END, sequence=number)
    for index, part in enumerate(parts):
        if isinstance(part, Timeline):
            parts[index] = replace(
                part,
                items=tuple(_completed_items(part, start, positions)),
                closing=part.closing if part.closing and part.closing.name != BLOCK_END else None,
                block_end=end if part is timelines[-1] else None,
            )
    return replace(segment, parts=tuple(parts), sequence=number)


def _completed_items(timeline: Timeline, start: Marker, positions: Iterator[int]) -> Iterator[Item]:
    """Fill in the trials of a timeline, and put the block's `start` before the first of all."""
    shared = {key: start.details[key] for key in ("step", "sequence", "sequence_id", "repetition")}
    for item, after in itertools.zip_longest(timeline.items, timeline.items[1:]):
        markers, trials = [each for each in item.markers if each.name != BLOCK_START], []
        is_marked = item.markers or item.trials
        for trial, position in zip(item.trials, positions, strict=False):
            markers += [start] * (position == 1)
            known = {**shared, "item": item.number, "frames": item.frames}
            # What a step says against these is its own, and is kept as a column beside them.
            own = {k: v for k in known if (v := getattr(trial, k)) not in (None, known[k])}
            known["position"] = position if trial.position is None else trial.position
            if trial.blank_frames is None:
                known["blank_frames"] = _blank_frames(after)
            trials.append(replace(trial, columns={**trial.columns, **own}, **known))
        yield replace(item, markers=tuple(markers), trials=tuple(trials)) if is_marked else item


def _blank_frames(item: Item | None) -> int:
    """Return the frames of an item that shows at most the fixation cross, and else 0."""
    is_blank = item and not item.trials and item.scene in (Scene(), Scene(fixation=True))
    return item.frames if item and is_blank else 0
