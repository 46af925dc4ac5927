"""Events that last: from a table of onset, duration and label, or from a file's own markers."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from flipmark.analysis.reading.groups import participant_key
from flipmark.analysis.recording import EVENT_COLUMNS, Recording, Run, typed_table
from flipmark.errors import InputError
from flipmark.tables import number_in, read_table

LABEL_COLUMNS = ("label", "trial_type", "class", "condition", "emotion")

_TABLE_ENDINGS = ("_events.csv", "_events.tsv")
# Briefer events are single trials. Numbered as sequences, their labels could not be shuffled.
_SHORTEST_BLOCK_S = 2.0
_UNKNOWN = ("", "n/a", "na", "nan")


def block_events(
    blocks: pd.DataFrame, rate_hz: float, sample_count: int
) -> tuple[pd.DataFrame, list[str]]:
    """`Recording.events` from `onset`, `duration` and `label`, and any warning.

    A block whose duration is NaN lasts until the next one starts. None outlasts the EEG.
    """
    blocks = blocks.sort_values("onset", kind="stable")
    onsets_s, end_s = blocks["onset"].to_numpy(float), sample_count / rate_hz
    next_s = np.append(onsets_s, math.inf)[np.searchsorted(onsets_s, onsets_s, side="right")]
    durations_s = blocks["duration"].to_numpy(float)
    durations_s = np.where(np.isnan(durations_s), next_s - onsets_s, durations_s)
    samples = np.rint(onsets_s * rate_hz).clip(-(2**62), 2**62)
    inside = (samples >= 0) & (samples < sample_count)
    durations_s = np.minimum(durations_s, end_s - onsets_s).clip(0)
    are_brief = inside.any() and np.median(durations_s[inside]) < _SHORTEST_BLOCK_S
    events = blocks.assign(
        sample=samples,
        duration=durations_s,
        sequence=blocks.get("sequence", None if are_brief else np.arange(1, len(blocks) + 1)),
        valid=inside,
    )
    outside = f"{np.sum(~inside)} event(s) fall outside the EEG and are not analysed."
    return typed_table(EVENT_COLUMNS, events), [] if inside.all() else [outside]


def table_beside(path: Path) -> Path | None:
    tables = (path.with_name(path.stem + ending) for ending in _TABLE_ENDINGS)
    return next((table for table in tables if table.is_file()), None)


def with_events_from(recording: Recording, table: Path) -> Recording:
    """One run, with the table's events in place of its own."""
    (run,) = recording.runs
    if recording.raw is None:
        raise InputError(f"{run.path} holds no EEG for the events of {table}. Name another file.")
    rate_hz = recording.raw.info["sfreq"]
    events, warnings = block_events(_read_blocks(table, run), rate_hz, run.sample_count)
    if not events["valid"].any():
        raise InputError(
            f"No event of {table} starts within the {run.sample_count / rate_hz:.1f} s of "
            f"{run.path}. Give onsets in seconds from the first sample."
        )
    if own := len(recording.events):
        warnings.append(f"The events of {table.name} replace the recording's own {own}.")
    return replace(recording, events=events, warnings=(*recording.warnings, *warnings))


def seconds_in(table: pd.DataFrame, column: str, path: Path, *, needed: bool) -> pd.Series:
    """A column of a table that was read as text. Where it is not `needed`, unknown is NaN."""
    seconds = []
    for line, cell in table[column].fillna("").items():
        number = number_in(cell)
        is_unknown = not needed and cell.lower() in _UNKNOWN
        if (number is None and not is_unknown) or (not needed and (number or 0) < 0):
            raise InputError(
                f"{path}, line {line}: the {column} is '{cell}'. Write seconds, such as 12.5."
            )
        seconds.append(number)
    return pd.Series(seconds, table.index, dtype=float)


def _read_blocks(path: Path, run: Run) -> pd.DataFrame:
    table = read_table(path, as_text=True).rename(columns=str.lower)
    table = table.loc[:, ~table.columns.duplicated()]
    label = next((name for name in LABEL_COLUMNS if name in table), None)
    if label is None or "onset" not in table:
        raise InputError(
            f"{path} has the columns {', '.join(table.columns)}. A table of events needs "
            "'onset', 'duration' and 'label', with times in seconds."
        )
    table = _rows_about(run, table, path)
    if (blank := table[label].isna()).any():
        raise InputError(f"{path}, line {blank.idxmax()}: the {label} is empty. Name the event.")
    blocks = pd.DataFrame(
        {
            "onset": seconds_in(table, "onset", path, needed=True),
            "duration": math.nan,
            "label": table[label],
            "stimulus": table.get("stimulus"),
        }
    )
    if "duration" in table:
        blocks["duration"] = seconds_in(table, "duration", path, needed=False)
    if "sequence" in table:
        numbers = table["sequence"].fillna("").astype(str).str.extract(r"^(\d{1,9})(?:\.0*)?$")[0]
        if numbers.isna().any():
            raise InputError(
                f"{path}, line {numbers.isna().idxmax()}: the sequence is no whole number. "
                "Number every row's block, or remove the column."
            )
        blocks["sequence"] = numbers.astype(int)
    return blocks


def _rows_about(run: Run, table: pd.DataFrame, path: Path) -> pd.DataFrame:
    """One table can serve a study, if it says whose rows they are."""
    if "file" in table:
        names = table["file"].fillna("").astype(str).str.replace(r".*[/\\]", "", regex=True)
        table = table[names.isin([run.path.name, run.path.stem])]
    if "participant" in table and (run.participant or table["participant"].nunique() > 1):
        who = participant_key(run.participant or run.path.stem)
        table = table[table["participant"].map(participant_key) == who]
    if table.empty:
        raise InputError(
            f"{path} has no row for {run.path}. Add its events, with its name or its "
            "participant's id where the table has a column 'file' or 'participant'."
        )
    return table
