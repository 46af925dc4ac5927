"""What a BIDS data set says of a recording, in the files beside it."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path

from flipmark.tables import read_columns

DESCRIPTION = "dataset_description.json"
# Folders of a data set that hold other things, or its recordings over again.
SIDE_FOLDERS = ("sourcedata", "derivatives", "stimuli", "code")
# flipmark's own keys in `_eeg.json`.
SIMULATED_KEY, ANALYSIS_KEY = "SimulatedEEG", "FlipmarkAnalysis"

_NAME = re.compile(r"sub-[^_]+_(.*_)?task-[^_]+_(.*_)?eeg\.(edf|bdf|vhdr|set)", re.IGNORECASE)
_TYPES = {"veog": "eog", "heog": "eog", "trig": "stim"}


@dataclass(frozen=True, slots=True)
class Sidecars:
    types: dict[str, str] = field(default_factory=dict)  # By channel.
    bad_channels: tuple[str, ...] = ()
    simulated: bool = False
    analysis: str | None = None


def is_bids_name(path: Path) -> bool:
    return _NAME.fullmatch(path.name) is not None


def is_own_export(folder: Path) -> bool:
    try:
        makers = json.loads((folder / DESCRIPTION).read_bytes())["GeneratedBy"]
        return any(maker["Name"] == "flipmark" for maker in makers)
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return False


def read_sidecars(path: Path) -> Sidecars:
    if not is_bids_name(path):
        return Sidecars()
    try:
        stated = dict(json.loads(path.with_suffix(".json").read_bytes()))
    except (OSError, ValueError, TypeError, RecursionError):
        stated = {}  # It may be inherited from a folder above, and nothing in it is needed.
    simulated, analysis = stated.get(SIMULATED_KEY) is True, stated.get(ANALYSIS_KEY)
    channels = path.with_name(path.stem[: -len("eeg")] + "channels.tsv")
    if not channels.is_file():
        return Sidecars(simulated=simulated, analysis=analysis)
    table = read_columns(
        channels, {"name": (), "type": ()}, ("status",), remedy="BIDS asks for 'name' and 'type'."
    ).dropna(subset=["name", "type"])
    types = {name: kind.lower() for name, kind in table[["name", "type"]].to_numpy()}
    bad = table["name"][table["status"] == "bad"] if "status" in table else ()
    types = {name: _TYPES.get(kind, kind) for name, kind in types.items() if kind != "n/a"}
    return Sidecars(types, tuple(bad), simulated, analysis)
