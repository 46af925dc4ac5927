"""Opens an experiment: the validated file, with its picture sets."""

import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import ValidationError

from flipmark.acquisition.devices import driver_class
from flipmark.acquisition.devices.base import DeviceDriver
from flipmark.documents import Document, Problem, read_document
from flipmark.errors import InputError
from flipmark.experiments.catalogue import find_experiment
from flipmark.experiments.definition.model import ExperimentFile, file_model
from flipmark.experiments.definition.opening_clips import open_clip
from flipmark.experiments.definition.opening_sets import open_set
from flipmark.experiments.definition.picture_sets import PictureSetSection, names_a_clip
from flipmark.experiments.schedule import Schedule
from flipmark.problems import problems_in
from flipmark.progress import Progress, silent, throttled
from flipmark.stimuli.generators import PLACEHOLDER
from flipmark.stimuli.matching import matched_sets
from flipmark.stimuli.pictures import Picture, in_threads
from flipmark.stimuli.video.footage import VideoClip

_MOST_PICTURES_NAMED = 10


@dataclass(frozen=True, slots=True)
class Experiment:
    """Holds a validated experiment file, with the pictures and clips that it names."""

    file: ExperimentFile
    document: Document
    pictures: Mapping[str, tuple[Picture, ...]]
    tags: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # By picture id.
    clips: Mapping[str, VideoClip] = field(default_factory=dict)

    @property
    def task(self) -> str:
        """Return the experiment's name, as far as a file name can hold it."""
        return "-".join(re.findall(r"[^\W_]+", self.file.name))[:48] or "experiment"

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
    file, model = None, file_model(document.data.get("device"))
    try:
        file = model.model_validate(document.data, context=_names_in(sets))
    except ValidationError as error:
        problems += problems_in(error, model, document)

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
    return Experiment(file.model_copy(update={"stimuli": settled}), document, pictures, tags, clips)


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
    complaints = list(filter(None, in_threads(complaint, files)))
    if (more := len(complaints) - _MOST_PICTURES_NAMED) > 0:
        return [*complaints[:_MOST_PICTURES_NAMED], f"{more} more pictures cannot be read."]
    return complaints
