"""Opens an experiment: the validated file, with its picture sets."""

import re
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from flipmark.errors import InputError
from flipmark.experiments.catalogue import find_experiment
from flipmark.experiments.definition.document import Document, Problem, read_document
from flipmark.experiments.definition.model import ExperimentFile
from flipmark.experiments.definition.picture_sets import PictureSetSection
from flipmark.experiments.definition.problems import problems_in
from flipmark.stimuli.pictures import Picture, folder_pictures, generated_pictures

_MOST_PICTURES_NAMED = 10


@dataclass(frozen=True, slots=True)
class Experiment:
    file: ExperimentFile
    document: Document
    pictures: Mapping[str, tuple[Picture, ...]]

    @property
    def task(self) -> str:
        """The name, as far as a file name can hold it."""
        return "-".join(re.findall(r"[^\W_]+", self.file.name))[:48] or "experiment"


def load_experiment(source: str | Path, *, decode_pictures: bool = False) -> Experiment:
    """`source` is a path or a protocol's name. One InputError lists all that is wrong."""
    document = read_document(find_experiment(source))
    if not isinstance(document.data, dict):
        text = "this is not an experiment. 'flipmark new rsvp-calibration' gives one to edit."
        raise document.refusal([Problem(1, text)])
    problems = list(document.problems)
    sets = document.data.get("stimuli", {})
    file = None
    try:
        set_names = list(sets) if isinstance(sets, dict) else None
        file = ExperimentFile.model_validate(document.data, context={"set_names": set_names})
    except ValidationError as error:
        problems += problems_in(error, ExperimentFile, document)

    pictures = {}
    for name, section in _valid_sets(sets):
        location = ("stimuli", name)
        try:
            pictures[name] = _pictures_of(name, section, document.path, file.seed if file else 0)
        except InputError as error:
            problems.append(document.problem(location, str(error)))
            continue
        if decode_pictures:
            problems += [document.problem(location, text) for text in _unreadable(pictures[name])]
    if problems or file is None:
        raise document.refusal(problems)
    return Experiment(file, document, pictures)


def _valid_sets(sets: object) -> Iterator[tuple[str, PictureSetSection]]:
    """Apart from the rest of the file, so that a missing folder is named beside a wrong key."""
    for name, settings in sets.items() if isinstance(sets, dict) else ():
        try:
            yield name, PictureSetSection.model_validate(settings)
        except ValidationError:
            continue  # Validating the whole file has reported it.


def _pictures_of(
    name: str, section: PictureSetSection, file_path: Path, seed: int
) -> tuple[Picture, ...]:
    if not re.fullmatch(r"[\w.-]+( [\w.-]+)*", name):
        raise InputError(
            f"'{name}' becomes part of a marker. Name the set with letters, digits, - and _."
        )
    if section.generate and section.count:
        return generated_pictures(
            name, section.generate, section.count, seed, **section.generator_settings
        )
    written = section.folder or ""
    if not written.isprintable():
        raise InputError(
            f"the folder {written!r} holds a control character, which a \\ in double quotes "
            "makes. Write the path with / or in 'single quotes'."
        )
    folder = Path(written.replace("\\", "/"))
    try:
        return folder_pictures(name, file_path.parent / folder.expanduser())
    except RuntimeError as error:
        raise InputError(f"'{written}' names no user's home. Give the full path.") from error


def _unreadable(pictures: tuple[Picture, ...]) -> list[str]:
    def complaint(picture: Picture) -> str | None:
        try:
            picture.verify()
        except InputError as error:
            return str(error)
        return None

    # The threads each save and restore the warning filters, which can leave them changed.
    with warnings.catch_warnings(), ThreadPoolExecutor(4) as pool:
        complaints = list(filter(None, pool.map(complaint, pictures)))
    if (more := len(complaints) - _MOST_PICTURES_NAMED) > 0:
        return [*complaints[:_MOST_PICTURES_NAMED], f"{more} more pictures cannot be read."]
    return complaints
