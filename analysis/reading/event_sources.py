"""Gathers a run's events from all their sources, so that each counts once and none is lost."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

import mne
import numpy as np
import pandas as pd

from flipmark.analysis.reading.by_channel import channel_v, set_channel
from flipmark.analysis.reading.interruptions import mark_cuts
from flipmark.analysis.reading.recording import Recording, event_table, marker_table
from flipmark.analysis.reading.triggers.channels import decode_triggers
from flipmark.wording import listed

OWN_SOURCE = "markers"  # Of events whose reader names no source.

_AT_ONCE_S, _SENT_TWICE_S = 0.0002, 0.02
_HABIT_SHARE = 0.1
_LONGEST_BURST_S = 1.0
_TWO_WAYS_S = 0.1  # A cable and a network can deliver one event so far apart.


def with_triggers(recording: Recording) -> Recording:
    """Add the codes in one run's trigger channels to its events and markers.

    A flipmark session keeps its own events, and its trigger channels are named as unused.
    """
    raw = recording.raw
    if raw is None or not len(picks := mne.pick_types(raw.info, stim=True, exclude=())):
        return recording
    rate_hz = raw.info["sfreq"]
    found = decode_triggers({raw.ch_names[pick]: channel_v(raw, pick) for pick in picks}, rate_hz)
    for name, port in found.ports.items():  # So that `mne.find_events` sees codes too.
        set_channel(raw, raw.ch_names.index(name), port)
    raw.set_channel_types(dict.fromkeys(found.analog, "misc"), on_unit_change="ignore")
    warnings = [*recording.warnings, *mark_cuts(raw, found.cuts)]
    if recording.runs[0].is_session:
        warnings += [unused_source(name, own.codes.size) for name, own in found.pulses.items()]
        return replace(recording, warnings=tuple(warnings))
    pulses = found.table()
    pulses = pulses.assign(onset=pulses["sample"] / rate_hz, valid=True)
    events = _merged_by_onset(recording.events, event_table(pulses))
    markers = _merged_by_onset(recording.markers, marker_table(pulses))
    return replace(recording, events=events, markers=markers, warnings=(*warnings, *found.warnings))


def unused_source(name: str, count: int) -> str:
    """Word the warning that a session's file holds another program's events too."""
    return f"The {count:,} event(s) of '{name}' were not used: the session has its own markers."


def with_named_events(recording: Recording, names: Mapping[str, str]) -> Recording:
    """Rename one run's events by `names`, leave out empty ones, and count each event once.

    An event is renamed by its label, or else by its `code`.
    """
    events, warnings = recording.events, list(recording.warnings)
    if recording.runs[0].is_session and events["source"].isna().all():
        return replace(recording, events=_renamed(events, names))
    is_blank = events["label"].fillna("").str.strip(" \t\r\n\0") == ""
    if is_blank.any():
        warnings.append(f"{is_blank.sum():,} marker(s) are empty, and are no events.")
    events = events[~is_blank].assign(source=events["source"].fillna(OWN_SOURCE))
    sample_s = 1 / recording.raw.info["sfreq"] if recording.raw is not None else 0.0
    sources = _sources_by_rank(events)
    events = _with_codes_apart(events, sources, sample_s, warnings)
    events = _renamed(events, names)
    is_repeat = _repeats(events, sources, sample_s)
    for source, count in events.loc[is_repeat, "source"].value_counts(sort=False).items():
        whose = f" of '{source}'" if len(sources) > 1 else ""
        warnings.append(
            f"{count:,} marker(s){whose} repeat another with the same label and time. "
            "Each such event counts once."
        )
    events = events[~is_repeat].reset_index(drop=True)
    return replace(recording, events=events, warnings=tuple(warnings))


def _merged_by_onset(*tables: pd.DataFrame) -> pd.DataFrame:
    """Join tables, in the order of their onsets."""
    return pd.concat(tables).sort_values("onset", kind="stable", ignore_index=True)


def _renamed(events: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    """Give each event the new name that `names` has for its label, or else for its code."""
    by_label, by_code = (events[column].astype(object).map(names) for column in ("label", "code"))
    labels = by_label.astype(object).fillna(by_code.astype(object)).fillna(events["label"])
    return events.assign(label=labels.astype("str"))


def _sources_by_rank(events: pd.DataFrame) -> list[str]:
    """Order the sources by whose event is kept: the file's own markers first, then by size."""
    counts = events["source"].value_counts(sort=False)
    return sorted(counts.index, key=lambda name: (name != OWN_SOURCE, -counts[name], name))


def _repeats(events: pd.DataFrame, sources: list[str], sample_s: float) -> pd.Series:
    """Mark each valid event that only repeats another of its label."""
    valid = events[events["valid"]].sort_values(["label", "onset"], kind="stable")
    by_source = dict(list(valid.sort_values("onset", kind="stable").groupby("source")))
    # In a fast stream of pictures, neighbours with one label are different events.
    rooms_s = {name: own["onset"].diff().quantile(0.9) / 4 for name, own in by_source.items()}
    room_s = valid["source"].map(rooms_s).astype(float)
    is_one_source = valid["source"] == valid["source"].shift()
    reach_s = np.where(is_one_source, _SENT_TWICE_S, _TWO_WAYS_S)
    reach_s = np.fmin(reach_s, np.fmin(room_s, room_s.shift()))
    in_bursts = [name for name, own in by_source.items() if _sends_in_bursts(own)]
    reach_s[is_one_source & valid["source"].isin(in_bursts)] = _TWO_WAYS_S
    apart_s = valid["onset"].diff().where(valid["label"] == valid["label"].shift())
    is_near = apart_s <= np.maximum(reach_s, 1.01 * sample_s)
    # A sender that repeats itself does so often; a few close pairs are two events each.
    if (is_near & is_one_source).mean() < _HABIT_SHARE:
        is_near &= ~is_one_source | (apart_s <= _AT_ONCE_S)
    event = (~is_near).cumsum()
    rank = valid["source"].map({name: at for at, name in enumerate(sources)})
    is_repeat = event[rank.sort_values(kind="stable").index].duplicated()
    return is_repeat.reindex(events.index, fill_value=False).astype(bool)


def _sends_in_bursts(events: pd.DataFrame) -> bool:
    """Tell whether a source's close neighbours are all one marker, as if sent on every frame."""
    apart_s = events["onset"].diff()
    is_close, is_other = apart_s <= _TWO_WAYS_S, events["label"] != events["label"].shift()
    if (apart_s[~is_close] < 2 * _TWO_WAYS_S).any():  # Ten a second, with some jitter.
        return False
    bursts_s = events["onset"].groupby((~is_close).cumsum())
    are_brief = (bursts_s.max() - bursts_s.min()).max() < _LONGEST_BURST_S
    return bool(are_brief and is_close.mean() > 1 / 3 and not (is_close & is_other).any())


def _with_codes_apart(
    events: pd.DataFrame, sources: list[str], sample_s: float, warnings: list[str]
) -> pd.DataFrame:
    """Put the lesser source's name before a number that two sources use for different events."""
    events = events.copy()
    for first, second in combinations(sources, 2):
        one, other = (events[events["valid"] & (events["source"] == s)] for s in (first, second))
        shared = sorted(set(one["label"]) & set(other["label"]))
        one_s, other_s = one["onset"], other["onset"]
        if not shared or one_s.max() < other_s.min() or other_s.max() < one_s.min():
            continue  # Senders that take turns are one, which was restarted under another name.
        both = pd.concat([one, other]).loc[lambda rows, shared=shared: rows["label"].isin(shared)]
        if 2 * _repeats(both, sources, sample_s).sum() >= both["source"].value_counts().min():
            continue  # The same events, which came by two ways.
        numbers = [label for label in shared if label.isdecimal()]
        rows = (events["source"] == second) & events["label"].isin(numbers)
        events.loc[rows, "label"] = f"{second}/" + events.loc[rows, "label"]
        events.loc[rows, "code"] = None
        outcome = "They are taken together."
        if numbers:
            outcome = f"The numbers of the second are kept apart, as in '{second}/{numbers[0]}'."
        warnings.append(
            f"Both '{first}' and '{second}' send {listed(shared)}, at different times. {outcome}"
        )
    return events
