"""Scores the key presses: hits, false alarms, d-prime and reaction times."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

_COLUMNS = {"phase": "Int64", "relevant": "object", "is_relevant": "boolean", "reaction_s": float}


@dataclass(frozen=True, slots=True, eq=False)
class KeyPresses:
    """How well the participant pressed the key for relevant pictures, and for no others.

    Each table has `hits`, `misses`, `false_alarms`, `correct_rejections`, `hit_rate`,
    `false_alarm_rate`, `d_prime`, `median_reaction_ms` and `reaction_sd_ms`.

    Attributes
    ----------
    total : DataFrame
        One row, of all trials.
    by_phase : DataFrame
        A row for each participant and phase.
    by_block : DataFrame
        A row for each block, with the runs taken together.
    by_run_and_block : DataFrame
        A row for each block of each run.
    """

    total: pd.DataFrame
    by_phase: pd.DataFrame
    by_block: pd.DataFrame
    by_run_and_block: pd.DataFrame


def with_task(events: pd.DataFrame) -> pd.DataFrame:
    """Give a trial table the columns `phase`, `relevant`, `is_relevant` and `reaction_s`.

    Each is empty where the session had no key task, or used the name for something else.
    """
    task = events.reindex(columns=list(_COLUMNS))
    fits = {"phase": task["phase"].isin([1, 2]), "is_relevant": task["is_relevant"].isin([0, 1])}
    task = task.assign(**{name: task[name].where(rows) for name, rows in fits.items()})
    return events.assign(**task.astype(_COLUMNS))


def d_prime(hits: int, relevant: int, false_alarms: int, irrelevant: int) -> float:
    """Return the sensitivity d-prime, or NaN unless there are trials of both kinds.

    Half a trial is added to every cell, so that a perfect block has a finite value.

    References
    ----------
    Hautus (1995), Behav. Res. Methods Instrum. Comput. 27, 46-51.
    """
    if not (relevant and irrelevant):
        return np.nan
    rates = (hits + 0.5) / (relevant + 1), (false_alarms + 0.5) / (irrelevant + 1)
    return float(stats.norm.ppf(rates[0]) - stats.norm.ppf(rates[1]))


def key_presses(events: pd.DataFrame) -> KeyPresses | None:
    """Score the trials that say whether they wanted a key, or return None if there is none."""
    events = events[events["is_relevant"].notna()].rename(columns={"sequence": "block"})
    if events.empty:
        return None
    block = ["phase", "block", "label", "relevant"]
    groupings = ["participant", "phase"], block, ["participant", "run", *block]
    tables = (performance(events, by) for by in groupings)
    return KeyPresses(pd.DataFrame([_measures(events)]), *tables)


def performance(events: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Score the key presses of each group of `events`, which must all have `is_relevant`."""
    groups = events.groupby(by, sort=False, dropna=False)
    return pd.DataFrame(dict(zip(by, key, strict=True)) | _measures(own) for key, own in groups)


def _measures(events: pd.DataFrame) -> dict[str, float]:
    """Count the hits and false alarms, and give the rates, d-prime and the reaction times."""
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
