"""Makes the JSON that the page draws. It is private to the page, and may change with it."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flipmark.live.monitoring.eeg import TRACE_S, RecentEeg
from flipmark.live.monitoring.erp import TIMES_S
from flipmark.live.monitoring.session import FollowedSession
from flipmark.quality import ADVICE

_TRACES_AT_ONCE = 16
_P300_CHANNELS = ("PZ", "CPZ", "CZ", "P3", "P4", "P7", "P8", "TP9", "TP10")  # The best first.


def shown_channel(
    eeg: RecentEeg | None, session: FollowedSession | None, asked: str | None
) -> str | None:
    """Return the channel that is asked for, or else the best one for a P300."""
    if eeg is None or asked in eeg.labels:
        return asked
    bad = session.status.bad_channels if session else []
    usable = {label.upper(): label for label in eeg.labels if label not in bad}
    best = [usable[name] for name in _P300_CHANNELS if name in usable]
    return next(iter([*best, *usable.values(), *eeg.labels]), None)


def session_view(session: FollowedSession, now_s: float) -> dict[str, Any]:
    """Describe the session's state and progress."""
    view = session.status.model_dump(exclude={"alarms", "device", "outlets"})
    if session.completed is not None:
        view["state"] = "ended"
    elif session.silence(now_s):
        view["state"] = "silent"
    return view | {
        "reason": session.status.reason or session.reason,
        "completed": session.completed,
    }


def eeg_view(
    eeg: RecentEeg,
    session: FollowedSession | None,
    channel: str | None,
    is_flowing: bool,
    now_s: float,
) -> dict[str, Any]:
    """Describe each channel's contact, and give the traces of those around `channel`."""
    # After the end, the electrodes may be on the next participant's head.
    bad = session.status.bad_channels if session and session.is_running else []
    channels: list[dict[str, Any]] = [
        {"label": label, "position": position, "verdict": "unknown", "marked_bad": label in bad}
        for label, position in zip(eeg.labels, eeg.positions, strict=True)
    ]
    if is_flowing and eeg.contacts:  # An old verdict must not pass for a fresh one.
        for entry, contact in zip(channels, eeg.contacts, strict=True):
            entry["verdict"] = contact.verdict
    first = eeg.labels.index(channel) if channel in eeg.labels else 0
    first -= first % _TRACES_AT_ONCE
    end_s = max(now_s, eeg.newest_s)
    times_s, traces_uv = eeg.traces_uv(slice(first, first + _TRACES_AT_ONCE), end_s)
    onsets = [(s - end_s, is_target) for s, is_target in (session.onsets if session else ())]
    return {
        "name": eeg.header.name,
        "rate_hz": eeg.header.nominal_rate_hz,
        "band_hz": _listed(eeg.band_hz, 2),
        "simulated": eeg.header.desc.get("simulated") == "true",
        "channels": channels,
        "advice": dict(ADVICE),
        "traces": {
            "first": first,
            "span_s": TRACE_S,
            "times_s": _listed(times_s, 3),
            "values_uv": [_listed(trace_uv, 1) for trace_uv in traces_uv.T],
            "onsets": [(round(s, 3), is_target) for s, is_target in onsets if -TRACE_S < s <= 0],
        },
    }


def erp_view(session: FollowedSession, channel: str | None) -> dict[str, Any]:
    """Give the running average of each class on `channel`."""
    return {
        "joined_late": session.joined_late,
        "left_out": sorted(session.erp.left_out),
        "times_s": _listed(TIMES_S, 3),
        "waves": [
            {
                "label": wave.label,
                "shown": wave.shown,
                "kept": wave.kept,
                "mean_uv": _listed(wave.mean_uv, 2),
                "sem_uv": _listed(wave.sem_uv, 2),
            }
            for wave in session.erp.waves(channel)
        ],
    }


def _listed(values: NDArray[np.float64], decimals: int) -> list[float | None]:
    """Round values for JSON, with None where they are not finite."""
    return [value if math.isfinite(value) else None for value in values.round(decimals).tolist()]
