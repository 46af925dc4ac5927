"""Which trials wanted a key and which got one: hits, false alarms, d-prime and reaction times."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from flipmark.events import RESPONSE_KEY, STIMULUS_PREFIX

_TRIAL = ["sequence", "position"]
_COLUMNS = {
    "sequence": "Int64",
    "position": "Int64",
    "phase": "Int64",
    "relevant": "object",
    "is_relevant": "boolean",
    "reaction_s": "float64",
}


def with_task(events: pd.DataFrame, markers: pd.DataFrame) -> pd.DataFrame:
    """One run's valid events, with `phase`, `relevant`, `is_relevant` and `reaction_s`.

    Each is missing where the markers do not tell; `reaction_s` also where no key was pressed.
    """
    trials: dict[tuple[int, int], dict[str, Any]] = {}
    for marker, details in zip(markers["marker"], markers["details"], strict=True):
        if not isinstance(details, dict) or details.get("practice"):
            continue
        sequence, position = map(details.get, _TRIAL)
        if sequence is None or position is None:
            continue
        if marker.startswith(STIMULUS_PREFIX):  # A block shown again replaces its spoiled showing.
            trials[sequence, position] = {
                "sequence": sequence,
                "position": position,
                "phase": details.get("phase") if details.get("phase") in (1, 2) else None,
                "relevant": _if_a(str, details.get("relevant")),
                "is_relevant": _if_a(bool, details.get("is_relevant")),
            }
        elif marker == RESPONSE_KEY and (sequence, position) in trials:
            reaction_s = details.get("reaction_s")
            if isinstance(reaction_s, int | float) and 0 <= reaction_s < math.inf:
                trials[sequence, position].setdefault("reaction_s", reaction_s)
    task = pd.DataFrame(list(trials.values()), columns=list(_COLUMNS)).astype(_COLUMNS)
    return events.merge(task, how="left", on=_TRIAL)


def d_prime(hits: int, relevant: int, false_alarms: int, irrelevant: int) -> float:
    """Half a trial is added to every cell, so that a perfect block has a finite value.

    References
    ----------
    Hautus (1995), Behav. Res. Methods Instrum. Comput. 27, 46-51.
    """
    if not (relevant and irrelevant):
        return np.nan
    rates = (hits + 0.5) / (relevant + 1), (false_alarms + 0.5) / (irrelevant + 1)
    return float(stats.norm.ppf(rates[0]) - stats.norm.ppf(rates[1]))


def performance(events: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """A row for each group of `events`, which must all have `is_relevant`."""
    rows = [
        dict(zip(by, key, strict=True)) | _performance(own)
        for key, own in events.groupby(list(by), sort=False, dropna=False)
    ]
    return pd.DataFrame(rows)


def _performance(events: pd.DataFrame) -> dict[str, Any]:
    wants_key, has_key = events["is_relevant"].astype(bool), events["reaction_s"].notna()
    relevant, irrelevant = int(wants_key.sum()), int((~wants_key).sum())
    hits, false_alarms = int((has_key & wants_key).sum()), int((has_key & ~wants_key).sum())
    reactions_ms = 1e3 * events.loc[has_key & wants_key, "reaction_s"]
    return {
        "hits": hits,
        "misses": relevant - hits,
        "false_alarms": false_alarms,
        "correct_rejections": irrelevant - false_alarms,
        "hit_rate": hits / relevant if relevant else np.nan,
        "false_alarm_rate": false_alarms / irrelevant if irrelevant else np.nan,
        "d_prime": d_prime(hits, relevant, false_alarms, irrelevant),
        "median_reaction_ms": reactions_ms.median(),
        "reaction_sd_ms": reactions_ms.std(),
    }


def _if_a(kind: type, value: object) -> object:
    return value if isinstance(value, kind) else None
