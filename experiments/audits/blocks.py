"""Warns of faults in the design of blocks that have one label each."""

from collections import Counter, defaultdict
from itertools import combinations, groupby

from flipmark.experiments.audits.sampling import set_of
from flipmark.experiments.definition.loader import Experiment
from flipmark.experiments.planning import make_schedule
from flipmark.experiments.schedule import Schedule
from flipmark.stimuli.scene import Scene
from flipmark.trials import Trial

_OTHER_PARTICIPANTS = ("02", "03", "04", "05")
_UNEVEN_SHARE = 0.04


def block_trials(schedule: Schedule) -> list[tuple[Trial, Scene]]:
    """Return the analysed trials of the blocks that have a label as a whole, with their scenes."""
    blocks = {segment.sequence for segment in schedule.segments if "label" in segment.details}
    return [(t, scene) for t, scene in schedule.trials() if t.sequence in blocks and not t.practice]


def block_warnings(experiment: Experiment, schedule: Schedule) -> list[str]:
    """Warn of labels confounded with time, and of pictures that are repeated or shared."""
    trials = block_trials(schedule)
    warnings = []
    order = _order(schedule)
    if len(set(order)) == len(order) > 1:
        others = (make_schedule(experiment, p, schedule.refresh_hz) for p in _OTHER_PARTICIPANTS)
        if all(_order(other) == order for other in others):
            warnings.append(
                "Each label has one block, in the same order for everyone, so label and time are "
                "confounded. Use several 'rounds' with 'order: counterbalanced'."
            )
    elif len(set(order)) > 1 and len(list(groupby(order))) == len(set(order)):
        warnings.append(
            "All blocks of a label come together, so label and time are confounded. Mix them."
        )
    if len(classes := {t.label for t, _ in trials if "is_relevant" in t.columns}) > 2:
        warnings.append(
            f"The key task has {len(classes)} labels, but the attention analysis compares two. "
            "Give each block 'label: face' or 'label: scene'."
        )
    labels: defaultdict[str, set[str]] = defaultdict(set)
    shown: Counter[str] = Counter()
    for trial, scene in trials:
        shown.update(set_of(picture.id) for picture in scene.pictures)
        if picture := scene.picture:
            # In a key task, one set rightly serves blocks of several labels.
            labels[picture.sha256()].add(str(trial.columns.get("category", trial.label)))
    for name, count in shown.items():
        if count > (size := len(experiment.pictures[name])):
            warnings.append(
                f"'{name}' has {size} picture(s) for {count} showings, so some are shown again. "
                "Add pictures, or lower 'images'."
            )
    if shared := [sorted(each) for each in labels.values() if len(each) > 1]:
        warnings.append(
            f"{len(shared)} picture(s) are shown under more than one label, such as "
            f"{' and '.join(shared[0])}. Keep the sets' ids or ranges apart."
        )
    return warnings + _blend_warnings(trials)


def _blend_warnings(trials: list[tuple[Trial, Scene]]) -> list[str]:
    """Warn of labels that do not superimpose the same sets in the same shares.

    Only where they do can the labels differ by attention alone.
    """
    mixes: defaultdict[str, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
    for trial, scene in trials:
        if overlay := scene.overlay:
            mixes[trial.label][set_of(scene.pictures[0].id)] += overlay.blend
            mixes[trial.label][set_of(overlay.picture.id)] += 1 - overlay.blend
    for one, other in combinations(mixes, 2):
        for name in sorted({*mixes[one], *mixes[other]}):
            here, there = (mixes[k][name] / sum(mixes[k].values()) for k in (one, other))
            if abs(here - there) > _UNEVEN_SHARE:
                return [
                    f"'{name}' makes up {here:.0%} of the superimposed pictures under '{one}' and "
                    f"{there:.0%} under '{other}', so a decoder may learn the picture instead of "
                    "attention. Mix the same sets under both, with 'blend: 50 %'."
                ]
    return []


def _order(schedule: Schedule) -> list[str]:
    """Return the label of each block, in the order in which they are shown."""
    return list({t.sequence: t.label for t, _ in block_trials(schedule)}.values())
