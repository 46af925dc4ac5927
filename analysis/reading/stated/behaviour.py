"""Joins another program's table of trials to a run's events, row by row."""

import re
from pathlib import Path

import pandas as pd

from flipmark.analysis.reading.identity import participant_in
from flipmark.analysis.reading.recording import Run
from flipmark.analysis.reading.stated.blocks import rows_about
from flipmark.analysis.reading.trial_columns import typed_columns
from flipmark.errors import InputError, suggest
from flipmark.events import BUILT_IN_COLUMNS
from flipmark.participants import participant_key
from flipmark.recipes.model import BehaviourSection
from flipmark.recipes.selection import column_meant, selected_values
from flipmark.tables import column_numbers, read_table
from flipmark.wording import counted, listed

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_LABEL_COLUMNS = ("label", "trigger", "code", "marker")
_FILLED_IN = ("response", "reaction_s", "correct", "trial")  # Built in, but a table may give them.
_SAME_INTERVAL_S = 0.1


def with_behaviour(
    events: pd.DataFrame, run: Run, section: BehaviourSection
) -> tuple[pd.DataFrame, str | None]:
    """Add the columns of a run's table to its events, or refuse a table that does not match.

    Returns the events, and a warning if nothing but the number of rows could be checked.
    """
    path = _table_for(run, section.table)
    rows = read_table(path, as_text=True).drop(columns="", errors="ignore")
    rows = rows.loc[:, ~rows.columns.duplicated()]
    whose = {name: key for key in ("file", "participant") if (name := column_meant(key, rows))}
    if whose and section.table.is_file():
        rows = rows.loc[rows_about(run, rows[list(whose)].rename(columns=whose), path).index]
    match = _column(section.match, rows, path) or next(
        filter(None, (column_meant(name, rows) for name in _LABEL_COLUMNS)), None
    )
    onsets = _column(section.onsets, rows, path)
    rows = rows.dropna(subset=[name for name in (match, onsets) if name])  # Instructions, say.
    listed_events = events
    if section.labels:
        labels = selected_values(section.labels, events["label"].unique(), "label")
        listed_events = events[events["label"].isin(labels)]
    _require_same_count(listed_events, rows, run, path)
    labels_in_order = listed_events["label"].set_axis(rows.index)
    if match and (line := _first_mismatch(labels_in_order, rows[match])) is not None:
        raise InputError(
            f"{path}, line {line}: the {match} is '{rows[match][line]}', but that event of "
            f"{run.path.name} is '{labels_in_order[line]}', which the other rows do not pair with "
            "it. Look for a missing or extra row above it, or for the table of another run."
        )
    if onsets:
        _require_same_intervals(listed_events["onset"], rows[onsets], run, path)
    columns = _typed(rows, section, path).set_axis(listed_events.index)
    taken = {*BUILT_IN_COLUMNS} - {*_FILLED_IN} | {*events.columns}
    events = events.join(columns.rename(columns=lambda c: f"user_{c}" if c in taken else c))
    telling = [match] if match else list(rows.columns)
    is_checked = labels_in_order.nunique() > 1 and any(
        _first_mismatch(labels_in_order, rows[name]) is None for name in telling
    )
    warning = (
        f"{path.name} has as many rows as there are events, but no column shows that they are in "
        "the same order. Name one under 'behaviour', as 'match' or 'onsets'."
    )
    return events, None if is_checked or onsets else warning


def _table_for(run: Run, source: Path) -> Path:
    """Return `source`, or the table in that folder that has the run's name or its participant's."""
    if source.is_file():
        return source
    if not source.is_dir():
        raise InputError(f"behaviour: {source} does not exist. Name a table, or a folder of them.")
    tables = sorted(f for f in source.rglob("[!.~]*") if f.suffix.lower() in _SUFFIXES)
    tables = [table for table in tables if not table.samefile(run.path)]
    who = participant_key(run.participant)
    tables = [t for t in tables if participant_key(participant_in(t) or who) == who]
    stem = re.sub(r"[-_](eeg|raw)$", "", run.path.name.partition(".")[0])
    found = [table for table in tables if re.match(rf"{re.escape(stem)}[-_. ]", table.name)] or [
        table
        for table in tables
        if participant_key(participant_in(table) or table.stem.partition("_")[0]) == who
    ]
    if len(found) != 1:
        which = f"several tables ({listed(t.name for t in found)})" if found else "no table"
        raise InputError(
            f"{source} has {which} for {run.path.name}. Start the name of one with '{stem}_'."
        )
    return found[0]


def _column(name: str | None, rows: pd.DataFrame, path: Path) -> str | None:
    """Return the column that the recipe names, if it names one, or refuse the name."""
    if name is not None and column_meant(name, rows) is None:
        raise InputError(f"behaviour: {path} has no column '{name}'. {suggest(name, rows)}")
    return name and column_meant(name, rows)


def _require_same_count(events: pd.DataFrame, rows: pd.DataFrame, run: Run, path: Path) -> None:
    """Refuse a table with more or fewer rows than there are events."""
    if len(rows) != len(events):
        counts = events["label"].value_counts()
        raise InputError(
            f"{path} has {counted(len(rows), 'row')} for the {counted(len(events), 'event')} of "
            f"{run.path.name} ({listed(f'{n} of {label!r}' for label, n in counts.items())}). "
            "Under 'behaviour', name the events that have a row as 'labels', and a column that "
            "only trials fill as 'match'."
        )


def _first_mismatch(labels: pd.Series, cells: pd.Series) -> int | None:
    """Return the line of the first row that breaks a one-to-one pairing of labels and cells."""
    cells = cells.fillna("").str.casefold().str.removesuffix(".0")
    labels = labels.str.casefold()
    if set(cells) == set(labels):  # Then they must be equal: in turns, a shift would pair too.
        is_odd = cells != labels
    else:
        usual_cell = cells.groupby(labels).transform(lambda own: own.mode()[0])
        usual_label = labels.groupby(cells).transform(lambda own: own.mode()[0])
        is_odd = (cells != usual_cell) | (labels != usual_label)
    return is_odd.idxmax() if is_odd.any() else None


def _require_same_intervals(onsets_s: pd.Series, cells: pd.Series, run: Run, path: Path) -> None:
    """Refuse a table whose times between trials are not those between the events."""
    stated_s = column_numbers(cells, path, "Write seconds, such as 12.5.").diff()
    recorded_s = onsets_s.diff().set_axis(cells.index)
    if (is_odd := (stated_s - recorded_s).abs() > _SAME_INTERVAL_S).any():
        line = is_odd.idxmax()
        raise InputError(
            f"{path}, line {line}: the trial comes {stated_s[line]:.3f} s after the one before, "
            f"but {recorded_s[line]:.3f} s in {run.path.name}. Look for a missing or extra row, "
            "and give the times in seconds."
        )


def _typed(rows: pd.DataFrame, section: BehaviourSection, path: Path) -> pd.DataFrame:
    """Turn the columns of numbers into numbers, and add the reaction time and the accuracy."""
    table = rows.copy()
    for name in rows:
        try:
            numbers = column_numbers(rows[name], path, "", needed=False)
        except InputError:
            continue  # It is a column of text.
        is_whole = (numbers.dropna() % 1 == 0).all() and numbers.abs().max() < 2**53
        table[name] = numbers.astype("Int64") if is_whole else numbers
    in_ms = _column(section.reaction_ms, rows, path)
    if name := in_ms or _column(section.reaction_s, rows, path) or column_meant("reaction_s", rows):
        cells = rows[name].mask(rows[name].str.casefold() == "none")  # As PsychoPy writes it.
        times = column_numbers(cells, path, "Write a number, or nothing.", needed=False)
        table["reaction_s"] = times.where(times > 0) / (1000 if in_ms else 1)
        if table["reaction_s"].median() > 30:
            raise InputError(
                f"The {name} of {path} is mostly above 30 s. If it is in milliseconds, name it "
                "under 'behaviour' as 'reaction_ms'."
            )
    if name := _column(section.correct, rows, path):
        table["correct"] = table[name]
    return typed_columns(table)
