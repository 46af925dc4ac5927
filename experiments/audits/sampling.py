"""Measures the pictures that a schedule shows: every file, and a sample of each generated set."""

import itertools
from collections.abc import Mapping

from flipmark.experiments.definition.loader import Experiment
from flipmark.experiments.schedule import Schedule
from flipmark.stimuli.pictures import Picture, for_each_picture, representative_sample
from flipmark.stimuli.summaries import PictureSummary

Summaries = Mapping[str, PictureSummary]  # By picture id.


def planned_summaries(experiment: Experiment, schedule: Schedule) -> Summaries:
    """Return the summary of each planned picture, by its id.

    A large generated set shares out the summaries of its sample in turn.
    """
    stand_ins = {
        name: itertools.cycle(sample)
        for name, pictures in experiment.pictures.items()
        if len(sample := representative_sample(pictures)) < len(pictures)
    }
    measured: dict[str, Picture] = {}
    for picture in schedule.pictures():
        turns = stand_ins.get(set_of(picture.id))
        measured[picture.id] = next(turns) if turns else picture
    for_each_picture(
        lambda each: each.summary(), [p for p in measured.values() if not p.is_generated]
    )
    return {name: picture.summary() for name, picture in measured.items()}


def set_of(picture_id: str) -> str:
    """Return the name of the set that a picture belongs to."""
    return picture_id.partition("/")[0]
