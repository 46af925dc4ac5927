"""Words and draws a group's exploratory clusters."""

from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.report.content import Chart, Findings, PageSection, Table
from flipmark.analysis.report.drawing import draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.statistics.permutation import ALPHA
from flipmark.analysis.studies.recipe.group import RecipeGroupResults
from flipmark.wording import listed


def cluster_findings(results: RecipeGroupResults) -> Findings:
    """Draw each explored wave's t-values, and list its clusters."""
    if not (explored := results.explorations):
        return Findings()
    rows = pd.DataFrame(
        [
            (
                name,
                "positive" if cluster.sign > 0 else "negative",
                *1e3 * each.times_s[np.flatnonzero(cluster.points.any(axis=0))[[0, -1]]],
                listed(np.array(each.channels)[cluster.points.any(axis=1)].tolist(), most=10),
                cluster.p_value,
            )
            for name, each in explored.items()
            for cluster in each.clusters
            if cluster.p_value < ALPHA
        ],
        columns=["of", "sign", "from_ms", "to_ms", "channels", "p_value"],
    )

    def draw(axes: Any) -> None:
        """Draw t by channel and time, pale outside the clusters that chance does not explain."""
        for ax, (name, each) in zip(axes[:, 0], explored.items(), strict=True):
            inside = [c.points for c in each.clusters if c.p_value < ALPHA]
            alpha = np.where(np.any([each.t > np.inf, *inside], axis=0), 1.0, 0.25)
            limit = max(4.0, float(np.quantile(np.abs(each.t), 0.99)))
            extent = (*1e3 * each.times_s[[0, -1]], len(each.channels) - 0.5, -0.5)
            style = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit, "interpolation": "none"}
            image = ax.imshow(each.t, alpha=alpha, extent=extent, aspect="auto", **style)
            step = -(-len(each.channels) // 32)
            ax.set_yticks(range(0, len(each.channels), step), each.channels[::step], fontsize=6.5)
            ax.set_title(name)
            ax.figure.colorbar(image, ax=ax, label="t", fraction=0.03, pad=0.015, aspect=30)
        axes[-1, 0].set_xlabel("Time (ms)")

    points = pd.concat(
        pd.DataFrame(
            {"of": name, "channel": np.repeat(each.channels, len(each.times_s))}
            | {"time_ms": np.tile(1e3 * each.times_s, len(each.channels)), "t": each.t.ravel()}
        )
        for name, each in explored.items()
    )
    has_neighbours = all(each.has_neighbours for each in explored.values())
    extent = "time and neighbouring electrodes" if has_neighbours else "time, within each channel"
    text = (
        "This is for exploring, and is no part of the recipe. A cluster shows that a wave differs "
        "from 0 somewhere, but not when or where: its edges are no finding, and a window chosen "
        f"from it needs new data. Clusters extend over {extent}."
    )
    verdict = [] if len(rows) else ["No cluster has p < 0.05."]
    chart = Chart(
        draw_svg(draw, len(explored), 1, row_in=3.4),
        "t at each channel and time. Full colour marks clusters with p < 0.05.",
        Table("cluster_t", points),
    )
    table = Table("clusters", rows, "The clusters with p < 0.05." * bool(len(rows)))
    return Findings(
        sections=[PageSection("Exploratory: clusters", [text, *verdict], [chart], [table])],
        methods=[
            f"An exploratory test summed t over clusters in {extent} (threshold p < 0.05), against "
            "up to 1,024 flips of the participants' signs (Maris & Oostenveld, 2007)."
        ],
        results={"exploratory_clusters": records(rows)},
    )
