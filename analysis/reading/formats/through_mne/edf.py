"""Reads EDF and EDF+, and BioSemi's BDF with the triggers of its Status channel."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from flipmark.analysis.reading.formats.readers import file_start
from flipmark.analysis.reading.formats.through_mne.annotated import (
    annotated_recording,
    read_with_mne,
    without_padding,
)
from flipmark.analysis.reading.formats.through_mne.edf_header import (
    BDF_MAGIC,
    EdfHeader,
    edf_header,
    edf_marks,
)
from flipmark.analysis.reading.recording import DeviceOptions, Recording
from flipmark.devices.layout import is_trigger_name
from flipmark.devices.units import volts_in
from flipmark.errors import InputError
from flipmark.streams import Channel

_SENSOR = re.compile(r"exg\d|erg\d|gsr|plet|resp|temp", re.IGNORECASE)


@dataclass(frozen=True, slots=True, eq=False)
class EdfContent:
    """Holds a file's signals, in the units that its header states, and its annotations."""

    raw: mne.io.BaseRaw
    marks: pd.DataFrame
    cuts: list[int]
    warnings: list[str]


def read_edf(path: Path, header: EdfHeader, **options: Any) -> EdfContent:
    """Read an EDF or BDF file. `options` go to MNE's reader."""
    if header.every_label and not header.labels:
        raise InputError(
            f"{path} holds annotations, but no signal. Name the recording that they belong to."
        )
    read = mne.io.read_raw_edf if header.kind == "EDF" else mne.io.read_raw_bdf
    options |= {"preload": True, "encoding": "latin1", "verbose": "warning"}  # It takes any byte.
    with path.open("rb") as file:  # Given a path, MNE would go by its suffix.
        raw, warnings = read_with_mne(lambda: read(file, **options), path, header.kind)
    # MNE turns a few spellings of a unit into volts. Undone, all are alike, and --unit can correct.
    raw._data /= raw._raw_extras[0]["units"][:, np.newaxis]
    marks, cuts = edf_marks(path, header, raw.n_times, raw.info["sfreq"])
    return EdfContent(raw, without_padding(marks, raw), cuts, warnings)


class EdfReader:
    """Reads EDF and EDF+ files."""

    format = "edf"
    priority = -2
    description = "EDF"
    sender = ""

    def recognises(self, path: Path) -> bool:
        """Tell whether a file starts with an EDF header."""
        return (header := edf_header(path)) is not None and header.kind == "EDF"

    def read(self, path: Path, device: DeviceOptions) -> Recording:
        """Read the signals in the units that the header states, with annotations and pauses."""
        if (header := edf_header(path)) is None:
            raise InputError(f"{path} is a damaged {self.format.upper()} file. Copy it again.")
        edf = read_edf(path, header, stim_channel=_read_as_levels(header))
        source = edf.raw
        if len(header.units) != len(source.ch_names):
            raise InputError(f"{path} has a damaged list of signals. Copy it again.")
        channels = []
        for row, name, unit in zip(source._data, source.ch_names, header.units, strict=True):
            if name.upper().startswith("GSR") and unit.lower() == "ohm":
                row[:] = 1e9 / np.maximum(row, 1)  # ActiView saves either this or nanosiemens.
            is_other = _SENSOR.match(name) or (unit and volts_in(unit) is None and "V" not in unit)
            channels.append(Channel(name, unit, "misc" if is_other else ""))
        return annotated_recording(
            path,
            source,
            channels,
            edf.marks,
            device,
            edf.warnings,
            sender=self.sender,
            cuts=edf.cuts,
        )


class BdfReader(EdfReader):
    """Reads BioSemi's BDF files, which are EDF with 24 bits a sample."""

    format = "bdf"
    description = "BioSemi's BDF"
    sender = "BioSemi"

    def recognises(self, path: Path) -> bool:
        """Tell whether a file starts as a BDF file does."""
        return file_start(path, len(BDF_MAGIC)) == BDF_MAGIC


def _read_as_levels(header: EdfHeader) -> list[str] | None:
    """Name the trigger channels that MNE must not resample smoothly, or must not scale.

    The others are better read as signals, since MNE would truncate a code of 0.9999 to 0.
    """
    counts = dict(zip(header.every_label, header.sample_counts, strict=True))
    fastest = max((counts[label] for label in header.labels), key=lambda n: n.zfill(8), default="")
    names = [
        label
        for label in filter(is_trigger_name, header.labels)
        if counts[label] != fastest or (header.kind == "BDF" and label.lower() == "status")
    ]
    return names or None
