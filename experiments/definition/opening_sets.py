"""Opens the set of pictures that an entry under `stimuli` describes."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from flipmark.errors import InputError
from flipmark.events import TAG_PATTERN
from flipmark.experiments.definition.model import ExperimentFile
from flipmark.experiments.definition.picture_sets import PictureSetSection
from flipmark.experiments.definition.steps import single_steps
from flipmark.experiments.paradigms.base import MAX_ITEMS
from flipmark.stimuli.files import is_named_as_iaps, path_from
from flipmark.stimuli.pictures import Picture, folder_pictures, generated_pictures

_Tagged = Mapping[Picture, Mapping[str, str]]  # Each picture, with its tags.

_USUAL_PLACEHOLDERS = 20


def open_set(
    name: str, section: PictureSetSection, file_path: Path, file: ExperimentFile | None
) -> tuple[_Tagged, bool]:
    """Return a set's pictures with their tags, and whether they are licensed.

    `file` is None where the rest of the file is at fault.
    """
    require_plain_name(name)
    if section.generate:
        count, seed = section.count or _placeholders_needed(name, file), file.seed if file else 0
        drawn = generated_pictures(
            name, section.generate, count, seed, **section.generator_settings
        )
        return {picture: {} for picture in drawn}, bool(section.licensed)
    tagged, has_iaps_norms = _files(name, section, file_path)
    if has_iaps_norms and section.licensed is False:
        raise InputError("IAPS pictures may not be published. Remove 'licensed: false'.")
    licensed = section.licensed
    if licensed is None:
        names = (picture.id.rpartition("/")[2] for picture in tagged)
        licensed = has_iaps_norms or is_named_as_iaps(f"{section.folder} {section.table}", names)
    return {replace(p, may_be_cached=not licensed): tags for p, tags in tagged.items()}, licensed


def require_plain_name(name: str) -> None:
    """Refuse a name of a set or a clip that could not be part of a marker."""
    if not re.fullmatch(TAG_PATTERN, name):
        raise InputError(
            f"'{name}' becomes part of a marker. Name the set with letters, digits, - and _."
        )


def _files(name: str, section: PictureSetSection, file_path: Path) -> tuple[_Tagged, bool]:
    """Return each picture with its tags, and whether IAPS's norms picked them."""
    # The readers of tables are imported where they are needed, since pandas is slow to load.
    folder = path_from(file_path, section.folder or "")
    if section.table:
        from flipmark.stimuli.conditions import table_pictures

        return table_pictures(
            name,
            path_from(file_path, section.table),
            folder=folder if section.folder else None,
            column=section.column,
            where=section.where,
            tags=section.tags,
        ), False
    if not (section.ids or section.norms):
        return {picture: {} for picture in folder_pictures(name, folder)}, False
    from flipmark.stimuli.norms import read_norms
    from flipmark.stimuli.picking import picked_pictures

    ranges = section.all_ranges
    norms = read_norms(path_from(file_path, section.norms), ranges) if section.norms else None
    picked = picked_pictures(
        name, folder, ids=section.ids, norms=norms, ranges=ranges, count=section.count
    )
    return {picture: {} for picture in picked}, norms is not None and norms.name == "IAPS"


def _placeholders_needed(name: str, file: ExperimentFile | None) -> int:
    """Return how many placeholders a set needs so that none is shown twice."""
    steps = single_steps(file.steps if file else ())
    shown = sum(step.pictures_by_set()[name] * times for _, step, times in steps)
    return min(shown, MAX_ITEMS) or _USUAL_PLACEHOLDERS
