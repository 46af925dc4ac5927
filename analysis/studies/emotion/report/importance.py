"""What the default classifier relies on: by band, and over the scalp for each class.

References
----------
Haufe et al. (2014), NeuroImage 87, 96-110, on why patterns are mapped and weights are not.
"""

from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from flipmark.analysis.decoding.fitting import evidence_of
from flipmark.analysis.decoding.metrics import score_of
from flipmark.analysis.report.content import Chart, Findings, Section, Table
from flipmark.analysis.report.decoding import METRICS
from flipmark.analysis.report.drawing import BLUE, GREY, INK, draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.studies.emotion.cohort import Cohort
from flipmark.analysis.studies.emotion.scoring import Scored, band_powers

_SHUFFLES = 3
_FEWEST_CHANNELS_MAPPED, _MOST_CLASSES_MAPPED = 4, 8


def importance_findings(cohort: Cohort, scored: Scored) -> Findings:
    if scored.evaluation is None:
        return Findings()
    powers, bands = band_powers(cohort, scored.task), list(cohort.features.band_of.values())
    losses = _band_losses(scored, powers, bands)
    patterns = _patterns(scored, powers)
    index = pd.MultiIndex.from_product([scored.task.classes, cohort.features.channels, bands])
    rows = pd.Series(patterns.ravel(), index, name="correlation")
    table = Table("importance_scalp", rows.rename_axis(["class", "channel", "band"]).reset_index())
    maps = _maps(cohort.info, patterns, scored.task.classes, bands, table)
    paragraphs = ["Both measures use held-out windows only."]
    if not scored.evaluation.above_chance:
        paragraphs[0] += " The score is not reliably above chance, so they may show only noise."
    if not maps:
        paragraphs.append("There are no scalp maps: too few channels have a known position.")
    charts = [_band_chart(losses, METRICS[scored.evaluation.metric]), *maps]
    return Findings(
        sections=[Section("What the classifier relies on", paragraphs, charts, [table])],
        results={"importance": records(losses)},
    )


def _band_losses(scored: Scored, powers: NDArray[Any], bands: list[str]) -> pd.DataFrame:
    evaluation, count, rng = scored.evaluation, len(scored.task.classes), np.random.default_rng(0)
    assert evaluation is not None
    scores = np.empty((len(evaluation.folds), len(bands), _SHUFFLES))
    for at, band, shuffle in np.ndindex(scores.shape):
        test = evaluation.folds[at].test
        spoilt = powers[test]
        spoilt[..., band] = spoilt[rng.permutation(len(test)), :, band]
        evidence = evidence_of(evaluation.models[at], spoilt.reshape(len(test), -1))
        output = evidence[:, 1] if count == 2 else evidence.argmax(axis=1)
        scores[at, band, shuffle] = score_of(scored.labels[test], output, count)
    losses = pd.DataFrame(evaluation.fold_scores[:, np.newaxis] - scores.mean(axis=-1))
    if len(evaluation.participant_scores) > 1:
        losses = losses.groupby([fold.participant for fold in evaluation.folds]).mean()
    mean, margin = losses.mean(), stats.t.ppf(0.975, len(losses) - 1) * losses.sem()
    return pd.DataFrame({"band": bands, "loss": mean, "low": mean - margin, "high": mean + margin})


def _patterns(scored: Scored, powers: NDArray[Any]) -> NDArray[np.float64]:
    """(n_classes, n_channels, n_bands): each power's correlation with each class's evidence."""

    def standard(values: NDArray[Any]) -> NDArray[Any]:
        return (values - values.mean(axis=0)) / np.maximum(values.std(axis=0), 1e-6)

    evaluation = scored.evaluation
    assert evaluation is not None
    assert evaluation.evidence is not None
    evidence = evaluation.evidence - evaluation.evidence.mean(axis=1, keepdims=True)
    each = [
        np.tensordot(standard(evidence[f.test]), standard(powers[f.test]), (0, 0)) / len(f.test)
        for f in evaluation.folds
    ]
    return np.mean(each, axis=0)


def _band_chart(losses: pd.DataFrame, metric: str) -> Chart:
    def draw(axes: Any) -> None:
        ax = axes[0, 0]
        ax.bar(losses["band"], losses["loss"], 0.5, color=BLUE, alpha=0.6)
        ax.vlines(losses["band"], losses["low"], losses["high"], colors=INK)
        ax.axhline(0, color=GREY, lw=1)
        ax.set_ylabel("Loss of score")

    caption = (
        f"The {metric} that is lost when one band's powers are shuffled among the held-out "
        "windows, with its 95% interval. Beta and gamma also carry the activity of muscles."
    )
    return Chart(draw_svg(draw, 1, 1, row_in=2.0), caption, Table("importance_bands", losses))


def _maps(
    info: mne.Info, patterns: NDArray[Any], classes: list[str], bands: list[str], table: Table
) -> list[Chart]:
    places = np.array([channel["loc"][:3] for channel in info["chs"]])
    placed = np.flatnonzero(np.nan_to_num(places).any(axis=1))
    placed = placed[np.unique(places[placed], axis=0, return_index=True)[1]]
    if len(placed) < _FEWEST_CHANNELS_MAPPED:
        return []
    info, limit = mne.pick_info(info, placed), max(0.3, float(np.abs(patterns).max()))
    shown = range(len(classes))[len(classes) == 2 : _MOST_CLASSES_MAPPED]  # Two mirror each other.

    def draw(axes: Any) -> None:
        for (row, band), ax in np.ndenumerate(axes[:, :-1]):
            values, style = patterns[shown[row], placed, band], {"res": 40, "contours": 0}
            image, _ = mne.viz.plot_topomap(
                values, info, axes=ax, cmap="RdBu_r", vlim=(-limit, limit), show=False, **style
            )
            ax.set_title("" if row else bands[band])
            ax.set_ylabel("" if band else classes[shown[row]], fontweight="bold")
        for ax in axes[:, -1]:
            ax.set_axis_off()
        bar = axes[0, -1].inset_axes((0.1, 0.0, 0.08, 1.0))
        image.figure.colorbar(image, cax=bar, label="Correlation")

    caption = (
        "How each band's power goes with the classifier's evidence for each class: red where more "
        "power speaks for it, blue where less does. The nose is up; between the dots, the colour "
        "is interpolated."
    )
    return [Chart(draw_svg(draw, len(shown), len(bands) + 1, row_in=1.5), caption, table)]
