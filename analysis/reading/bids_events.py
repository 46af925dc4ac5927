"""Takes a recording's events from the `_events.tsv` of its BIDS data set."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from flipmark.analysis.reading.interruptions import without_interruptions
from flipmark.analysis.reading.recording import GAP_ANNOTATION, Recording
from flipmark.analysis.reading.stated.blocks import LABEL_COLUMNS, block_events, blocks_in
from flipmark.events import STIMULUS_PREFIX
from flipmark.tables import read_columns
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
    rows = read_columns(table, {"onset": ()}, optional, remedy="BIDS asks for 'onset'.")
    rows = _named(rows.mask(rows == "n/a").dropna(subset="onset"))
    if len(rows) and rows["label"].isna().all():
        warning = f"{table.name} names no event, so the recording's own markers were used."
        return replace(recording, warnings=(*recording.warnings, warning))
    warnings = []
    if unnamed := int(rows["label"].isna().sum()):
        warnings.append(f"{unnamed} row(s) of {table.name} have no name, and are no events.")
    blocks = blocks_in(_stimuli(rows.dropna(subset="label")), table).astype({"label": "str"})
    # In another program's data set, a column `sequence` may mean something else.
    if "sequence" in blocks and blocks.loc[blocks["label"] != GAP_ANNOTATION, "sequence"].hasnans:
        blocks = blocks.drop(columns="sequence")
    blocks, interrupted = without_interruptions(raw, blocks)
    blocks = blocks.assign(label=blocks["label"].str.removeprefix(STIMULUS_PREFIX))
    events, outside = block_events(blocks, raw.info["sfreq"], run.sample_count)
    warnings += [text for text in interrupted if text not in recording.warnings]
    warnings += _unlisted(recording.events, pd.to_numeric(rows["onset"], errors="coerce"), table)
    return replace(recording, events=events, warnings=(*recording.warnings, *warnings, *outside))


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    """Add `label` and `code`: the trial type and the value, in the order that tells conditions."""
    nothing = pd.Series(None, rows.index, object)
    kinds = next((rows[name] for name in _NAMES if name in rows and rows[name].count()), nothing)
    values = rows.get("value", nothing)
    has_several = values.groupby(kinds).transform("nunique") > 1
    is_vague = kinds.fillna("").astype(str).str.fullmatch(_KIND_OF_EVENT) & has_several
    by_value = (is_vague | kinds.isna()) & values.notna()
    return rows.assign(label=kinds.mask(by_value, values), code=values.mask(by_value, kinds))


def _stimuli(rows: pd.DataFrame) -> pd.DataFrame:
    """Of flipmark's own export, keep the stimuli and the gaps; of others, every event."""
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
