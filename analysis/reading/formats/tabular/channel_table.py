"""Reads a CSV file with no time: a column for each channel, and maybe a class on every row."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from flipmark.analysis.reading.eeg import is_electrode, usual_spelling
from flipmark.analysis.reading.formats.columns import block_recording, numbers_in
from flipmark.analysis.reading.markers import marker_text
from flipmark.analysis.reading.recording import DeviceOptions, Recording
from flipmark.analysis.reading.stated.blocks import LABEL_COLUMNS
from flipmark.analysis.reading.stretches import stretches
from flipmark.devices import get_profile
from flipmark.devices.layout import is_trigger_name
from flipmark.errors import InputError
from flipmark.streams import Channel
from flipmark.tables import column_names, read_table

_CLASS_COLUMNS = (*LABEL_COLUMNS, "eyedetection")
_OTHER_CHANNEL = re.compile(r"(ch|chan|channel|eeg)[ _.]?\d+|[hv]?e[ocm]g\d?", re.IGNORECASE)
_TIME_COLUMN = re.compile(r"time|latency|onset|freq", re.IGNORECASE)
_FEWEST_ROWS_A_STRETCH = 4  # On average; shuffled rows of two classes have 2.


class ChannelTableReader:
    """Reads a table that has a column for each channel, and no time."""

    format = "table"
    priority = -9
    description = "CSV with a column for each channel and no time column"

    def recognises(self, path: Path) -> bool:
        """Tell whether a file is a table of channels without a time column."""
        return _is_header(column_names(path, _is_header))

    def read(self, path: Path, device: DeviceOptions) -> Recording:
        """Read the channels at the stated rate, with an event for each stretch of one class."""
        table = read_table(path, _is_header)
        names = _with_p7(list(table.columns))
        columns = [column for column, name in enumerate(names) if _is_channel(name)]
        triggers = [column for column, name in enumerate(names) if is_trigger_name(name)]
        classes = [column for column, name in enumerate(names) if name.lower() in _CLASS_COLUMNS]
        if len(table) < 2:
            raise InputError(f"{path} holds no samples. Give a row for each sample.")
        warnings = []
        triggers = [c for c in triggers if pd.api.types.is_numeric_dtype(table.iloc[:, c])]
        used = (*columns, *triggers, *classes[:1])
        if others := [n for c, n in enumerate(names) if n and c not in used]:
            warnings.append(
                f"These columns are no channels, and were left out: {', '.join(others)}."
            )

        labels = [usual_spelling(names[column]) for column in columns]
        is_emotiv, rate_hz = _are_emotiv_channels(labels), device.get("rate_hz")
        if rate_hz is None and not is_emotiv:
            raise InputError(
                f"{path} has no time column, so its sampling rate is unknown. "
                "State it, as in --rate 256 or device={'rate_hz': 256}."
            )
        if rate_hz is None:
            rate_hz = get_profile("emotiv").rate_hz
            warnings.append(
                f"The file has no time column. Its channels are Emotiv's, so {rate_hz:g} Hz was "
                "assumed; if that is wrong, state the rate with --rate."
            )
        cells = table.iloc[:, classes[0]] if classes else pd.Series([None])
        signals = [numbers_in(table.iloc[:, columns], path), table.iloc[:, triggers].fillna(0)]
        channels = [Channel(label, "microvolts" if is_emotiv else "") for label in labels]
        channels += [Channel(names[column]) for column in triggers]
        values, blocks = np.hstack(signals), _class_blocks(cells, rate_hz, path)
        return block_recording(path, values, channels, rate_hz, blocks, device, warnings=warnings)


def _is_header(names: list[str]) -> bool:
    """Tell whether at least half of a row's names are channels, and none is a time."""
    names = [name for name in names if name]
    count = sum(map(_is_channel, names))
    return count >= max(2, len(names) / 2) and not any(map(_TIME_COLUMN.match, names))


def _is_channel(name: str) -> bool:
    """Tell whether a name is an electrode's, or a channel's such as `ch1` or `EOG`."""
    return is_electrode(name) or _OTHER_CHANNEL.fullmatch(name) is not None


def _are_emotiv_channels(labels: Sequence[str]) -> bool:
    """Tell whether the labels are exactly those of an Emotiv EPOC."""
    return sorted(map(str.upper, labels)) == sorted(get_profile("emotiv").eeg_labels)


def _with_p7(names: list[str]) -> list[str]:
    """Rename `P` to `P7` among Emotiv's channels, as the public EEG Eye State file needs."""
    mended = ["P7" if name.upper() == "P" else name for name in names]
    return mended if _are_emotiv_channels(list(filter(_is_channel, mended))) else names


def _class_blocks(cells: pd.Series, rate_hz: float, path: Path) -> pd.DataFrame:
    """Return a block for each stretch of rows with one class, and refuse shuffled rows."""
    codes, classes = pd.factorize(cells)
    starts, lengths = stretches(codes)
    named = codes[starts] >= 0
    if len(classes) > 1 and lengths.mean() < _FEWEST_ROWS_A_STRETCH:
        raise InputError(
            f"The {cells.name} of {path} changes every {lengths.mean():.1f} rows, so the rows are "
            "shuffled, or are no samples. Give the samples in the order of their recording."
        )
    labels = [marker_text([classes[code]]) for code in codes[starts[named]]]
    blocks = pd.DataFrame({"onset": starts[named], "duration": lengths[named]}) / rate_hz
    return blocks.assign(label=labels, sequence=blocks.index + 1)
