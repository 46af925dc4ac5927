"""Reads what MNE does not keep of an EDF or BDF file: its units, and the times of its records."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from flipmark.text import decoded

BDF_MAGIC = b"\xffBIOSEMI"

_EDF_MAGIC = b"0       "
_ANNOTATIONS = ("BDF Annotations", "EDF Annotations")
# A time-stamped annotation list of EDF+: an onset, perhaps a duration, and texts.
_TAL = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14([^\0]*)")
_CONTROL = re.compile(rb"[\0-\x1f]")


@dataclass(frozen=True, slots=True)
class EdfHeader:
    """Lists the signals of an EDF or BDF file."""

    kind: str  # EDF or BDF.
    every_label: list[str]
    every_unit: list[str]  # MNE forgets those that are not SI, such as Ohm.
    sample_counts: list[str]  # In one record.
    has_pauses: bool

    @property
    def labels(self) -> list[str]:
        """Return the labels of the signals, without those that hold annotations."""
        return [label for label in self.every_label if label not in _ANNOTATIONS]

    @property
    def units(self) -> list[str]:
        """Return the unit of each of `labels`."""
        pairs = zip(self.every_label, self.every_unit, strict=True)
        return [unit for label, unit in pairs if label not in _ANNOTATIONS]


def edf_header(path: Path) -> EdfHeader | None:
    """Read the header of an EDF or BDF file; None for any other file."""
    with path.open("rb") as file:
        head = file.read(256)
        kind = {_EDF_MAGIC: "EDF", BDF_MAGIC: "BDF"}.get(head[:8])
        if kind is None or not head[252:].strip().isdigit():
            return None
        count = int(head[252:])
        fields = file.read(256 * count).decode("latin1")

    def column(start: int, width: int) -> list[str]:
        """Return one field of every signal. `start` is the sum of the earlier fields' widths."""
        return [fields[start * count + width * n :][:width].strip(" \0") for n in range(count)]

    return EdfHeader(kind, column(0, 16), column(96, 8), column(216, 8), head[195:197] == b"+D")


def edf_marks(
    path: Path, header: EdfHeader, sample_count: int, rate_hz: float
) -> tuple[pd.DataFrame, list[int]]:
    """Return the annotations, in seconds of the samples laid end to end, and the pauses.

    MNE reads a file with pauses as if it had none, and so misplaces every later annotation.
    A pause is given as the first sample after it. An annotation within one gets the onset −1.
    """
    rows, starts_s = [], []
    for record in _annotation_records(path, header):
        lists = _TAL.findall(record)
        starts_s.append(float(lists[0][0]) if lists and lists[0][2][:1] == b"\x14" else np.nan)
        rows += [
            # MNE's export puts the channels of an annotation after @@.
            (float(onset), float(duration or 0), _CONTROL.sub(b" ", text).partition(b"@@")[0])
            for onset, duration, texts in lists
            for text in texts.split(b"\x14")
            if text
        ]
    marks = pd.DataFrame(rows, columns=["onset", "duration", "label"])
    # EDF+ asks for UTF-8, but Windows' recorders write their own encoding.
    lines = decoded(b"".join(b"> " + text + b"\n" for text in marks["label"])).split("\n")
    marks["label"] = [line[2:] for line in lines[:-1]]
    marks = marks.astype({"onset": float, "duration": float, "label": "str"})
    if not starts_s:
        return marks, []
    record_s = sample_count / rate_hz / len(starts_s)
    laid_s = record_s * np.arange(len(starts_s))
    delays_s = pd.Series(starts_s - laid_s).ffill().fillna(0.0).to_numpy()
    if not header.has_pauses:
        return marks.assign(onset=marks["onset"] - delays_s[0]), []
    own = (np.searchsorted(laid_s + delays_s, marks["onset"] + 0.5 / rate_hz, "right") - 1).clip(0)
    onsets_s = marks["onset"] - delays_s[own]
    is_paused = onsets_s >= laid_s[own] + record_s - 0.5 / rate_hz
    resumed = np.flatnonzero(np.abs(np.diff(delays_s)) > 0.5 / rate_hz) + 1
    cuts = np.rint(laid_s[resumed] * rate_hz).astype(int).tolist()
    return marks.assign(onset=onsets_s.mask(is_paused, -1.0)), cuts


def _annotation_records(path: Path, header: EdfHeader) -> list[bytes]:
    """Return the bytes of the annotation signals in each whole record."""
    sizes = np.array(header.sample_counts, float).astype(int) * (2 if header.kind == "EDF" else 3)
    is_annotation = np.repeat(np.isin(header.every_label, _ANNOTATIONS), sizes)
    if not is_annotation.any():
        return []
    start = 256 * (len(sizes) + 1)
    shape = (path.stat().st_size - start) // int(sizes.sum()), int(sizes.sum())
    records = np.memmap(path, np.uint8, "r", start, shape)[:, is_annotation]
    return [record.tobytes() for record in records]
