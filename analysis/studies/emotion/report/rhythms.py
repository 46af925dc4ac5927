"""Describes which rhythms carry the effect: the classifier's bands, and frontal alpha."""

from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.report.content import Chart, Findings, PageSection, Table
from flipmark.analysis.report.decoding import METRICS
from flipmark.analysis.report.drawing import BLUE, GREY, INK, draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.studies.emotion.asymmetry import AlphaAsymmetry
from flipmark.analysis.studies.emotion.results import EmotionResults
from flipmark.wording import listed, p_text

_FEWEST_CHANNELS_MAPPED, _MOST_CLASSES_MAPPED = 4, 8


def importance_findings(results: EmotionResults) -> Findings:
    """Show what the default classifier relies on: by band, and over the scalp for each class."""
    losses, patterns, headline = results.band_importance, results.patterns, results.scores[0]
    if losses is None or patterns is None or not (results.pooled and headline.evaluation):
        return Findings()
    info, classes, bands = results.pooled.info, headline.task.classes, list(losses["band"])
    index = pd.MultiIndex.from_product([classes, info.ch_names, bands])
    rows = pd.Series(patterns.ravel(), index, name="correlation")
    table = Table("importance_scalp", rows.rename_axis(["class", "channel", "band"]).reset_index())
    maps = _scalp_maps(info, patterns, classes, bands, table)
    paragraphs = ["Both measures use held-out windows only."]
    if not headline.evaluation.above_chance:
        paragraphs[0] += " The score is not reliably above chance, so they may show only noise."
    if not maps:
        paragraphs.append("There are no scalp maps: too few channels have a known position.")
    charts = [_band_chart(losses, METRICS[headline.evaluation.metric]), *maps]
    return Findings(
        sections=[PageSection("What the classifier relies on", paragraphs, charts, [table])],
        results={"importance": records(losses)},
    )


def _band_chart(losses: pd.DataFrame, metric: str) -> Chart:
    """Chart the score that is lost when each band is shuffled."""

    def draw(axes: Any) -> None:
        """Draw a bar for each band, with its interval."""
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


def _scalp_maps(
    info: mne.Info, patterns: NDArray[Any], classes: list[str], bands: list[str], table: Table
) -> list[Chart]:
    """Map each class's patterns over the scalp, unless too few channels have a position."""
    places = np.array([channel["loc"][:3] for channel in info["chs"]])
    placed = np.flatnonzero(np.nan_to_num(places).any(axis=1))
    placed = placed[np.unique(places[placed], axis=0, return_index=True)[1]]
    if len(placed) < _FEWEST_CHANNELS_MAPPED:
        return []
    info, limit = mne.pick_info(info, placed), max(0.3, float(np.abs(patterns).max()))
    shown = range(len(classes))[len(classes) == 2 : _MOST_CLASSES_MAPPED]  # Two mirror each other.

    def draw(axes: Any) -> None:
        """Draw a map for each class and band, and one colour bar."""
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


def asymmetry_findings(asymmetry: AlphaAsymmetry | None) -> Findings:
    """Show the frontal alpha asymmetry of each label, and its test if there is one."""
    if asymmetry is None:
        return Findings()
    wide, by_label = asymmetry.means.unstack(), asymmetry.by_label
    paragraphs = [
        f"The natural logarithm of alpha power, right minus left ({listed(asymmetry.pairs)}). "
        "Higher values are read as more activity on the left, which is said to go with approach "
        "and pleasant feeling."
    ]
    results: dict[str, Any] = {"by_label": records(by_label.rename("mean").reset_index())}
    if asymmetry.interval and asymmetry.p_value is not None:
        difference, (low, high) = asymmetry.difference, asymmetry.interval
        paragraphs.append(
            f"Positive minus negative: {difference:+.2f} (95% interval {low:+.2f} to {high:+.2f}; "
            f"paired t-test over {asymmetry.participants} participants, "
            f"{p_text(asymmetry.p_value)})."
        )
        results |= {"positive_minus_negative": difference, "p_value": asymmetry.p_value}

    def draw(axes: Any) -> None:
        """Draw a line for each participant across the labels, and a dot for their mean."""
        ax = axes[0, 0]
        ax.plot(wide.to_numpy().T, "o-", color=GREY, lw=0.6, ms=3, alpha=0.6)
        ax.plot(by_label.to_numpy(), "o", color=BLUE, ms=8)
        ax.set_xticks(range(wide.shape[1]), wide.columns)
        ax.set(ylabel="ln right − ln left", xlim=(-0.5, wide.shape[1] - 0.5))

    caption = "Grey: each participant's mean. Blue: the mean of those."
    table = Table("asymmetry", asymmetry.means.reset_index())
    chart = Chart(draw_svg(draw, 1, 1, 2.2), caption, table)
    section = PageSection("Frontal alpha asymmetry", paragraphs, [chart])
    return Findings(sections=[section], results={"asymmetry": results})
