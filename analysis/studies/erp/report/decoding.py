"""Describes the decoding at each rate of presentation, and between the kinds of target."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.measures.averages import Averages
from flipmark.analysis.report.content import Chart, Findings, Measure, PageSection, Table
from flipmark.analysis.report.decoding import METRICS, score_with_interval
from flipmark.analysis.report.drawing import COLOURS, ORANGE, draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.studies.erp.report.charts import draw_estimates, draw_wave
from flipmark.analysis.studies.erp.rsvp.decoding import RateScore, TargetKinds
from flipmark.wording import listed, p_text

_RATE_COLUMNS = [
    *("pictures_per_second", "jittered", "targets", "auc", "low", "high", "p_value"),
    *("counts_right", "count_error"),
]


def rate_findings(scores: list[RateScore]) -> Findings:
    """Describe how decoding and counting depend on the rate of presentation."""
    if not scores:
        return Findings()
    findings = Findings(
        methods=["Each presentation rate was also decoded by itself, in the same way."]
    )
    cells = []
    for each in scores:
        rate, found = each.rate, each.decoding
        auc: list[float | None] = [np.nan] * 4
        if isinstance(found, str):
            findings.warnings.append(f"The rate of {rate.name} was not decoded: {found}.")
        else:
            auc = [found.score, *found.interval, found.p_value]
            key, title = f"auc at {rate.name}", f"AUC at {rate.name}"
            findings.measures.append(Measure(key, title, found.score, 0.5, is_score=True))
        counting = each.counts_right, each.count_error
        cells.append([rate.per_second, rate.is_jittered, each.targets, *auc, *counting])
    rows = pd.DataFrame(cells, columns=_RATE_COLUMNS)
    table = Table("rates", rows, "Decoding and counting at each rate.")
    findings.sections.append(PageSection("Presentation rate", [], [_rate_chart(table)], [table]))
    findings.results["rates"] = records(rows)
    if len(scored := rows.dropna(subset="auc")) > 1:
        slow, fast = scored.iloc[0], scored.iloc[-1]
        findings.statements.append(
            f"The AUC is {slow['auc']:.2f} at {slow['pictures_per_second']:g} and "
            f"{fast['auc']:.2f} at {fast['pictures_per_second']:g} pictures a second."
        )
    return findings


def _rate_chart(table: Table) -> Chart:
    """Draw the AUC at each rate, and beside it the error of counting if there was any counting."""
    rows = table.rows
    names = [
        f"{row.pictures_per_second:g}" + "\njittered" * row.jittered for row in rows.itertuples()
    ]
    has_counts = bool(rows["count_error"].notna().any())

    def draw(axes: Any) -> None:
        """Fill the one or two panels."""
        draw_estimates(axes[0, 0], names, rows[["auc", "low", "high"]], 0.5)
        axes[0, 0].set(title="Decoding", ylabel="AUC", ylim=(min(0.4, rows["low"].min()), 1.02))
        if has_counts:
            axes[0, 1].plot(names, rows["count_error"], "o-", color=ORANGE, clip_on=False)
            axes[0, 1].set(title="Counting", ylabel="Mean error (targets)")
            axes[0, 1].set_ylim(0, max(1, 1.1 * rows["count_error"].max()))
        for ax in axes[0]:
            ax.set_xlabel("Pictures a second")

    caption = (
        "Each rate has a decoder of its own, scored on held-out data; bars are 95% intervals. "
        "Faster rates have more targets to learn from."
    )
    return Chart(draw_svg(draw, 1, 1 + has_counts), caption, table)


def kind_findings(kinds: TargetKinds | None, averages: Averages) -> Findings:
    """Describe whether the kinds of target can be told apart, and draw their averages."""
    if kinds is None:
        return Findings()
    names = listed(label.partition("/")[2] or label for label in kinds.labels)
    decoding, measures = None, []
    if isinstance(found := kinds.decoding, str):
        statement = f"The kinds of target, {names}, were not decoded: {found}."
    else:
        decoding = found.as_result()
        title = f"Decoding between kinds of target ({METRICS[found.metric]})"
        flags = {"compares_groups": True, "is_score": True}
        measures = [Measure("kinds_score", title, found.score, found.chance, **flags)]
        verdict = "can be told apart" if found.above_chance else "could not be told apart"
        statement = f"Among the targets, {names} {verdict}: {score_with_interval(decoding)}."
        if why := found.why_no_p_value:
            statement = f"Whether {names} can be told apart cannot be tested: {why}."
    paragraphs = [
        "The main decoder takes all kinds of target as one class. A second stage sees only the "
        f"targets, and is scored on held-out data in the same way. {statement}"
    ]
    p_value = None
    if kinds.difference and (p_value := kinds.difference.p_value) is not None:
        verdict = "differ" if kinds.difference.peak else "do not differ reliably"
        paragraphs.append(f"Their averages {verdict} (cluster test, {p_text(p_value)}).")
    result = {"classes": kinds.labels, "decoding": decoding, "difference_p_value": p_value}
    section = PageSection("Kinds of target", paragraphs, _kind_charts(averages))
    return Findings(
        statements=[statement], sections=[section], results={"kinds": result}, measures=measures
    )


def _kind_charts(averages: Averages) -> list[Chart]:
    """Draw each label's average on the channel of the clearest difference, if there is one."""
    if averages.difference is None:
        return []
    channel = int(averages.difference.clearest_channels[0])
    name, times_ms = averages.channels[channel], 1e3 * averages.times_s

    def draw(axes: Any) -> None:
        """Draw all the averages in one panel."""
        ax = axes[0, 0]
        for wave, colour in zip(averages.waves, cycle(COLOURS)):
            draw_wave(ax, wave, channel, colour, f" ({wave.evoked.nave:,})")
        ax.set(title=f"Averages on {name}", xlabel="Time from onset (ms)", ylabel="Amplitude (µV)")
        ax.legend()

    rows = pd.concat(
        pd.DataFrame(
            {"wave": wave.evoked.comment, "channel": name, "time_ms": times_ms}
            | {"mean_uv": wave.mean_uv[channel], "margin_uv": wave.margin_uv[channel]}
        )
        for wave in averages.waves
    )
    caption = (
        "On the channel where targets differ most clearly from the rest. Bands are 95% intervals."
    )
    return [Chart(draw_svg(draw, 1, 1), caption, Table("kinds", rows))]
