"""Reads EmotivPRO's exports. CSV and EDF hold the same columns, spelled differently."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flipmark.analysis.reading.alignment import SampleGrid, fit_grid, typical_period_s
from flipmark.analysis.reading.bids import is_bids_name
from flipmark.analysis.reading.eeg import is_electrode, usual_spelling
from flipmark.analysis.reading.formats import emotiv_markers as markers
from flipmark.analysis.reading.formats.columns import block_recording, numbers_in, steady_grid
from flipmark.analysis.reading.formats.through_mne.edf import EdfContent, read_edf
from flipmark.analysis.reading.formats.through_mne.edf_header import edf_header
from flipmark.analysis.reading.recording import DeviceOptions, Recording
from flipmark.analysis.reading.stretches import stretches
from flipmark.devices import get_profile
from flipmark.errors import InputError
from flipmark.streams import Channel
from flipmark.tables import column_names, name_key, read_table, title_text

Columns = Mapping[str, NDArray[np.float64]]  # By their names in the file; sensors in µV.

_PREFIX = re.compile(r"^EEG[. ]", re.IGNORECASE)
_FLEX_SOCKET = re.compile(r"[LR][A-HJ-Q]")
_BOOKKEEPING = re.compile(r"timestamp|counter|interpolated|marker(index|value(int)?|hardware)?")
_STATED_RATE = re.compile(r"sampling rate:\s*(?:[^,]*?eeg_)?([1-9]\d*)", re.IGNORECASE)
_RATES_HZ = (128.0, 256.0)
_SHORTEST_GAP_S = 0.05  # Stamps wander by less, and EmotivPRO's filling of less does no harm.


class EmotivCsvReader:
    """Reads the CSV files that EmotivPRO exports."""

    format = "emotiv-csv"
    priority = -6
    description = "EmotivPRO's CSV"

    def recognises(self, path: Path) -> bool:
        """Tell whether a file is a table with columns such as `EEG.AF3`."""
        return _is_header(column_names(path, _is_header))

    def read(self, path: Path, device: DeviceOptions) -> Recording:
        """Read the rows that hold EEG, placed by their time stamps where those are usable."""
        table = read_table(path, _is_header, keep=_is_used)
        table = table.loc[:, ~table.columns.duplicated()]
        numbers = numbers_in(table, path)
        # The rows of slower streams have no EEG, and a crash leaves half a row.
        has_eeg = np.isfinite(numbers[:, list(map(_is_sensor, table.columns))])
        used = np.asarray(has_eeg.any(axis=1))
        used[-1:] &= has_eeg[-1:].sum() >= has_eeg[-2:-1].sum()
        if used.sum() < 2:
            raise InputError(f"{path} holds no samples. Was the headset streaming?")
        columns = dict(zip(table.columns, numbers[used].T, strict=True))
        stamps_s = _usable_stamps_s(columns)
        rate_hz = _csv_rate_hz(path, stamps_s, device)
        if stamps_s is None:
            grid, notes = steady_grid(int(used.sum()), rate_hz), _counter_warnings(columns)
        else:
            grid, notes = fit_grid(stamps_s, rate_hz, _SHORTEST_GAP_S, len(columns)), []
        if abs(grid.rate_hz / rate_hz - 1) > 0.01:
            notes.append(
                f"The EEG claims {rate_hz:g} Hz, but its time stamps show {grid.rate_hz:.4g} Hz."
            )
        return _export_recording(path, columns, grid, rate_hz, device, notes)


class EmotivEdfReader:
    """Reads the EDF files that EmotivPRO exports."""

    format = "emotiv-edf"
    priority = -1
    description = "EmotivPRO's EDF"

    def recognises(self, path: Path) -> bool:
        """Tell whether an EDF file outside BIDS has Emotiv's counters, or exactly its sensors."""
        labels = header.labels if (header := edf_header(path)) else []
        sensors = {_PREFIX.sub("", label).upper() for label in labels if _is_sensor(label)}
        has_its_columns = {"counter", "interpolated"} <= set(map(_column_key, labels))
        has_its_sensors = sensors == {*get_profile("emotiv").eeg_labels}
        return bool(sensors) and (has_its_columns or has_its_sensors) and not is_bids_name(path)

    def read(self, path: Path, device: DeviceOptions) -> Recording:
        """Read the sensors and the markers, without what fills up the last record."""
        header = edf_header(path)
        assert header is not None
        used = list(filter(_is_used, header.labels))
        edf = read_edf(path, header, include=used, stim_channel=None)
        names, rate_hz = edf.raw.ch_names, edf.raw.info["sfreq"]
        data = _without_padding(edf.raw.get_data(), names, rate_hz)
        columns = dict(zip(names, data, strict=True))
        grid, notes = steady_grid(data.shape[1], rate_hz), edf.warnings + _counter_warnings(columns)
        return _export_recording(path, columns, grid, rate_hz, device, notes, edf)


def _export_recording(
    path: Path,
    columns: Columns,
    grid: SampleGrid,
    rate_hz: float,
    device: DeviceOptions,
    notes: list[str],
    edf: EdfContent | None = None,
) -> Recording:
    """Build the recording from an export's columns, with the markers of its best source.

    Long stretches that EmotivPRO interpolated count as lost. `notes` are the warnings so far.
    """
    sensors = list(filter(_is_sensor, columns))
    values = np.column_stack([columns[name] for name in sensors])
    by_key = {_column_key(name): column for name, column in columns.items()}

    filled = by_key.get("interpolated", np.zeros(len(values))) > 0.5
    lengths = stretches(filled)[1]
    is_gap = filled & np.repeat(lengths > _SHORTEST_GAP_S * rate_hz, lengths)
    values[is_gap] = np.nan
    if filled.any():
        notes.append(
            f"EmotivPRO interpolated {filled.sum():,} samples ({filled.mean():.2%}) that it did "
            f"not receive. Stretches of over {_SHORTEST_GAP_S * 1e3:g} ms count as lost."
        )

    annotations, cuts = (edf.marks.to_numpy(), edf.cuts) if edf else ((), ())
    sources = {
        "the file of interval markers": markers.side_file_marks(path, grid, rate_hz),
        "the annotations": [markers.EmotivMarker(*row) for row in annotations],
        **markers.column_marks(by_key, grid.positions / rate_hz, path),
    }
    blocks = markers.as_blocks(markers.first_source(sources, notes))
    channels = [Channel(usual_spelling(_PREFIX.sub("", name)), "microvolts") for name in sensors]
    return block_recording(
        path, values, channels, rate_hz, blocks, device, grid=grid, warnings=notes, cuts=cuts
    )


def _column_key(name: str) -> str:
    """Reduce a column's name so that `EEG.MarkerHardware` and `MARKER_HARDWARE` are alike."""
    return name_key(_PREFIX.sub("", name)).replace("_", "")


def _column(columns: Columns, key: str) -> Any:
    """Return the first column whose name reduces to `key`, or None."""
    return next((columns[name] for name in columns if _column_key(name) == key), None)


def _is_sensor(name: str) -> bool:
    """Tell whether a column is an electrode, or a socket of the EPOC Flex."""
    label = _PREFIX.sub("", name)
    return is_electrode(label) or _FLEX_SOCKET.fullmatch(label) is not None


def _is_used(name: str) -> bool:
    """Tell whether a column holds EEG, time stamps, counters or markers."""
    return _is_sensor(name) or _BOOKKEEPING.fullmatch(_column_key(name)) is not None


def _is_header(names: list[str]) -> bool:
    """Tell whether a row of names has a sensor as EmotivPRO's CSV spells it."""
    return any(name.upper().startswith("EEG.") and _is_sensor(name) for name in names)


def _usable_stamps_s(columns: Columns) -> NDArray[np.float64] | None:
    """Return the time stamps, unless they are missing or a spreadsheet has rounded them."""
    stamps_s = _column(columns, "timestamp")
    if stamps_s is None or not np.isfinite(stamps_s).all():
        return None
    return stamps_s if np.mean(np.diff(stamps_s) > 0) > 0.1 else None


def _csv_rate_hz(path: Path, stamps_s: NDArray[np.float64] | None, device: DeviceOptions) -> float:
    """Return the sampling rate from the file's first line, or its stamps, or else the user."""
    if stated := _STATED_RATE.search(title_text(path, _is_header)):
        return float(stated[1])
    period_s = 0.0 if stamps_s is None else typical_period_s(stamps_s)
    fitting = (rate_hz for rate_hz in _RATES_HZ if abs(rate_hz * period_s - 1) < 0.1)
    if rate_hz := next(fitting, device.get("rate_hz")):
        return float(rate_hz)
    raise InputError(
        f"{path} has neither EmotivPRO's first line nor its time stamps, so its sampling rate is "
        "unknown. Use the file as it was exported, or state the rate, as in --rate 128."
    )


def _counter_warnings(columns: Columns) -> list[str]:
    """Warn if the headset's sample counter skips."""
    if (counter := _column(columns, "counter")) is None:
        return []
    counter = np.rint(counter)
    skips = int(np.sum((np.diff(counter) != 1) & (counter[1:] != 0)))
    warning = f"The sample counter skips {skips:,} time(s), so later events may be misplaced."
    return [warning] if skips else []


def _without_padding(
    data: NDArray[np.float64], names: Sequence[str], rate_hz: float
) -> NDArray[np.float64]:
    """Cut off the constant samples with which EDF fills up its last record."""
    tail = data[list(map(_is_sensor, names)), -round(rate_hz) - 1 :]
    count = stretches((tail == tail[:, -1:]).all(axis=0))[1][-1]
    return data[:, :-count] if 1 < count < tail.shape[1] else data
