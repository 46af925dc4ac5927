"""The second stage: among the targets, can one kind be told from another?"""

from typing import Any

import pandas as pd

from flipmark.analysis.decoding.epochs import score_rows
from flipmark.analysis.decoding.evaluation import Evaluation
from flipmark.analysis.decoding.folds import CannotEvaluateError
from flipmark.analysis.measures.averages import difference
from flipmark.analysis.report.content import Chart, Findings, Measure, Section, Table
from flipmark.analysis.report.decoding import METRICS, score_with_interval
from flipmark.analysis.report.drawing import COLOURS, draw_svg
from flipmark.analysis.studies.erp.rsvp.charts import draw_wave
from flipmark.analysis.studies.erp.rsvp.study import Study
from flipmark.events import is_target
from flipmark.wording import listed, p_text


def kind_findings(study: Study) -> Findings:
    kinds = [label for label in study.conditions.labels if is_target(label)]
    if len(kinds) < 2:
        return Findings()
    study.options.progress("Decoding the kinds of target")
    numbers = study.events["label"].map({kind: number for number, kind in enumerate(kinds)})
    numbers = numbers.dropna().astype(int)
    names = listed(kind.partition("/")[2] or kind for kind in kinds)
    result: dict[str, Any] = {"classes": kinds, "decoding": None, "difference_p_value": None}
    measures = []
    try:
        trials = study.decodable(numbers.index)
        evaluation = score_rows(study.epochs, trials.assign(label=numbers), jobs=study.options.jobs)
        result["decoding"] = evaluation.as_result()
        title = f"Decoding between kinds of target ({METRICS[evaluation.metric]})"
        measures.append(
            Measure(
                "kinds_score",
                title,
                evaluation.score,
                evaluation.chance,
                compares_groups=True,
                is_score=True,
            )
        )
        statement = _statement(evaluation, names)
    except CannotEvaluateError as error:
        statement = f"The kinds of target, {names}, were not decoded: {error}."
    paragraphs = [
        "The main decoder takes all kinds of target as one class. A second stage sees only the "
        f"targets, and is scored on held-out data in the same way. {statement}"
    ]
    if len(kinds) == 2:
        clean = numbers.index[study.is_kept[numbers.index]]
        contrast = difference(
            "", study.epochs.measured, study.trials.loc[clean].assign(label=numbers)
        )
        if contrast and contrast.p_value is not None:
            result["difference_p_value"] = contrast.p_value
            verdict = "differ" if contrast.peak else "do not differ reliably"
            paragraphs.append(
                f"Their averages {verdict} (cluster test, {p_text(contrast.p_value)})."
            )
    section = Section("Kinds of target", paragraphs, _charts(study))
    return Findings(
        statements=[statement], sections=[section], results={"kinds": result}, measures=measures
    )


def _statement(evaluation: Evaluation, names: str) -> str:
    verdict = "can be told apart" if evaluation.above_chance else "could not be told apart"
    if evaluation.p_value is None:
        return f"Whether {names} can be told apart cannot be tested: {evaluation.why_no_p_value}."
    return f"Among the targets, {names} {verdict}: {score_with_interval(evaluation.as_result())}."


def _charts(study: Study) -> list[Chart]:
    if study.contrast is None:
        return []
    channel = int(study.contrast.clearest_channels[0])
    name, times_ms = study.epochs.channels[channel], 1e3 * study.epochs.times_s
    waves = study.averages.waves

    def draw(axes: Any) -> None:
        for index, wave in enumerate(waves):
            label, colour = (
                f"{wave.evoked.comment} ({wave.evoked.nave:,})",
                COLOURS[index % len(COLOURS)],
            )
            draw_wave(
                axes[0, 0], times_ms, wave.mean_uv[channel], wave.margin_uv[channel], colour, label
            )
        axes[0, 0].set(title=f"Averages on {name}", ylabel="Amplitude (µV)")
        axes[0, 0].legend()

    rows = pd.concat(
        pd.DataFrame(
            {"wave": wave.evoked.comment, "channel": name, "time_ms": times_ms}
            | {"mean_uv": wave.mean_uv[channel], "margin_uv": wave.margin_uv[channel]}
        )
        for wave in waves
    )
    caption = (
        "On the channel where targets differ most clearly from the rest. Bands are 95% intervals."
    )
    return [Chart(draw_svg(draw, 1, 1), caption, Table("kinds", rows))]
