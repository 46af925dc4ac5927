"""Places a run's windows, each within one picture, block or baseline, and with no overlap."""

import numpy as np
import pandas as pd

from flipmark.analysis.processing.signals import overlaps, unusable_s
from flipmark.analysis.reading.recording import Recording

WINDOW_S = 2.0
EYES_OPEN, EYES_CLOSED = "baseline/open", "baseline/closed"
BASELINES = (EYES_OPEN, EYES_CLOSED)

_SLACK_S = 0.05  # A 10 s picture that is measured a frame short still has five windows.
_BASELINE_NAMES = {"baseline": EYES_OPEN, "rest": EYES_OPEN} | {name: name for name in BASELINES}
_COLUMNS = ["label", "sequence", "block", "round", "start_s", "end_s"]


def spans_of(recording: Recording, events: pd.DataFrame, length_s: float) -> pd.DataFrame:
    """List the stretches of a run that have one label, in order, with `start_s` and `end_s`.

    The stretches of one block have the same number in `block`.
    """
    events = events.sort_values("onset", kind="stable")
    stated_ends_s = events["onset"] + events["duration"]
    is_within_block = stated_ends_s < stated_ends_s.cummax().shift()  # A key press, say.
    events = events[~(is_within_block & (events["duration"] < WINDOW_S))]
    following_s = events["onset"].shift(-1, fill_value=length_s)
    ends_s = (events["onset"] + events["duration"]).where(events["duration"] > 0, following_s)
    spans = pd.DataFrame(
        {
            "label": events["label"].map(lambda label: _BASELINE_NAMES.get(label.lower(), label)),
            "sequence": events["sequence"].fillna(-1).astype(int),
            "round": events.groupby(["step", "round"]).ngroup().fillna(-1).astype(int),
            "start_s": events["onset"],
            "end_s": np.minimum(ends_s, following_s),
        }
    )
    (run,) = recording.runs
    is_sorted = (spans["label"] != spans["label"].shift()).sum() == spans["label"].nunique()
    # Neighbours with one label are one block, unless they are known to be assigned one by one.
    are_apart = run.format == "deap" or (run.is_session and not is_sorted)
    identity = spans[["label", "sequence"] if are_apart else ["label"]]
    spans["block"] = (identity != identity.shift()).any(axis=1).cumsum()
    # Pictures too short for a window are taken with the gaps between them.
    is_brief = spans["end_s"] - spans["start_s"] < WINDOW_S - _SLACK_S
    is_joined = is_brief.groupby(spans["block"]).transform("all") & (spans["block"].diff() == 0)
    is_joined &= spans["start_s"] - spans["end_s"].shift() < WINDOW_S
    how = dict.fromkeys(_COLUMNS, "first") | {"end_s": "last"}
    rows = spans.groupby((~is_joined).cumsum()).agg(how).to_numpy().tolist()
    rows += _baseline_rests(recording)
    return pd.DataFrame(rows, columns=_COLUMNS).sort_values("start_s")


def windows_in(spans: pd.DataFrame, recording: Recording) -> tuple[pd.DataFrame, int]:
    """Cut the spans into windows; return the whole ones, and the number that lack samples.

    The table has a row for each window, with its first `sample`.
    """
    raw = recording.raw
    assert raw is not None
    rate_hz = raw.info["sfreq"]
    size = round(WINDOW_S * rate_hz)
    counts = ((spans["end_s"] - spans["start_s"] + _SLACK_S) // WINDOW_S).clip(lower=0).astype(int)
    windows = spans.loc[spans.index.repeat(counts)]
    sample = (windows["start_s"] * rate_hz).round().astype(int)
    sample += size * windows.groupby(level=0).cumcount()
    windows = windows.assign(
        sample=sample, start_s=sample / rate_hz, end_s=(sample + size - 1) / rate_hz
    ).reset_index(drop=True)
    is_whole, lost_s = windows["sample"].between(0, raw.n_times - size), unusable_s(raw)
    is_whole &= ~overlaps(windows["start_s"].to_numpy(), windows["end_s"].to_numpy(), lost_s)
    return windows[is_whole].reset_index(drop=True), int((~is_whole).sum())


def _baseline_rests(recording: Recording) -> list[list[object]]:
    """List as spans the rests that say whether the eyes were open, which a mere break does not."""
    rests: list[list[object]] = []
    eyes, start_s = None, 0.0
    for row in recording.markers.itertuples():
        if row.marker == "rest/start":
            eyes, start_s = row.details.get("eyes"), row.onset
        elif row.marker == "rest/end" and eyes:
            rests.append([f"baseline/{eyes}", -1, -1 - len(rests), -1, start_s, row.onset])
            eyes = None
    return rests
