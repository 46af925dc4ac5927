"""Takes a recording's events from the `_events.tsv` of its BIDS data set."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.reading.bids import COLUMN_KEY, json_in
from flipmark.analysis.reading.interruptions import without_interruptions
from flipmark.analysis.reading.recording import GAP_ANNOTATION, Recording
from flipmark.analysis.reading.stated.blocks import LABEL_COLUMNS, block_events, blocks_in
from flipmark.analysis.reading.trial_columns import cell_value, further_columns, typed_columns
from flipmark.events import STIMULUS_PREFIX
from flipmark.tables import column_names, read_columns, read_table
from flipmark.wording import listed

_NAMES = ("trial_type", *(name for name in LABEL_COLUMNS if name != "trial_type"), "event_type")
# Such a trial type says what happened, and leaves the condition to `value`.
_KIND_OF_EVENT = re.compile(r"stim(ulus|uli)?|response|event|trigger|marker|status", re.IGNORECASE)
_SAME_EVENT_S = 0.1


def with_bids_events(recording: Recording, table: Path) -> Recording:
    """Replace one run's events by those of its data set's table."""
    (run,), raw = recording.runs, recording.raw
    assert raw is not None
    optional = (*_NAMES, "value", "duration", "sequence", "stimulus", "stim_file")
    sidecar = json_in(table.with_suffix(".json")).items()
    stated = {k: v[COLUMN_KEY] for k, v in sidecar if isinstance(v, dict) and COLUMN_KEY in v}
    if stated and {"onset", "trial_type"} <= set(column_names(table)):
        rows = read_table(table, as_text=True)  # By exact names: a user's `Onset` is no `onset`.
    else:
        rows = read_columns(table, {"onset": ()}, optional, remedy="BIDS asks for 'onset'.")
    rows = _with_labels(rows.mask(rows == "n/a").dropna(subset="onset"))
    if len(rows) and rows["label"].isna().all():
        warning = f"{table.name} names no event, so the recording's own markers were used."
        return recording.with_warnings(warning)
    warnings = []
    if unnamed := int(rows["label"].isna().sum()):
        warnings.append(f"{unnamed} row(s) of {table.name} have no name, and are no events.")
    blocks = blocks_in(_event_rows(rows.dropna(subset="label")), table).astype({"label": "str"})
    # In another program's data set, a column `sequence` may mean something else.
    if "sequence" in blocks and blocks.loc[blocks["label"] != GAP_ANNOTATION, "sequence"].hasnans:
        blocks = blocks.drop(columns="sequence")
    blocks, interrupted = without_interruptions(raw, blocks)
    blocks = blocks.assign(label=blocks["label"].str.removeprefix(STIMULUS_PREFIX))
    events, outside = block_events(blocks, raw.info["sfreq"], run.sample_count)
    cells = rows.loc[blocks.sort_values("onset", kind="stable").index].reset_index(drop=True)
    events = events.join(_trial_columns(cells, stated))
    warnings += [text for text in interrupted if text not in recording.warnings]
    warnings += _unlisted(recording.events, pd.to_numeric(rows["onset"], errors="coerce"), table)
    return replace(recording, events=events).with_warnings(*warnings, *outside)


def _trial_columns(cells: pd.DataFrame, stated: dict[str, Any]) -> pd.DataFrame:
    """Restore the names, values and types of the columns that flipmark's export has described."""
    columns = {
        about.get("Name", name): [None if pd.isna(c) else cell_value(c, about) for c in cells[name]]
        for name, about in stated.items()
        if name in cells and isinstance(about, dict)
    }
    return typed_columns(further_columns(pd.DataFrame(columns, cells.index, dtype=object)))


def _with_labels(rows: pd.DataFrame) -> pd.DataFrame:
    """Add `label` and `code`: the trial type and the value, in the order that tells conditions."""
    nothing = pd.Series(None, rows.index, object)
    kinds = next((rows[name] for name in _NAMES if name in rows and rows[name].count()), nothing)
    values = rows.get("value", nothing)
    has_several = values.groupby(kinds).transform("nunique") > 1
    is_vague = kinds.fillna("").astype(str).str.fullmatch(_KIND_OF_EVENT) & has_several
    by_value = (is_vague | kinds.isna()) & values.notna()
    return rows.assign(label=kinds.mask(by_value, values), code=values.mask(by_value, kinds))


def _event_rows(rows: pd.DataFrame) -> pd.DataFrame:
    """Keep the stimuli and the gaps of flipmark's own export, and every row of other data sets."""
    labels = rows["label"].astype(str)
    is_stimulus = labels.str.startswith(STIMULUS_PREFIX)
    return rows[is_stimulus | (labels == GAP_ANNOTATION)] if is_stimulus.any() else rows


def _unlisted(own: pd.DataFrame, listed_s: pd.Series, table: Path) -> list[str]:
    """Warn of the recording's own events at whose time the table has no row."""
    times_s = np.sort(np.append(listed_s.dropna(), np.inf))
    nearest_s = times_s[np.searchsorted(times_s, own["onset"] - _SAME_EVENT_S)]
    missing = own.loc[nearest_s > own["onset"] + _SAME_EVENT_S, "label"]
    text = (
        f"{len(missing)} of the recording's own markers ({listed(missing.unique())}) are not in "
        f"{table.name}, and were not used."
    )
    return [text] if len(missing) else []
