"""EDF and EDF+, and BioSemi's BDF with the triggers of its Status channel."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from flipmark.analysis.reading.bids import is_bids_name
from flipmark.analysis.reading.formats.through_mne.annotated import (
    annotated_recording,
    read_with_mne,
)
from flipmark.analysis.recording import Recording
from flipmark.devices.units import volts_in
from flipmark.errors import InputError
from flipmark.streams import Channel

BDF_MAGIC = b"\xffBIOSEMI"
MNE_SCALES = {"µv": 1e6, "uv": 1e6, "mv": 1e3}  # MNE turns these units, and no others, into volts.

_EDF_MAGIC = b"0       "
_SENSOR = re.compile(r"exg\d|erg\d|gsr|plet|resp|temp", re.IGNORECASE)
_MOST_CLIP_TRIGGERS = 10  # So few are no trials to average.


@dataclass(frozen=True, slots=True)
class EdfHeader:
    kind: str  # EDF or BDF.
    labels: list[str]  # Without the signal that holds annotations.
    units: list[str]  # MNE forgets those that are not SI, such as Ohm.
    has_pauses: bool


def edf_header(path: Path) -> EdfHeader | None:
    with path.open("rb") as file:
        head = file.read(256)
        kind = {_EDF_MAGIC: "EDF", BDF_MAGIC: "BDF"}.get(head[:8])
        if kind is None or not head[252:].strip().isdigit():
            return None
        count = int(head[252:])
        fields = file.read(104 * count).decode("latin1")
    signals = [
        (fields[16 * n :][:16].strip(" \0"), fields[96 * count + 8 * n :][:8].strip())
        for n in range(count)
        if not fields[16 * n :].startswith(("BDF Annotations", "EDF Annotations"))
    ]
    labels, units = ([signal[part] for signal in signals] for part in (0, 1))
    return EdfHeader(kind, labels, units, has_pauses=head[195:197] == b"+D")


def read_edf(path: Path, kind: str, **options: Any) -> tuple[mne.io.BaseRaw, list[str]]:
    read = mne.io.read_raw_edf if kind == "EDF" else mne.io.read_raw_bdf
    with path.open("rb") as file:  # Given a path, MNE would go by its suffix.
        return read_with_mne(
            lambda: read(file, preload=True, verbose="warning", **options), path, kind
        )


class EdfReader:
    format = "edf"
    description = "EDF"
    sender = ""

    def recognises(self, path: Path) -> bool:
        return (header := edf_header(path)) is not None and header.kind == "EDF"

    def read(self, path: Path, device: Mapping[str, Any]) -> Recording:
        source, notes = read_edf(path, self.format.upper())
        header = edf_header(path)
        if header is None or len(header.units) != len(source.ch_names):
            raise InputError(f"{path} has a damaged list of signals. Copy it again.")
        if header.has_pauses:
            notes.append(
                "The file says that it has pauses, but was read as if it had none: "
                "events after one are misplaced."
            )
        channels = []
        described = source.ch_names, source.get_channel_types(), header.units
        for row, name, kind, unit in zip(source._data, *described, strict=True):
            if kind == "stim":
                channels.append(Channel(name, type="stim"))
                continue
            row *= MNE_SCALES.get(unit.lower(), 1)  # As stored, so that --unit can correct it.
            if name.upper().startswith("GSR") and unit.lower() == "ohm":
                row[:] = 1e9 / np.maximum(row, 1)  # ActiView saves either this or nanosiemens.
            is_other = _SENSOR.match(name) or (unit and volts_in(unit) is None and "V" not in unit)
            channels.append(Channel(name, unit, "misc" if is_other else ""))
        return annotated_recording(path, source, channels, device, notes, self.sender)


class BdfReader(EdfReader):
    format = "bdf"
    description = "BioSemi's BDF"
    sender = "BioSemi"

    def recognises(self, path: Path) -> bool:
        with path.open("rb") as file:
            return file.read(len(BDF_MAGIC)) == BDF_MAGIC

    def read(self, path: Path, device: Mapping[str, Any]) -> Recording:
        recording = super().read(path, device)
        if len(recording.events) > _MOST_CLIP_TRIGGERS or is_bids_name(path):
            return recording
        return replace(recording, runs=(replace(recording.runs[0], analysis="arousal"),))
