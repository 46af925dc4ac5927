"""Opens an experiment: the validated file, with its picture sets."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from flipmark.acquisition.devices import driver_class
from flipmark.acquisition.devices.base import DeviceDriver
from flipmark.documents import Document, Problem, read_document
from flipmark.errors import InputError
from flipmark.experiments.catalogue import find_experiment
from flipmark.experiments.definition.crossing import Crossing, assigned_columns, assignment
from flipmark.experiments.definition.model import ExperimentFile, file_model
from flipmark.experiments.definition.opening_clips import open_clip
from flipmark.experiments.definition.opening_sets import open_set
from flipmark.experiments.definition.picture_sets import PictureSetSection, names_a_clip
from flipmark.experiments.definition.placeholders import Row, filled
from flipmark.experiments.definition.study_files import StudyFiles
from flipmark.experiments.paradigms.counterbalancing import participant_number
from flipmark.experiments.schedule import Schedule
from flipmark.problems import problems_in
from flipmark.progress import Progress, silent, throttled
from flipmark.stimuli.generators import PLACEHOLDER
from flipmark.stimuli.matching import matched_sets
from flipmark.stimuli.pictures import Picture, for_each_picture
from flipmark.stimuli.video.footage import VideoClip
from flipmark.trials import ColumnValue

_MOST_PICTURES_NAMED = 10
_MOST_ASSIGNMENTS = 200


@dataclass(frozen=True, slots=True)
class Experiment:
    """Holds a validated experiment file, with the pictures and clips that it names.

    `file` has the values of `assigned` in its steps, which at first are those of participant 1.
    """

    file: ExperimentFile
    document: Document
    pictures: Mapping[str, tuple[Picture, ...]]
    tags: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # By picture id.
    clips: Mapping[str, VideoClip] = field(default_factory=dict)
    files: StudyFiles = field(default_factory=lambda: StudyFiles(Path()))
    assigned: Row = field(default_factory=dict)

    @property
    def assignment_count(self) -> int:
        """Count the combinations of `assign`, of which there is one without it."""
        return math.prod(map(len, self.file.assign.values()))

    @property
    def assigned_columns(self) -> dict[str, ColumnValue]:
        """Return the assigned values as columns of the trial table."""
        return assigned_columns(self.file.assign, self.assigned)

    def assigned_to(self, participant: str) -> "Experiment":
        """Return the experiment with the values that a participant is assigned."""
        assigned = assignment(self.file.assign, participant_number(participant) - 1)
        if assigned == self.assigned:
            return self
        file, problems = _validated(self.document, assigned)
        if file is None:
            raise self.document.refusal(problems)
        return replace(
            self, file=self.file.model_copy(update={"steps": file.steps}), assigned=assigned
        )

    @property
    def task(self) -> str:
        """Return the name of its task, which its recordings bear."""
        return task_name(self.file.name)

    def driver(self, kind: str) -> DeviceDriver:
        """Return the driver of a device, which need not be the file's, with the keys it takes."""
        model, written = driver_class(kind), self.document.data.get("device")
        keys = written.keys() & model.model_fields if isinstance(written, dict) else ()
        try:
            return model.model_validate({key: written[key] for key in keys})
        except ValidationError as error:
            problems = problems_in(error, model, self.document, within=("device",))
            raise self.document.refusal(problems) from error

    def placeholder_sets(self, schedule: Schedule) -> list[str]:
        """Name the sets of placeholders, and the placeholder clips, that `schedule` shows."""
        shown = set(schedule.pictures())
        return [
            name
            for name, section in self.file.stimuli.items()
            if section.generate == PLACEHOLDER and not shown.isdisjoint(self.pictures[name])
        ] + [clip.name for clip in schedule.clips() if clip.is_placeholder]


def task_name(name: str) -> str:
    """Return the part of an experiment's name that a file name can hold."""
    return "-".join(re.findall(r"[^\W_]+", name))[:48] or "experiment"


def load_experiment(
    source: str | Path, *, decode_pictures: bool = False, progress: Progress = silent
) -> Experiment:
    """Read and validate a file or a built-in protocol, and open its stimuli.

    One InputError lists all that is wrong.
    """
    document = read_document(find_experiment(source))
    if not isinstance(document.data, dict):
        text = "this is not an experiment. 'flipmark new rsvp-calibration' gives one to edit."
        raise document.refusal([Problem(1, text)])
    problems = list(document.problems)
    sets = document.data.get("stimuli", {})
    assigned = _first_assignment(document)
    file, found = _validated(document, assigned)
    problems += found
    files = StudyFiles(document.path)
    try:
        font = files.font(file.display.font if file else None)
    except InputError as error:
        problems.append(document.problem(("display", "font"), str(error)))

    pictures, licensed, clips = {}, {}, {}
    tags: dict[str, Mapping[str, str]] = {}
    for name, section in _valid_sets(sets):
        location = ("stimuli", name)
        try:
            if section.is_clip:
                seed = file.seed if file else 0
                clips[name] = open_clip(name, section, document.path, seed, progress)
                licensed[name] = bool(section.licensed)
                continue
            tagged, licensed[name] = open_set(name, section, document.path, file)
        except InputError as error:
            problems += [document.problem(location, text) for text in str(error).split("\n")]
            continue
        pictures[name] = tuple(tagged)
        tags |= {picture.id: its_tags for picture, its_tags in tagged.items() if its_tags}
        if decode_pictures:
            unreadable = _unreadable(name, pictures[name], progress)
            problems += [document.problem(location, text) for text in unreadable]
    if problems or file is None:
        raise document.refusal(problems)
    pictures |= matched_sets({n: pictures[n] for n, each in file.stimuli.items() if each.match})
    settled = {n: s.model_copy(update={"licensed": licensed[n]}) for n, s in file.stimuli.items()}
    display = file.display.model_copy(update={"font": font})
    file = file.model_copy(update={"stimuli": settled, "display": display})
    experiment = Experiment(file, document, pictures, tags, clips, files, assigned)
    if experiment.assignment_count > _MOST_ASSIGNMENTS:
        text = f"that gives over {_MOST_ASSIGNMENTS} groups. Use fewer lists or values."
        raise document.refusal([document.problem(("assign",), text)])
    return experiment


def _first_assignment(document: Document) -> Row:
    """Return what participant 1 is assigned; nothing if `assign` is at fault."""
    try:
        return assignment(TypeAdapter(Crossing).validate_python(document.data.get("assign")), 0)
    except ValidationError:
        return {}  # Validating the whole file reports it.


def _validated(document: Document, assigned: Row) -> tuple[ExperimentFile | None, list[Problem]]:
    """Validate the file with these assigned values in its steps, or list what is wrong."""
    data: dict[str, Any] = document.data
    model = file_model(data.get("device"))
    try:
        if assigned and "steps" in data:
            data = data | {"steps": filled(data["steps"], assigned, strict=False)}
        return model.model_validate(data, context=_names_in(data.get("stimuli", {}))), []
    except ValidationError as error:
        return None, list(problems_in(error, model, document))
    except InputError as error:
        return None, [document.problem(("steps",), str(error))]


def _names_in(sets: object) -> dict[str, list[str]]:
    """Sort the names under `stimuli` into sets and clips, which steps may then refer to."""
    if not isinstance(sets, dict):
        return {}
    clips = [name for name, settings in sets.items() if names_a_clip(settings)]
    return {"set_names": [name for name in sets if name not in clips], "clip_names": clips}


def _valid_sets(sets: object) -> Iterator[tuple[str, PictureSetSection]]:
    """Yield each valid entry of `stimuli`, whatever is wrong in the rest of the file.

    So a missing folder is named beside a wrong key.
    """
    for name, settings in sets.items() if isinstance(sets, dict) else ():
        try:
            yield name, PictureSetSection.model_validate(settings)
        except ValidationError:
            continue  # Validating the whole file has reported it.


def _unreadable(name: str, pictures: tuple[Picture, ...], progress: Progress) -> list[str]:
    """Decode each file of a set, and return a message for those that cannot be read."""
    done, progress = itertools.count(1), throttled(progress)

    def complaint(picture: Picture) -> str | None:
        """Say why a picture cannot be read, or return None if it can."""
        progress(f"Reading the pictures of '{name}': {next(done)} of {len(pictures)}")
        try:
            picture.summary()  # It reads all of the file, which Pillow's own `verify` does not.
        except InputError as error:
            return str(error)
        return None

    files = [picture for picture in pictures if not picture.is_generated]
    complaints = list(filter(None, for_each_picture(complaint, files)))
    if (more := len(complaints) - _MOST_PICTURES_NAMED) > 0:
        return [*complaints[:_MOST_PICTURES_NAMED], f"{more} more pictures cannot be read."]
    return complaints
