"""BioSemi's BDF, with the triggers of its Status channel."""

import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.reading.eeg import build_eeg
from flipmark.analysis.reading.formats.columns import steady_grid, stretches
from flipmark.analysis.recording import EVENT_COLUMNS, MARKER_COLUMNS, Recording, Run, typed_table
from flipmark.devices import signal_layout
from flipmark.errors import InputError
from flipmark.streams import Channel, StreamHeader

_MAGIC = b"\xffBIOSEMI"
_TRIGGER_BITS = 0xFFFF  # The amplifier keeps its own state above these.
_SENSOR = re.compile(r"exg\d|erg\d|gsr|plet|resp|temp", re.IGNORECASE)
_MNE_SCALES = {"µv": 1e6, "uv": 1e6, "mv": 1e3}
_MOST_CLIP_TRIGGERS = 10  # So few are no trials to average.


class BdfReader:
    format = "bdf"
    description = "BioSemi's BDF"

    def recognises(self, path: Path) -> bool:
        with path.open("rb") as file:
            return file.read(len(_MAGIC)) == _MAGIC

    def read(self, path: Path, device: Mapping[str, Any]) -> Recording:
        source, units, notes = _read(path)
        rate_hz, data = source.info["sfreq"], source._data  # `get_data` would copy it all.
        marks = [
            (each["onset"], each["duration"], each["description"]) for each in source.annotations
        ]
        channels = []
        kinds = source.get_channel_types()
        for row, name, kind, unit in zip(data, source.ch_names, kinds, units, strict=True):
            if kind == "stim":
                row[:] = _codes(row)
                marks += [(n / rate_hz, 0.0, f"{row[n]:.0f}") for n in _trigger_samples(row)]
                channels.append(Channel(name, type="stim"))
                continue
            row *= _MNE_SCALES.get(unit.lower(), 1)  # As stored, so that --unit can correct it.
            if name.upper().startswith("GSR") and unit.lower() == "ohm":
                row[:] = 1e9 / np.maximum(row, 1)  # ActiView saves either this or nanosiemens.
            channels.append(Channel(name, unit, "misc" if _SENSOR.match(name) else ""))

        header = StreamHeader("BioSemi", "EEG", len(data), rate_hz, "double64", "", (*channels,))
        layout = signal_layout(header, device)
        eeg = build_eeg(data.T, layout, steady_grid(data.shape[1], rate_hz), rate_hz)
        table = pd.DataFrame(sorted(marks), columns=["onset", "duration", "label"])
        table = table[table["label"] != "BAD_ACQ_SKIP"].astype({"onset": float, "duration": float})
        samples = np.rint(table["onset"] * rate_hz)
        events = table.assign(
            sample=samples,
            duration=table["duration"].where(table["duration"] > 0),
            valid=samples < data.shape[1],
        )
        markers = table.assign(marker=table["label"], details=[{} for _ in table.index])
        run = Run(
            path,
            sample_count=data.shape[1],
            measured_rate_hz=rate_hz,
            analysis="arousal" if len(table) <= _MOST_CLIP_TRIGGERS else None,
        )
        return Recording(
            raw=eeg.raw,
            events=typed_table(EVENT_COLUMNS, events),
            markers=typed_table(MARKER_COLUMNS, markers),
            runs=(run,),
            warnings=(*notes, *eeg.warnings),
        )


def _read(path: Path) -> tuple[mne.io.BaseRaw, list[str], list[str]]:
    """Also each channel's stated unit, and any warning."""
    try:
        # Given a path, MNE would go by its suffix.
        with warnings.catch_warnings(record=True) as caught, path.open("rb") as file:
            warnings.simplefilter("always")
            head = file.read(256)
            count = int(head[252:])
            fields = file.read(104 * count).decode("latin1")
            file.seek(0)
            raw = mne.io.read_raw_bdf(file, preload=True, verbose="warning")
        # MNE forgets units that are not SI, such as Ohm.
        units = [
            fields[96 * count + 8 * n :][:8].strip()
            for n in range(count)
            if not fields[16 * n :].startswith(("BDF Annotations", "EDF Annotations"))
        ]
        if raw.n_times < 2 or len(units) != len(raw.ch_names):
            raise ValueError("it holds no samples")
    except Exception as error:  # A damaged file raises errors of many types.
        raise InputError(f"{path} is a damaged BDF file ({error}). Copy it again.") from error
    is_cut = any("does not match the file size" in str(each.message) for each in caught)
    cut = "The file is cut short, or was not closed; what it holds was read."
    return raw, units, [cut] * is_cut


def _codes(status: NDArray[np.float64]) -> NDArray[np.int64]:
    codes = np.rint(status).astype(np.int64) & _TRIGGER_BITS
    # An 8-bit cable leaves the upper eight inputs open, and they stay high.
    return codes & 0xFF if np.ptp(codes >> 8) == 0 else codes


def _trigger_samples(codes: NDArray[np.float64]) -> NDArray[np.intp]:
    """Each step to a code other than 0. The first value counts only on a port that rests at 0."""
    starts = stretches(codes)[0][int(np.median(codes) != 0) :]
    return starts[codes[starts] != 0]
