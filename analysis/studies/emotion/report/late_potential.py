"""Words and draws the late positive potential."""

from itertools import cycle
from typing import Any

import pandas as pd

from flipmark.analysis.processing.epochs import LIMIT_UV
from flipmark.analysis.processing.filtering import MEASURING
from flipmark.analysis.report.content import Chart, Findings, PageSection, Table
from flipmark.analysis.report.drawing import COLOURS, GREY, HIGHLIGHT, draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.studies.emotion import late_potential as lpp
from flipmark.wording import listed

_TITLE = "Late positive potential"


def late_potential_findings(found: lpp.LatePotential | str) -> Findings:
    """Show each class's late positive potential, or say why there is none."""
    if isinstance(found, str):
        section = PageSection(_TITLE, [f"It was not measured, since {found}."])
        return Findings(sections=[section], results={"lpp": None})
    start_ms, end_ms = (1e3 * bound_s for bound_s in lpp.WINDOW_S)
    method = (
        f"The late positive potential was the mean amplitude at {listed(found.channels)} from "
        f"{start_ms:g} to {end_ms:,g} ms after a picture, filtered at {MEASURING}, against the "
        f"{-1e3 * lpp.BASELINE_S[0]:g} ms before it and the recording's reference, without epochs "
        f"beyond ±{LIMIT_UV:g} µV there."
    )
    paragraphs = [
        f"{method} It is usually larger after stirring pictures than after calm ones. For other "
        "electrodes, another reference or a test, write a recipe."
    ]
    if not {*map(str.upper, found.channels)} <= {*map(str.upper, lpp.CENTRO_PARIETAL)}:
        paragraphs.append("It is largest near Pz, so these electrodes may show little of it.")

    def draw(axes: Any) -> None:
        """Draw each class's wave, with the window shaded."""
        ax, times_ms = axes[0, 0], 1e3 * lpp.TIMES_S
        ax.axvspan(start_ms, end_ms, color=HIGHLIGHT, alpha=0.35, lw=0)
        ax.axhline(0, color=GREY, lw=0.6)
        ax.axvline(0, color=GREY, lw=0.6)
        pairs = zip(found.waves_uv.values(), cycle(COLOURS))
        lines = [ax.plot(times_ms, wave_uv, color=colour)[0] for wave_uv, colour in pairs]
        ax.margins(y=0.2)
        ax.legend(lines, list(found.waves_uv), loc="upper left", handlelength=1, ncols=4)
        ax.set(xlim=times_ms[[0, -1]], xlabel="Time from onset (ms)", ylabel="Amplitude (µV)")

    waves = pd.concat(
        pd.DataFrame({"label": label, "time_ms": 1e3 * lpp.TIMES_S, "mean_uv": wave_uv})
        for label, wave_uv in found.waves_uv.items()
    )
    over = "participants" if found.people["participant"].nunique() > 1 else "pictures"
    chart = Chart(draw_svg(draw, 1, 1), "Yellow marks the window.", Table("lpp_waves", waves))
    tables = [
        Table("lpp", found.classes, f"Each class's mean, with its 95% interval over {over}."),
        Table("lpp_participants", found.people),
    ]
    return Findings(
        sections=[PageSection(_TITLE, paragraphs, [chart], tables)],
        methods=[method],
        results={"lpp": {"channels": found.channels, "by_label": records(found.classes)}},
    )
