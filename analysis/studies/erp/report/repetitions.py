"""Describes habituation, and the gain from pooling a picture's showings."""

from typing import Any

from flipmark.analysis.measures.averages import AMPLITUDE_WINDOW_S
from flipmark.analysis.report.content import Chart, Findings, Measure, PageSection, Table
from flipmark.analysis.report.drawing import draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.statistics.permutation import ALPHA
from flipmark.analysis.studies.erp.report.charts import draw_estimates
from flipmark.analysis.studies.erp.rsvp.repetitions import AmplitudeTrend, RepetitionEffects
from flipmark.wording import p_text, signed

_HABITUATION_LABELS = {"title": "Habituation", "xlabel": "Repetition", "ylabel": "Difference (µV)"}
_POOLED_LABELS = {"title": "Pooling", "xlabel": "Showings pooled", "ylabel": "AUC"}


def repetition_findings(effects: RepetitionEffects | None) -> Findings:
    """Describe how the response and the AUC change as sequences are repeated."""
    if effects is None:
        return Findings()
    trend, pooled = effects.trend, effects.pooled
    tables = [Table("habituation", effects.amplitudes, "Each repetition by itself.")]
    paragraphs, measures, change = [_trend_text(trend)], [], None
    if len(pooled):
        tables.append(Table("pooled", pooled, "A picture's first showings, pooled."))
        paragraphs.append(
            f"Averaging the held-out scores of a picture's {len(pooled)} showings takes the AUC "
            f"from {pooled['auc'].iloc[0]:.2f} to {pooled['auc'].iloc[-1]:.2f}."
        )
    for row in pooled[1:].itertuples():
        key, title = f"auc of {row.showings} showings", f"AUC, {row.showings} showings pooled"
        measures.append(Measure(key, title, row.auc, 0.5, is_score=True))
    if trend:
        title = "Growth of the response with each repetition (µV)"
        measures.append(Measure("growth_uv", title, trend.growth_uv, 0.0))
        change = {key: getattr(trend, key) for key in ("uv", "low_uv", "high_uv", "p_value")}
        change["over"] = "targets"
    habituation = {"repetitions": records(effects.amplitudes), "change": change}
    return Findings(
        statements=paragraphs[:1] if trend and trend.p_value < ALPHA else [],
        sections=[PageSection("Repetitions", paragraphs, _charts(effects, tables[0]), tables)],
        results={"habituation": habituation, "pooled": records(pooled)},
        measures=measures,
    )


def _charts(effects: RepetitionEffects, table: Table) -> list[Chart]:
    """Draw the amplitudes and the pooled AUCs side by side, as far as there are any."""
    amplitudes = effects.amplitudes.set_index("repetition")[["amplitude_uv", "low_uv", "high_uv"]]
    pooled = effects.pooled.set_index("showings")
    both = (amplitudes, 0.0, _HABITUATION_LABELS), (pooled, 0.5, _POOLED_LABELS)
    panels = [panel for panel in both if panel[0].iloc[:, 0].notna().any()]

    def draw(axes: Any) -> None:
        """Fill the one or two panels."""
        for ax, (rows, level, labels) in zip(axes[0], panels, strict=True):
            draw_estimates(ax, rows.index, rows, level)
            ax.set(**labels)

    caption = "Bars are 95% intervals. The tables below have the numbers."
    return [Chart(draw_svg(draw, 1, len(panels)), caption, table)] if panels else []


def _trend_text(trend: AmplitudeTrend | None) -> str:
    """Say whether the response shrinks or grows with repetition, and by how much."""
    if trend is None:
        return "Habituation was not tested: it needs a reliable response to several clean targets."
    verdict = "shrinks" if trend.growth_uv < 0 else "grows"
    return (
        f"The response {verdict if trend.p_value < ALPHA else 'does not change reliably'} with "
        f"repetition: {signed(trend.uv)} µV each time, within {1e3 * AMPLITUDE_WINDOW_S:g} ms of "
        f"{1e3 * trend.latency_s:.0f} ms on {trend.channel} (95% interval {signed(trend.low_uv)} "
        f"to {signed(trend.high_uv)} µV; {p_text(trend.p_value)}, over targets)."
    )
