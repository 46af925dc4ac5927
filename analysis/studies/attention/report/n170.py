"""The N170 of each phase, at sites and times that are fixed beforehand."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from flipmark.analysis.measures.averages import MIN_EPOCHS
from flipmark.analysis.processing.epochs import KEPT
from flipmark.analysis.report.content import Chart, Findings, Measure, Section, Table
from flipmark.analysis.report.drawing import COLOURS, GREY, draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.studies.attention.study import FACE, Study, is_face
from flipmark.wording import listed, signed

_WINDOW_MS = (130, 200)
# The first of these rows that the device has a channel of.
_SITES = (("P7", "P8", "T5", "T6", "PO7", "PO8", "P9", "P10"), ("TP9", "TP10"), ("O1", "O2"))


def n170_findings(study: Study) -> Findings:
    epochs, classes = study.epochs, study.conditions.classes
    if len(classes) < 2 or not is_face(classes[1]):
        return Findings()
    rows = ([name for name in epochs.channels if name.upper() in row] for row in _SITES)
    if not (sites := next(filter(None, rows), None)):
        return Findings(statements=["The N170 was not measured: no channel lies where it shows."])
    picks, times_ms = [epochs.channels.index(name) for name in sites], epochs.times_s * 1e3
    waves_uv = 1e6 * epochs.measured.get_data(picks).mean(axis=1)
    within = (_WINDOW_MS[0] <= times_ms) & (times_ms <= _WINDOW_MS[1])
    trials = study.trials.assign(size_uv=waves_uv[:, within].mean(axis=1))

    sizes, curves = [], []
    for phase, own in trials[epochs.events["status"] == KEPT].groupby("phase"):
        if np.bincount(own["label"], minlength=2).min() < MIN_EPOCHS:
            continue
        means_uv = [waves_uv[own.index[own["label"] == label]].mean(axis=0) for label in (0, 1)]
        trough_ms = times_ms[within][(means_uv[1] - means_uv[0])[within].argmin()]
        sizes.append({"phase": phase, **_difference(own), "trough_ms": trough_ms})
        curves += [
            pd.DataFrame({"phase": phase, "wave": name, "time_ms": times_ms, "mean_uv": mean_uv})
            for name, mean_uv in zip(classes, means_uv, strict=True)
        ]
    if not sizes:
        return Findings()
    table = pd.DataFrame(sizes)
    where = f"from {_WINDOW_MS[0]} to {_WINDOW_MS[1]} ms on {listed(sites)}"
    said = [_words(size, len(study.phases) > 1) for size in sizes]
    caption = (
        f"The mean of {FACE} minus {classes[0]} {where}, with a 95% interval over the units named. "
        "The trough is that window's lowest point, which noise has too."
    )
    statement = f"The N170 ({FACE} minus {classes[0]}, {where}) is {listed(said)}."
    if (table["trough_ms"] == times_ms[within][-1]).any():
        statement += " It is lowest at the window's end, so a display's delay may hide it."
    chart = _chart(pd.concat(curves), sites, len(study.phases) > 1)
    return Findings(
        statements=[statement],
        sections=[Section("The N170", charts=[chart], tables=[Table("n170", table, caption)])],
        methods=[f"The N170 was the mean amplitude {where}."],
        results={"n170": {"channels": sites, "window_ms": _WINDOW_MS, "phases": records(table)}},
        measures=[
            Measure(
                f"n170 in phase {row.phase}",
                f"N170 in phase {row.phase} (µV)",
                row.difference_uv,
                0.0,
            )
            for row in table.itertuples()
        ],
    )


def _difference(trials: pd.DataFrame) -> dict[str, Any]:
    """With an interval over what the labels were assigned to."""
    units = trials.groupby(["label", "unit"])["size_uv"].mean()
    other_uv, face_uv = units[0], units[1]
    size_uv, margin_uv = face_uv.mean() - other_uv.mean(), np.nan
    unit = "block" if 2 * len(units) <= len(trials) else "trial"
    if min(len(face_uv), len(other_uv)) > 1:
        margin_uv = size_uv - _welch_low_uv(face_uv.to_numpy(), other_uv.to_numpy())
    bounds = {"low_uv": size_uv - margin_uv, "high_uv": size_uv + margin_uv}
    return {"difference_uv": size_uv, **bounds, "interval_over": f"{unit}s"}


def _welch_low_uv(first_uv: NDArray[Any], second_uv: NDArray[Any]) -> float:
    return float(stats.ttest_ind(first_uv, second_uv, equal_var=False).confidence_interval().low)


def _words(size: dict[str, Any], has_phases: bool) -> str:
    text = f"{signed(size['difference_uv'])} µV" + f" in phase {size['phase']}" * has_phases
    if np.isnan(size["low_uv"]):
        return text
    return f"{text} (95% interval {signed(size['low_uv'])} to {signed(size['high_uv'])})"


def _chart(curves: pd.DataFrame, sites: list[str], has_phases: bool) -> Chart:
    phases = curves.groupby("phase")

    def draw(axes: Any) -> None:
        for ax, (phase, own) in zip(axes[0], phases, strict=True):
            ax.axvspan(*_WINDOW_MS, color=GREY, alpha=0.15, lw=0)
            ax.axhline(0, color=GREY, lw=0.6)
            for colour, (name, wave) in zip(COLOURS, own.groupby("wave", sort=False), strict=False):
                ax.plot(wave["time_ms"], wave["mean_uv"], color=colour, label=name)
            ax.set(xlabel="Time from onset (ms)", title=f"Phase {phase}" * has_phases)
            if ax is not axes[0, 0]:
                ax.sharey(axes[0, 0])
                ax.autoscale()
        axes[0, 0].set_ylabel("Amplitude (µV)")
        axes[0, 0].legend()

    caption = f"The average of {listed(sites)}. Shaded: the window of the N170."
    return Chart(draw_svg(draw, 1, len(phases)), caption, Table("n170_waves", curves))
