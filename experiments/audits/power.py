"""Checks that each condition shows enough targets for an average or a score to mean something."""

from collections import Counter, defaultdict
from statistics import median_low
from typing import Any

from flipmark.events import LEAST_TARGETS, is_target
from flipmark.experiments.schedule import Schedule
from flipmark.trials import Trial

_MOST_NAMED = 6
_LONGEST_EPOCH_S = 4.0


def audit_power(schedule: Schedule) -> dict[str, Any]:
    """Count the targets of each condition, and warn of those with too few.

    A condition is a target label at one pace, over all steps, with its repetitions. In a
    `trials` step it is any label, unless its screens are long enough to be cut into pieces.
    """
    trials = [trial for trial, _ in schedule.trials() if not trial.practice]
    blanks: defaultdict[int | None, set[int]] = defaultdict(set)
    for trial in trials:
        blanks[trial.step].add(trial.blank_frames or 0)
    # Jitter lies evenly around the blank that was asked for.
    blank_of = {step: (min(frames) + max(frames)) // 2 for step, frames in blanks.items()}
    targets = (trial for trial in trials if is_target(trial.label) and not trial.trial)
    counts = Counter((trial.label, trial.frames or 0, blank_of[trial.step]) for trial in targets)
    labelled: defaultdict[str, list[Trial]] = defaultdict(list)
    for trial in (each for each in trials if each.trial):
        labelled[trial.label].append(trial)
    for label, own in labelled.items():
        frames, blank = (
            median_low(getattr(t, key) for t in own) for key in ("frames", "blank_frames")
        )
        if frames <= _LONGEST_EPOCH_S * schedule.refresh_hz:
            counts[label, frames, blank] += len(own)
    noun = "trials" if labelled else "targets"
    conditions: list[dict[str, Any]] = [
        {
            "label": label,
            "show_ms": round(1000 * frames / schedule.refresh_hz, 1),
            "blank_ms": round(1000 * blank / schedule.refresh_hz, 1),
            "targets": count,
        }
        for (label, frames, blank), count in counts.items()
    ]
    few = [condition for condition in conditions if condition["targets"] < LEAST_TARGETS]
    if few:
        named = [
            "{targets} '{label}' at {show_ms:g}/{blank_ms:g} ms".format(**condition)
            for condition in few[:_MOST_NAMED]
        ] + [f"{len(few) - _MOST_NAMED} more conditions"] * (len(few) > _MOST_NAMED)
        text = (
            f"Only {', '.join(named)}. Under {LEAST_TARGETS} {noun} a condition, one "
            "participant's results are mostly noise. "
        ) + ("Raise 'repeat'." if labelled else "Add sequences, repetitions or targets.")
    elif conditions:
        text = f"Every condition has at least {min(counts.values())} {noun}."
    else:
        text = f"There are no {'short ' * bool(labelled)}{noun} to count."
    return {"passed": not few, "text": text, "conditions": conditions}
