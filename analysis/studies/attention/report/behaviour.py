"""Describes how well the key task was done, block by block."""

from typing import Any

import pandas as pd

from flipmark.analysis.report.content import Chart, Check, Findings, Measure, PageSection, Table
from flipmark.analysis.report.drawing import COLOURS, GREY, INK, draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.studies.attention.behaviour import KeyPresses
from flipmark.wording import listed

_D_PRIME = "d\N{PRIME}"
_LEAST_D_PRIME = 1.0
_SHOWN = ["hits", "misses", "false_alarms", "d_prime", "median_reaction_ms"]
_MEASURES = {
    "d_prime": (f"{_D_PRIME} in phase {{}}", 0.0),
    "median_reaction_ms": ("Reaction time in phase {} (ms)", None),
}


def behaviour_findings(presses: KeyPresses | None) -> Findings:
    """Check, chart and tabulate the key presses, if the session asked for any."""
    if presses is None:
        return Findings()
    blocks, (whole,) = presses.by_run_and_block, records(presses.total)
    by_block = presses.by_block[["phase", "block", "label", "relevant", *_SHOWN]]
    tables = [
        Table("behaviour_by_block", by_block, "Each block. The label is what was attended."),
        Table("behaviour_by_phase", presses.by_phase[["phase", *_SHOWN]], "Each phase."),
    ]
    check = _task_check(presses.by_phase, whole)
    return Findings(
        checks=[check],
        sections=[PageSection("Key presses", [check.text], [_chart(blocks)], tables)],
        methods=[
            "A trial's first key press was a hit in the relevant category, and otherwise a false "
            f"alarm. For {_D_PRIME}, 0.5 was added to each count (the log-linear rule). Reaction "
            "times are those of hits, from the picture's flip."
        ],
        results={"behaviour": whole | {"blocks": records(blocks)}},
        measures=[
            Measure(f"{key} in phase {row['phase']}", title.format(row["phase"]), row[key], null)
            for key, (title, null) in _MEASURES.items()
            for row in records(presses.by_phase)
            if row[key] is not None
        ],
    )


def _task_check(people: pd.DataFrame, whole: dict[str, Any]) -> Check:
    """Sum up the presses, and fail the check if there is none or d-prime is low in a phase."""
    if not whole["hits"] + whole["false_alarms"]:
        return Check("Task", False, "No key press was recorded, so attention is unproven.")
    text = (
        f"The key was pressed for {whole['hits']:,} of {whole['hits'] + whole['misses']:,} "
        f"relevant pictures and {whole['false_alarms']:,} of "
        f"{whole['false_alarms'] + whole['correct_rejections']:,} others"
    )
    if whole["d_prime"] is not None:
        text += f" ({_D_PRIME} {whole['d_prime']:.1f})"
    if whole["hits"]:
        text += f", after a median of {whole['median_reaction_ms']:.0f} ms"
    if poor := people.loc[people["d_prime"] < _LEAST_D_PRIME, "participant"].unique().tolist():
        text += f". Below {_D_PRIME} {_LEAST_D_PRIME:g} in a phase: participant {listed(poor)}"
    return Check("Task", not poor, f"{text}.")


def _chart(blocks: pd.DataFrame) -> Chart:
    """Chart d-prime and the reaction time of each block."""
    panels = {"d_prime": _D_PRIME, "median_reaction_ms": "Median reaction time (ms)"}
    places = blocks["block"].astype(int)
    second = places[blocks["phase"].fillna(1) == 2]

    def draw(axes: Any) -> None:
        """Draw a panel for each measure, with a dashed line where the second phase begins."""
        for ax, (column, title) in zip(axes[0], panels.items(), strict=True):
            for at, (label, own) in enumerate(blocks.groupby("label", sort=False)):
                colour = COLOURS[at % len(COLOURS)]
                ax.plot(places[own.index], own[column], "o", color=colour, ms=4, label=label)
            ax.plot(blocks[column].groupby(places).mean(), color=INK, lw=0.8, zorder=0)
            if len(second):
                ax.axvline(second.min() - 0.5, color=GREY, ls="--", lw=1)
            ax.set(title=title, xlabel="Block")
            ax.locator_params(axis="x", integer=True)
        axes[0, 0].axhline(0, color=GREY, lw=0.6)
        axes[0, 0].legend(loc="lower left", ncols=2)

    caption = "A dot for each block of each participant, and their mean."
    caption += " Right of the dashes, the pictures were superimposed." * bool(len(second))
    return Chart(draw_svg(draw, 1, 2), caption, Table("behaviour", blocks))
