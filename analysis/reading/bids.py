"""Reads what a BIDS data set says of a recording, in the files beside it."""

import json
import re
from collections import ChainMap
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from flipmark.tables import read_columns

DESCRIPTION = "dataset_description.json"
# Folders of a data set that hold other things, or its recordings over again.
SIDE_FOLDERS = ("sourcedata", "derivatives", "stimuli", "code")
# flipmark's own keys in `_eeg.json`.
SIMULATED_KEY, ANALYSIS_KEY = "SimulatedEEG", "FlipmarkAnalysis"
COLUMN_KEY = "FlipmarkColumn"  # In `_events.json`, of each further column of the trial table.

_NAME = re.compile(r"sub-[^_]+_(.*_)?task-[^_]+_(.*_)?eeg\.(edf|bdf|vhdr|set)", re.IGNORECASE)
_TYPES = {"veog": "eog", "heog": "eog", "trig": "stim"}


@dataclass(frozen=True, slots=True)
class Sidecars:
    """Holds what a recording's `_channels.tsv` and `_eeg.json` state."""

    types: dict[str, str] = field(default_factory=dict)  # By channel.
    bad_channels: tuple[str, ...] = ()
    simulated: bool = False
    analysis: str | None = None


def is_bids_name(path: Path) -> bool:
    """Tell whether a file is named as BIDS names an EEG recording."""
    return _NAME.fullmatch(path.name) is not None


def is_own_export(folder: Path) -> bool:
    """Tell whether a folder is a BIDS data set that flipmark wrote."""
    makers = json_in(folder / DESCRIPTION).get("GeneratedBy")
    with suppress(LookupError, TypeError):
        return any(maker["Name"] == "flipmark" for maker in makers or ())
    return False


def json_in(path: Path) -> dict[str, Any]:
    """Read the object in an optional JSON file; it is empty if the file is missing or damaged."""
    with suppress(OSError, ValueError, TypeError, RecursionError):
        return dict(json.loads(path.read_bytes()))
    return {}


def sidecar_files(path: Path, ending: str) -> list[Path]:
    """Return the files with `ending`, such as `events.tsv`, that apply to a BIDS recording.

    By BIDS's inheritance principle, they lie beside it or in a folder above, and their names leave
    out any of its entities. The nearest and most particular comes first.
    """
    if not is_bids_name(path):
        return []
    entities = set(path.stem.split("_")[:-1])
    found = []
    for folder in _folders_up_to_the_root(path):
        named = {file: set(file.name.split("_")[:-1]) for file in sorted(folder.glob(f"*{ending}"))}
        fitting = [f for f in named if named[f] <= entities and f.name.split("_")[-1] == ending]
        found += sorted(fitting, key=lambda file: -len(named[file]))
    return found


def _folders_up_to_the_root(path: Path) -> list[Path]:
    """Return a recording's folder, and those above it up to the root of its data set."""
    folders = [path.parent]
    while re.match(r"eeg$|s(es|ub)-", (folder := folders[-1].resolve()).name):
        if folder.name.startswith("sub-") and not (folder.parent / DESCRIPTION).is_file():
            break
        folders.append(folder.parent)
    return folders


def read_sidecars(path: Path) -> Sidecars:
    """Read what the data set says of a recording's channels; nothing if it is in none."""
    stated = ChainMap(*map(json_in, sidecar_files(path, "eeg.json")))
    simulated, analysis = stated.get(SIMULATED_KEY) is True, stated.get(ANALYSIS_KEY)
    if (channels := next(iter(sidecar_files(path, "channels.tsv")), None)) is None:
        return Sidecars(simulated=simulated, analysis=analysis)
    table = read_columns(
        channels, {"name": (), "type": ()}, ("status",), remedy="BIDS asks for 'name' and 'type'."
    ).dropna(subset=["name", "type"])
    types = {name: kind.lower() for name, kind in table[["name", "type"]].to_numpy()}
    is_bad = table.get("status", table["type"]).astype(str).str.lower() == "bad"
    types = {name: _TYPES.get(kind, kind) for name, kind in types.items() if kind != "n/a"}
    return Sidecars(types, tuple(table["name"][is_bad]), simulated, analysis)
