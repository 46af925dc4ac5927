"""Simulates what attending to a face or a scene does to the EEG and to key presses.

The numbers are assumptions. They stand for a clear responder, and were fixed before any decoder saw
them. A press and a relevant picture evoke nothing of their own.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

from flipmark.acquisition.simulation.presses import REACTION_LOG_SD
from flipmark.acquisition.simulation.responses import ErpComponent
from flipmark.trials import Trial

# On top of the P1 and N1 that every picture evokes, by the label of what is attended.
ATTENDED_WAVES = {
    "face": (
        ErpComponent("N170", -5.0, 0.170, 0.010, 0.050, ("P7", "P8"), 25.0),
        ErpComponent("vertex positivity", 2.5, 0.170, 0.010, 0.050, ("FCz",), 40.0),
        ErpComponent("late negativity", -3.0, 0.350, 0.030, 0.150, ("P7", "P8"), 25.0),
    ),
    "scene": (ErpComponent("scene P2", 4.0, 0.230, 0.012, 0.060, ("PO7", "PO8"), 25.0),),
}
ATTENTION_COMPONENTS = tuple(wave for waves in ATTENDED_WAVES.values() for wave in waves)
SUPERIMPOSED_GAIN = 0.6


class _Performance(NamedTuple):
    """Holds how often and how quickly the participant presses."""

    hit_rate: float
    false_alarm_rate: float
    median_reaction_s: float


_SINGLE, _SUPERIMPOSED = _Performance(0.95, 0.05, 0.50), _Performance(0.85, 0.12, 0.58)


def attention_gains(trial: Trial, effect: float) -> dict[ErpComponent, float]:
    """Return the factor on each wave of attention, or none if the trial is of no key task.

    Every wave is listed, so that a label never shifts the random stream.
    """
    if "relevant" not in trial.columns:
        return {}
    gain = effect * (SUPERIMPOSED_GAIN if "overlay" in trial.columns else 1.0)
    attended = ATTENDED_WAVES.get(trial.label.lower().removesuffix("s"), ())
    return dict.fromkeys(ATTENTION_COMPONENTS, 0.0) | dict.fromkeys(attended, gain)


def scripted_reaction_s(
    *, is_relevant: bool, is_superimposed: bool, press_draw: float, speed_draw: float
) -> float | None:
    """Return a trial's reaction time, or None if no key is pressed.

    The draws are uniform, strictly between 0 and 1.
    """
    typical = _SUPERIMPOSED if is_superimposed else _SINGLE
    if press_draw >= (typical.hit_rate if is_relevant else typical.false_alarm_rate):
        return None
    return typical.median_reaction_s * math.exp(REACTION_LOG_SD * NormalDist().inv_cdf(speed_draw))
