"""What repeating a sequence does: the response may habituate, and pooled scores get surer."""

from typing import Any

import pandas as pd
from scipy import stats
from sklearn.metrics import roc_auc_score

from flipmark.analysis.decoding.evaluation import SHARED_TRAINING_SPREAD
from flipmark.analysis.decoding.metrics import sampling_margin
from flipmark.analysis.report.content import Chart, Findings, Measure, Section, Table
from flipmark.analysis.report.drawing import draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.statistics.intervals import margin_of_mean
from flipmark.analysis.statistics.permutation import ALPHA
from flipmark.analysis.studies.erp.rsvp.charts import draw_estimates
from flipmark.analysis.studies.erp.rsvp.study import Study
from flipmark.wording import p_text, signed

_FEWEST_REPLICATES = 5


def repetition_findings(study: Study) -> Findings:
    if study.events["repetition"].nunique() < 2 or len(study.conditions.classes) != 2:
        return Findings()
    habituation, change = _habituation(study)
    pooled = _pooled(study)
    panels = [
        (rows, columns, level, labels)
        for rows, columns, level, labels in (
            (habituation, ["amplitude_uv", "low_uv", "high_uv"], 0.0, _HABITUATION_LABELS),
            (pooled, ["auc", "low", "high"], 0.5, _POOLED_LABELS),
        )
        if columns[0] in rows and rows[columns[0]].notna().any()
    ]

    def draw(axes: Any) -> None:
        for ax, (rows, columns, level, labels) in zip(axes[0], panels, strict=True):
            draw_estimates(ax, rows.iloc[:, 0].tolist(), rows, columns, level)
            ax.set(**labels)

    tables = [Table("habituation", habituation, "Each repetition by itself.")]
    paragraphs = [_trend_text(study, change)]
    if len(pooled):
        tables.append(Table("pooled", pooled, "A picture's first showings, pooled."))
        paragraphs.append(
            f"Averaging the held-out scores of a picture's {len(pooled)} showings takes the AUC "
            f"from {pooled['auc'].iloc[0]:.2f} to {pooled['auc'].iloc[-1]:.2f}."
        )
    measures = [
        Measure(
            f"auc of {row.showings} showings",
            f"AUC, {row.showings} showings pooled",
            row.auc,
            0.5,
            is_score=True,
        )
        for row in pooled[1:].itertuples()
    ]
    if change:
        title = "Growth of the response with each repetition (µV)"
        measures.append(Measure("growth_uv", title, _growth_uv(study, change), 0.0))
    caption = "Bars are 95% intervals. The tables below have the numbers."
    charts = [Chart(draw_svg(draw, 1, len(panels)), caption, tables[0])] if panels else []
    return Findings(
        statements=paragraphs[:1] if change and change["p_value"] < ALPHA else [],
        sections=[Section("Repetitions", paragraphs, charts, tables)],
        results={
            "habituation": {"repetitions": records(habituation), "change": change},
            "pooled": records(pooled),
        },
        measures=measures,
    )


_HABITUATION_LABELS = {"title": "Habituation", "xlabel": "Repetition", "ylabel": "Difference (µV)"}
_POOLED_LABELS = {"title": "Pooling", "xlabel": "Showings pooled", "ylabel": "AUC"}


def _habituation(study: Study) -> tuple[pd.DataFrame, dict[str, Any] | None]:
    """A row for each repetition, and the change from one to the next if it can be tested."""
    repetition = study.events["repetition"]
    responses = _responses_uv(study)
    rows = []
    for number, own in study.events.groupby("repetition"):
        mean_uv, low_uv, high_uv = _estimate(responses.loc[responses["repetition"] == number, "uv"])
        rows.append(
            {
                "repetition": number,
                "targets": int(study.trials.loc[repetition == number, "label"].sum()),
                "amplitude_uv": mean_uv,
                "low_uv": low_uv,
                "high_uv": high_uv,
                "count_error": study.count_errors(own.index).abs().mean(),
            }
        )
    # Each target is its own control, so a striking picture cannot pass for a trend.
    by_target = responses.groupby("unit")
    x = responses["repetition"] - by_target["repetition"].transform("mean")
    sums = responses.assign(xy=x * responses["uv"], xx=x**2)[x != 0]
    sums = sums.groupby("unit")[["xy", "xx"]].sum()
    slopes_uv = sums["xy"] / sums["xx"]
    if len(slopes_uv) < _FEWEST_REPLICATES:
        return pd.DataFrame(rows), None
    change = dict(zip(("uv", "low_uv", "high_uv"), _estimate(slopes_uv), strict=True))
    change["p_value"] = float(stats.ttest_1samp(slopes_uv, 0).pvalue)
    return pd.DataFrame(rows), change | {"over": "targets"}


def _responses_uv(study: Study) -> pd.DataFrame:
    """Each clean target's amplitude, less that of the standards in its showing."""
    amplitudes_uv = study.amplitudes_uv()
    if amplitudes_uv is None:
        amplitudes_uv = pd.Series(dtype=float)
    table = study.trials.loc[amplitudes_uv.index].assign(uv=amplitudes_uv)
    table["repetition"] = study.events.loc[table.index, "repetition"].astype(float)
    standards_uv = table["uv"].where(table["label"] == 0)
    showings = [table["sequence"], table["repetition"]]
    table["uv"] -= standards_uv.groupby(showings).transform("mean")
    return table[table["label"] == 1].dropna(subset=["uv", "repetition"])


def _pooled(study: Study) -> pd.DataFrame:
    """A picture's repetitions share a fold, so one model gave all of its scores."""
    scored = study.trials.assign(output=study.scored["decoder_output"], fold=study.scored["fold"])
    scored = scored.dropna(subset="output")
    if scored.empty:
        return pd.DataFrame()
    showings = scored.groupby(["fold", "unit"])
    counts = showings["output"].transform("size")
    most = int(counts.mode().max())
    scored = scored.assign(order=showings.cumcount())[counts >= most]
    rows = []
    for count in range(1, most + 1):
        means = (
            scored[scored["order"] < count].groupby(["fold", "unit"])[["label", "output"]].mean()
        )
        aucs = [
            roc_auc_score(own["label"], own["output"])
            for _, own in means.groupby("fold")
            if own["label"].nunique() == 2
        ]
        auc, low, high = _estimate(pd.Series(aucs, dtype=float))
        sizes = means.groupby(["fold", "label"]).size().unstack().dropna().to_numpy()
        margin = max(auc - low, sampling_margin(auc, sizes) * SHARED_TRAINING_SPREAD)
        low, high = max(0.0, auc - margin), min(1.0, auc + margin)
        rows.append({"showings": count, "auc": auc, "low": low, "high": high})
    return pd.DataFrame(rows if most > 1 else [])


def _estimate(values: pd.Series) -> tuple[float, float, float]:
    """The mean and its 95% interval."""
    mean = float(values.mean())
    margin = margin_of_mean(values)
    return mean, mean - margin, mean + margin


def _growth_uv(study: Study, change: dict[str, Any]) -> float:
    """Negative where the response shrinks, whichever its own sign."""
    assert study.contrast
    assert study.contrast.peak
    peak = study.contrast.peak
    is_positive = study.contrast.wave.mean_uv[peak.channel, peak.sample] > 0
    return change["uv"] if is_positive else -change["uv"]


def _trend_text(study: Study, change: dict[str, Any] | None) -> str:
    if change is None:
        return "Habituation was not tested: it needs a reliable response to several clean targets."
    verdict = "shrinks" if _growth_uv(study, change) < 0 else "grows"
    return (
        f"The response {verdict if change['p_value'] < ALPHA else 'does not change reliably'} with "
        f"repetition: {signed(change['uv'])} µV each time, {study.amplitude_place()} (95% interval "
        f"{signed(change['low_uv'])} to {signed(change['high_uv'])} µV; "
        f"{p_text(change['p_value'])}, over {change['over']})."
    )
