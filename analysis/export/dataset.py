"""Writes the files at the top of a BIDS data set."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

import pandas as pd
from mne_bids.config import BIDS_VERSION

from flipmark.analysis.export.texts import write_json, write_tsv
from flipmark.analysis.reading.bids import DESCRIPTION, is_own_export
from flipmark.errors import InputError
from flipmark.participants import EXCLUSION_COLUMN
from flipmark.tables import read_table

_ID = "participant_id"
_COLUMNS = {
    "age": {"Description": "The participant's age.", "Units": "year"},
    "sex": {"Description": "The participant's sex."},
    "handedness": {"Description": "The participant's handedness."},
    EXCLUSION_COLUMN: {"Description": "Why the participant is left out of the group's analysis."},
    "group": {"Description": "The participant's group."},
}
EXPORTED_TRAITS = tuple(_COLUMNS)[:-1]  # A lab's other columns may tell who someone is.
_README = """\
# {name}

EEG in BIDS, exported by flipmark. Describe the study here: its question, its participants, their
consent, the equipment and the licence. Name the authors in dataset_description.json.

Samples that were lost are bridged by straight lines, and marked BAD_gap in the events.
The stimuli are not included. sourcedata holds each XDF recording, without host names, user names
and device addresses; it has every screen flip, and flipmark analyses it as it does the original.
"""
_SIMULATED = "\nSome or all of this EEG is simulated, and says nothing about a brain.\n"


def check_folder(root: Path) -> None:
    """Refuse a folder that holds anything but an earlier export of flipmark."""
    if any(not path.name.startswith(".") for path in root.iterdir()) and not is_own_export(root):
        raise InputError(
            f"The folder {root} holds other files. Export into a new folder, or into an earlier "
            "export of flipmark."
        )


def describe_dataset(root: Path, name: str, *, is_simulated: bool) -> None:
    """Write the data set's description and README if they are missing; the user may edit them."""
    if not (root / DESCRIPTION).exists():
        makers = [{"Name": each, "Version": version(each)} for each in ("flipmark", "mne-bids")]
        stated = {"Name": name, "BIDSVersion": BIDS_VERSION, "DatasetType": "raw"}
        write_json(root / DESCRIPTION, stated | {"GeneratedBy": makers})
    if not (root / "README").exists():
        text = _README.format(name=name) + _SIMULATED * is_simulated
        (root / "README").write_text(text, encoding="utf-8")


@contextmanager
def updating_participants(root: Path, columns: Mapping[str, Mapping[str, str]]) -> Iterator[None]:
    """Keep `participants.tsv` through the writing of runs, and then give each participant a row.

    Each of `columns` is by the name of the participant's folder. mne-bids rewrites the table in
    between, and would lose what the user has added to it.
    """
    path, sidecar = root / "participants.tsv", root / "participants.json"
    try:
        table = read_table(path, as_text=True) if path.exists() else pd.DataFrame(columns=[_ID])
        table = table.set_index(_ID)
        table = table[~table.index.duplicated()]
        described = dict(json.loads(sidecar.read_bytes())) if sidecar.exists() else {}
    except (KeyError, ValueError, TypeError) as error:
        raise InputError(
            f"{path} or its JSON file is not as BIDS wants it ({error}). Correct or delete it."
        ) from error
    try:
        yield
    finally:
        table = table.reindex(sorted(folder.name for folder in root.glob("sub-*")))
        for name, cells in columns.items():
            if cells:
                table[name] = pd.Series(cells).reindex(table.index).fillna(table.get(name, "n/a"))
                described.setdefault(name, _COLUMNS[name])
        write_tsv(path, table.reset_index())
        write_json(sidecar, {_ID: {"Description": "The participant's id."}} | described)
