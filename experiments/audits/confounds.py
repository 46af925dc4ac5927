"""Tests whether something other than being a target tells the targets from the standards.

A decoder learns whatever differs. Healy et al. (2010, ESA Ariadna 08/8201b, section 7.2) told 68%
of their pictures apart by the change in luminance alone.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from flipmark import events
from flipmark.confounds import confounds_in_words, defines_emotions, tag_measure
from flipmark.experiments.audits.blocks import block_trials
from flipmark.experiments.audits.differences import FeatureDifference, in_numbers, in_tag
from flipmark.experiments.audits.sampling import Summaries, set_of
from flipmark.experiments.audits.screens import label_differences
from flipmark.experiments.definition.loader import Experiment
from flipmark.experiments.schedule import Schedule
from flipmark.stimuli.pictures import SELECTED_BY, Picture
from flipmark.stimuli.summaries import PictureSummary, luminance

_FALSE_ALARMS = 0.05  # For the whole audit.
_LEAST_AUC = 0.55
_VISIBLE_SHARE = 0.02  # Of the mean luminance; two grey levels at mid-grey.
_VISIBLE_CONTRAST = 0.02


@dataclass(frozen=True, slots=True)
class _Properties:
    """Holds what could give a picture's label away."""

    luminance: float
    contrast: float
    change: float | None  # None at the start of a sequence.
    tags: Mapping[str, str]


def audit_confounds(
    experiment: Experiment, schedule: Schedule, summaries: Summaries
) -> dict[str, Any]:
    """Test each pair of sets for differences in luminance, its change, contrast and tags.

    The p-values are corrected for the number of tests, by Bonferroni's method. Practice,
    placeholders and the tags that define the classes are left out.
    """
    comparisons = _comparisons(experiment, schedule, summaries)
    is_emotion_study = experiment.file.kind_of_study == "emotion"
    names = _class_names(schedule)
    defining = {
        sets: _defining_tags(sides, [names[name] for name in sets], is_emotion_study)
        for sets, sides in comparisons.items()
    }
    found = [
        (sets, measure, difference)
        for sets, sides in comparisons.items()
        for measure, difference in _differences(*sides, defining[sets])
    ]
    found += label_differences(experiment, schedule, summaries)
    tests = []
    for (targets, standards), measure, difference in found:
        p_value = min(1.0, difference.p_value * len(found))
        is_shown = p_value < _FALSE_ALARMS and difference.auc >= _LEAST_AUC
        tests.append(
            {
                "targets": targets,
                "standards": standards,
                "measure": measure,
                "difference": difference.text,
                "auc": round(difference.auc, 3),
                "p_value": float(f"{p_value:.3g}"),
                "flagged": is_shown or difference.is_complete,
            }
        )
    shared = _both_target_and_standard(schedule)
    doubt = f"{shared} picture(s) are shown both as a target and as a standard. " * bool(shared)
    columns = list(dict.fromkeys(tag for each in defining.values() for tag in each))
    return {
        "passed": not (shared or any(test["flagged"] for test in tests)),
        "text": doubt + confounds_in_words(tests, columns),
        "tests": tests,
        "defining": columns,
    }


def _class_names(schedule: Schedule) -> dict[str, set[str]]:
    """Give each set its name, and the labels under which it is shown."""
    names: dict[str, set[str]] = {}
    for trial, scene in schedule.trials():
        if picture := scene.picture:
            name = set_of(picture.id)
            names.setdefault(name, {name}).update((trial.label, *trial.label.split("/")))
    return names


def _both_target_and_standard(schedule: Schedule) -> int:
    """Count the pictures that one step shows both as a target and as a standard.

    In another step, a target may rightly be a standard.
    """
    roles: defaultdict[tuple[int | None, str], dict[Picture, bool]] = defaultdict(dict)
    for trial, scene in schedule.trials():
        is_target = events.is_target(trial.label)
        is_standard = trial.label == events.STANDARD and not trial.practice
        if (picture := scene.picture) and (is_target or is_standard):
            roles[trial.step, picture.id.rpartition("/")[2]][picture] = is_target
    shared = set()
    for namesakes in (each for each in roles.values() if len(set(each.values())) > 1):
        hashes = [
            {p.sha256() for p, its in namesakes.items() if its is role} for role in (True, False)
        ]
        shared |= hashes[0] & hashes[1]
    return len(shared)


def _comparisons(
    experiment: Experiment, schedule: Schedule, summaries: Summaries
) -> dict[tuple[str, str], tuple[list[_Properties], list[_Properties]]]:
    """Pair each target set with the standards of its sequences, and the blocks' sets too.

    A picture counts once, at its first showing: its repeats are no new evidence about its set.
    """
    background = float(luminance(np.array(experiment.file.display.background_rgb, np.uint8)))
    placeholders = experiment.placeholder_sets(schedule)
    firsts: defaultdict[str, dict[PictureSummary, _Properties]] = defaultdict(dict)
    roles: defaultdict[int | None, dict[tuple[bool, str], None]] = defaultdict(dict)
    previous: tuple[object, PictureSummary] | None = None
    for trial, scene in schedule.trials():
        picture, sequence = scene.picture, trial.sequence
        if picture is None or trial.practice:
            continue
        summary, name = summaries[picture.id], set_of(picture.id)
        if events.is_target(trial.label) or trial.label == events.STANDARD:
            roles[sequence][events.is_target(trial.label), name] = None
        if summary not in firsts[name]:
            mean, contrast = summary.luminance_and_contrast(background)
            change = None
            if previous and previous[0] == sequence:
                change = mean - previous[1].luminance_and_contrast(background)[0]
            tags = experiment.tags.get(picture.id, {})
            firsts[name][summary] = _Properties(mean, contrast, change, tags)
        previous = (sequence, summary)
    pairs = [
        (targets, standards)
        for sets in roles.values()
        for is_target, targets in sets
        for is_also_target, standards in sets
        if is_target and not is_also_target
    ]
    # A superimposed picture holds both sides, whose shares `block_warnings` compares.
    single = [(t, scene.picture) for t, scene in block_trials(schedule) if not scene.overlay]
    blocks = {(set_of(picture.id), trial.label) for trial, picture in single if picture}
    pairs += [
        (one, other)
        for (one, label), (other, other_label) in combinations(sorted(blocks), 2)
        if one != other and label != other_label and not {one, other} & {*placeholders}
    ]
    return {(a, b): (list(firsts[a].values()), list(firsts[b].values())) for a, b in pairs}


def _differences(
    targets: Sequence[_Properties], standards: Sequence[_Properties], defining: Sequence[str]
) -> Iterator[tuple[str, FeatureDifference]]:
    """Yield each measure's name, with the test of whether the two sides differ in it."""
    sides = (targets, standards)
    visible = _VISIBLE_SHARE * max(0.05, float(np.mean([each.luminance for each in standards])))
    for measure, name, least in (
        ("luminance", "luminance", visible),
        ("change in luminance", "change", visible),
        ("contrast", "contrast", _VISIBLE_CONTRAST),
    ):
        ours, theirs = ([getattr(each, name) for each in side] for side in sides)
        # The change also depends on the order, so a few showings of it prove nothing.
        for difference in in_numbers(ours, theirs, least, is_fixed=name != "change"):
            yield measure, difference
    for tag, cells in _shared_tags(targets, standards).items():
        if tag not in defining:
            yield from ((tag_measure(tag), difference) for difference in in_tag(*cells))


def _shared_tags(*sides: Sequence[_Properties]) -> dict[str, list[list[str]]]:
    """Give the cells of each column that both sets have, unless it chose the rows of both."""
    named = [side[0].tags for side in sides]
    shared = {}
    for tag in (tag for tags in named for tag in tags if not tag.startswith(SELECTED_BY)):
        keys = [tag if tag in tags else SELECTED_BY + tag for tags in named]
        if all(key in tags for key, tags in zip(keys, named, strict=True)):
            shared[tag] = [
                [shown.tags[key] for shown in side] for side, key in zip(sides, keys, strict=True)
            ]
    return shared


def _defining_tags(
    sides: Sequence[Sequence[_Properties]], names: Sequence[set[str]], is_emotion_study: bool
) -> list[str]:
    """Name the tags that say which class a picture is of. `names` are as `_class_names` gives.

    Such a tag separates the two sets, and either chose the rows of one or only repeats each set's
    name or label. In an emotion study, a rating that the sets' names stand for is one too.
    """
    choosers = [
        {tag.removeprefix(SELECTED_BY) for tag in side[0].tags if tag.startswith(SELECTED_BY)}
        for side in sides
    ]
    # Where one column sets the two apart, a further condition on one of them is a confound.
    are_set_apart = any(
        _values(sides[0], SELECTED_BY + tag).isdisjoint(_values(sides[1], SELECTED_BY + tag))
        for tag in choosers[0] & choosers[1]
    )
    folded = [{name.casefold() for name in each} for each in names]
    defining = []
    for tag, cells in _shared_tags(*sides).items():
        ours, theirs = ({cell.casefold() for cell in side} for side in cells)
        chose_one = not are_set_apart and tag in choosers[0] | choosers[1]
        is_label = ours <= folded[0] and theirs <= folded[1]
        is_emotion = is_emotion_study and defines_emotions(tag, *names)
        if is_emotion or ((chose_one or is_label) and ours.isdisjoint(theirs)):
            defining.append(tag)
    return defining


def _values(side: Sequence[_Properties], tag: str) -> set[str]:
    """Return the values that a tag takes in a set, in lower case."""
    return {shown.tags[tag].casefold() for shown in side}
