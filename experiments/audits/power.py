"""Checks that each condition shows enough targets for an average or a score to mean something."""

from collections import Counter, defaultdict
from typing import Any

from flipmark.events import LEAST_TARGETS, is_target
from flipmark.experiments.schedule import Schedule

_MOST_NAMED = 6


def audit_power(schedule: Schedule) -> dict[str, Any]:
    """Count the targets of each condition, and warn of those with too few.

    A condition is a target label at one pace, over all steps, with its repetitions.
    """
    trials = [trial for trial, _ in schedule.trials() if not trial.practice]
    blanks: defaultdict[int | None, set[int]] = defaultdict(set)
    for trial in trials:
        blanks[trial.step].add(trial.blank_frames or 0)
    # Jitter lies evenly around the blank that was asked for.
    blank_of = {step: (min(frames) + max(frames)) // 2 for step, frames in blanks.items()}
    targets = (trial for trial in trials if is_target(trial.label))
    counts = Counter((trial.label, trial.frames or 0, blank_of[trial.step]) for trial in targets)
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
            f"Only {', '.join(named)}. Under {LEAST_TARGETS} targets a condition, one "
            "participant's results are mostly noise. Add sequences, repetitions or targets."
        )
    elif conditions:
        text = f"Every condition has at least {min(counts.values())} targets."
    else:
        text = "There are no targets to count."
    return {"passed": not few, "text": text, "conditions": conditions}
