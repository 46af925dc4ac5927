"""Decoding and counting against the rate of presentation."""

from typing import Any

import pandas as pd

from flipmark.analysis.decoding.epochs import score_rows
from flipmark.analysis.decoding.folds import CannotEvaluateError
from flipmark.analysis.report.content import Chart, Findings, Measure, Section, Table
from flipmark.analysis.report.drawing import ORANGE, draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.studies.erp.rsvp.charts import draw_estimates
from flipmark.analysis.studies.erp.rsvp.study import Pace, Study


def rate_findings(study: Study) -> Findings:
    if len(study.paces) < 2 or len(study.conditions.classes) != 2:
        return Findings()
    warnings: list[str] = []
    rows = pd.DataFrame([_row(study, pace, warnings) for pace in study.paces])
    names = [f"{pace.rate_hz:g}" + "\njittered" * pace.is_jittered for pace in study.paces]
    has_counts = bool(rows["count_error"].notna().any())

    def draw(axes: Any) -> None:
        draw_estimates(axes[0, 0], names, rows, ["auc", "low", "high"], 0.5)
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
    table = Table("rates", rows, "Decoding and counting at each rate.")
    chart = Chart(draw_svg(draw, 1, 1 + has_counts), caption, table)
    statements = []
    if len(scored := rows.dropna(subset="auc")) > 1:
        slow, fast = scored.iloc[0], scored.iloc[-1]
        statements.append(
            f"The AUC is {slow['auc']:.2f} at {slow['pictures_per_second']:g} and "
            f"{fast['auc']:.2f} at {fast['pictures_per_second']:g} pictures a second."
        )
    return Findings(
        statements=statements,
        warnings=warnings,
        sections=[Section("Presentation rate", charts=[chart], tables=[table])],
        methods=["Each presentation rate was also decoded by itself, in the same way."],
        results={"rates": records(rows)},
        measures=[
            Measure(f"auc at {pace.name}", f"AUC at {pace.name}", auc, 0.5, is_score=True)
            for pace, auc in zip(study.paces, rows["auc"], strict=True)
            if pd.notna(auc)
        ],
    )


def _row(study: Study, pace: Pace, warnings: list[str]) -> dict[str, Any]:
    study.options.progress(f"Decoding at {pace.name}")
    errors = study.count_errors(pace.rows)
    scores: dict[str, Any] = dict.fromkeys(["auc", "low", "high", "p_value"], float("nan"))
    try:
        found = score_rows(study.epochs, study.decodable(pace.rows), jobs=study.options.jobs)
        scores = dict(zip(scores, [found.score, *found.interval, found.p_value], strict=True))
    except CannotEvaluateError as error:
        warnings.append(f"The rate of {pace.name} was not decoded: {error}.")
    return {
        "pictures_per_second": pace.rate_hz,
        "jittered": pace.is_jittered,
        "targets": int(study.trials.loc[pace.rows, "label"].sum()),
        **scores,
        "counts_right": (errors == 0).mean(),
        "count_error": errors.abs().mean(),
    }
