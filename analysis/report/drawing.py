"""Gives every chart one look. It avoids pyplot, which would want a screen and keep state."""

import io
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

# From the Okabe-Ito palette, which colour-blind readers can tell apart.
BLUE, ORANGE = "#0072b2", "#d55e00"
COLOURS = (BLUE, ORANGE, "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
INK, GREY, HIGHLIGHT = "#1f2933", "#8a949e", "#f5d565"

_WIDTH_IN = 10.0
_STYLE: dict[Any, Any] = {
    "axes.edgecolor": GREY,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "font.size": 9.5,
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "flipmark",
    "text.parse_math": False,  # A `$` in a user's label is a dollar sign.
    "text.usetex": False,
}


def draw_svg(
    draw: Callable[[Any], None],
    rows: int,
    columns: int,
    row_in: float = 2.5,
    widths: Sequence[float] | None = None,
) -> bytes:
    """Draw a chart in the report's style, and return it as SVG.

    Parameters
    ----------
    draw : callable
        Takes an array of Matplotlib axes, of shape (rows, columns), and draws on them.
    rows, columns : int
        The number of panels down and across.
    row_in : float
        The height of a row, in inches.
    widths : sequence of float, optional
        The columns' shares of the width, if they are not all alike.
    """
    height_in = rows * row_in + 0.3
    # Fixed margins: a layout engine would double the time that a chart takes.
    grid = {"left": 0.07, "right": 0.985, "top": 1 - 0.3 / height_in, "bottom": 0.5 / height_in}
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser draws the text.
        figure = Figure((_WIDTH_IN, height_in))
        spacing = {"wspace": 0.2, "hspace": 0.35, "width_ratios": widths}
        draw(figure.subplots(rows, columns, squeeze=False, gridspec_kw=grid | spacing))
        picture = io.BytesIO()
        metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"])
        figure.savefig(picture, format="svg", metadata=metadata)
    return picture.getvalue()
