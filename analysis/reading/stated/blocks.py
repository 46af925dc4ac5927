"""Reads events that last, from a table of onset, duration and label or from a file's markers."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from flipmark.analysis.reading.recording import EVENT_COLUMNS, Recording, Run, placed_events
from flipmark.errors import InputError
from flipmark.participants import participant_key
from flipmark.tables import column_numbers, one_spelling, read_columns

LABEL_COLUMNS = ("label", "trial_type", "class", "condition", "emotion")

_TABLE_ENDINGS = ("_events.csv", "_events.tsv", "_events.xlsx")
# Briefer events are single trials. Numbered as sequences, their labels could not be shuffled.
_SHORTEST_BLOCK_S = 2.0
_WHOLE_NUMBER = r"^(\d{1,9})(?:[.,]0*)?$"


def block_events(
    blocks: pd.DataFrame, rate_hz: float, sample_count: int
) -> tuple[pd.DataFrame, list[str]]:
    """Return the trial table of blocks with `onset`, `duration` and `label`, and any warning.

    A block whose duration is NaN lasts until the next one starts. None outlasts the EEG.
    """
    blocks = blocks.sort_values("onset", kind="stable")
    onsets_s, end_s = blocks["onset"].to_numpy(float), sample_count / rate_hz
    next_s = np.append(onsets_s, math.inf)[np.searchsorted(onsets_s, onsets_s, side="right")]
    durations_s = blocks["duration"].to_numpy(float)
    durations_s = np.where(np.isnan(durations_s), next_s - onsets_s, durations_s)
    blocks = blocks.assign(duration=np.minimum(durations_s, end_s - onsets_s).clip(0))
    events, warnings = placed_events(blocks.filter(EVENT_COLUMNS), rate_hz, sample_count)
    are_brief = events.loc[events["valid"], "duration"].median() < _SHORTEST_BLOCK_S
    if "sequence" not in blocks and not are_brief:
        events["sequence"] = pd.array(events.index + 1, "Int64")
    return events, warnings


def table_beside(path: Path) -> Path | None:
    """Return the table of events that lies beside a recording as `NAME_events.csv` or the like."""
    stems = dict.fromkeys((path.stem, path.stem.removesuffix("_eeg")))  # The second is BIDS's.
    tables = (path.with_name(stem + ending) for stem in stems for ending in _TABLE_ENDINGS)
    return next((table for table in tables if table.is_file()), None)


def with_events_from(recording: Recording, table: Path) -> Recording:
    """Replace one run's events by those of the user's table."""
    (run,) = recording.runs
    if recording.raw is None:
        raise InputError(f"{run.path} holds no EEG for the events of {table}. Name another file.")
    needed = {"onset": (), "label": (*LABEL_COLUMNS, "value", "event_type")}
    optional = ("duration", "sequence", "stimulus", "stim_file", "file", "participant")
    remedy = "A table of events needs 'onset', 'duration' and 'label', with times in seconds."
    rows = rows_about(run, read_columns(table, needed, optional, remedy=remedy), table)
    if (blank := rows["label"].isna()).any():
        raise InputError(f"{table}, line {blank.idxmax()}: the label is empty. Name the event.")
    blocks = blocks_in(rows.assign(label=one_spelling(rows["label"])), table)
    if "sequence" in blocks and (unnumbered := blocks["sequence"].isna()).any():
        raise InputError(
            f"{table}, line {unnumbered.idxmax()}: the sequence is no whole number. "
            "Number every row's block, or remove the column."
        )
    rate_hz = recording.raw.info["sfreq"]
    events, warnings = block_events(blocks, rate_hz, run.sample_count)
    if not events["valid"].any():
        raise InputError(
            f"No event of {table} starts within the {run.sample_count / rate_hz:.1f} s of "
            f"{run.path}. Give onsets in seconds from the first sample."
        )
    if own := len(recording.events):
        warnings.append(f"The events of {table.name} replace the recording's own {own}.")
    return replace(recording, events=events).with_warnings(*warnings)


def seconds_in(table: pd.DataFrame, column: str, path: Path, *, needed: bool) -> pd.Series:
    """Read a column of text as seconds. Where it is not `needed`, unknown is NaN."""
    remedy = "Write seconds, such as 12.5."
    seconds = column_numbers(table[column], path, remedy, needed=needed)
    if not needed and (seconds < 0).any():
        line = (seconds < 0).idxmax()
        raise InputError(f"{path}, line {line}: the {column} is '{table[column][line]}'. {remedy}")
    return seconds


def blocks_in(rows: pd.DataFrame, path: Path) -> pd.DataFrame:
    """Turn the text of a table of events into what `block_events` takes."""
    blocks = rows.reindex(columns=["label", "code", "duration"]).assign(
        onset=seconds_in(rows, "onset", path, needed=True),
        stimulus=rows.get("stimulus", rows.get("stim_file")),
        source=path.name,
    )
    if "duration" in rows:
        blocks["duration"] = seconds_in(rows, "duration", path, needed=False)
    if "sequence" in rows:
        numbers = rows["sequence"].fillna("").astype(str).str.extract(_WHOLE_NUMBER)[0]
        blocks["sequence"] = numbers.astype("Int64")
    return blocks


def rows_about(run: Run, table: pd.DataFrame, path: Path) -> pd.DataFrame:
    """Keep the rows about one run, where a table for a whole study names files or participants."""
    for column in table.columns.intersection(["file", "participant"]):
        if (blank := table[column].isna()).any() and not blank.all():
            raise InputError(
                f"{path}, line {blank.idxmax()}: the {column} is empty, as under a merged cell. "
                "Fill it in on every row."
            )
    if "file" in table:
        names = table["file"].fillna("").astype(str).str.replace(r".*[/\\]", "", regex=True)
        table = table[names.str.lower().isin([run.path.name.lower(), run.path.stem.lower()])]
    if "participant" in table and (run.participant or table["participant"].nunique() > 1):
        who = participant_key(run.participant or run.path.stem).lower()
        table = table[table["participant"].map(participant_key).map(str.lower) == who]
    if table.empty:
        raise InputError(
            f"{path} has no row for {run.path}. Add its events, with its name or its "
            "participant's id where the table has a column 'file' or 'participant'."
        )
    return table
