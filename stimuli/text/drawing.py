"""Breaks a text into centred lines, and draws them."""

import re
import unicodedata
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from PIL import Image

from flipmark.stimuli.text.fonts import font_files

# In heights of the font.
LINE_PITCH = 1.2
_MARGIN = 0.35  # Above the first line and below the last, for accents and tails.
_MIDDLE = 0.33  # Above the baseline: the middle of + and <, and nearly of the capitals.
_MEASURED_PX = 100
_RIGHT_TO_LEFT_MARK, _LEFT_TO_RIGHT_MARK = "\u200f", "\u200e"
# Chinese and Japanese break between any two characters, but not before a closing mark.
_WIDE = "\u2e80-\u9fff\uf900-\ufaff\uff00-\uffef"
_CLOSING = "\u3001\u3002\u300d\u300f\u300b\u30fc\uff01\uff09\uff0c\uff1a\uff1b\uff1f"
_WORD = re.compile(f" *(?:[{_WIDE}]|[^ {_WIDE}]+)[{_CLOSING}]*")


@dataclass(frozen=True, slots=True)
class TextStyle:
    """Holds how a text is set. `height_px` is the font's size, of which capitals take about 70%."""

    height_px: float
    wrap_px: float = float("inf")
    font: str | None = None
    bold: bool = False


def text_lines(text: str, style: TextStyle) -> list[str]:
    """Break a text into lines, each with a mark that gives it its paragraph's direction."""
    files = font_files(text, style.font, bold=style.bold)
    room = style.wrap_px / style.height_px
    lines = []
    for paragraph in text.expandtabs(4).split("\n"):
        directions = (unicodedata.bidirectional(character) for character in paragraph)
        first = next((each for each in directions if each in ("L", "R", "AL")), "L")
        mark = _LEFT_TO_RIGHT_MARK if first == "L" else _RIGHT_TO_LEFT_MARK
        line, used = "", 0.0
        for word in _pieces(paragraph, files, room):
            if line and used + _width(word, files) > room:
                lines.append(mark + line)
                line, used, word = "", 0.0, word.lstrip(" ")
            line, used = line + word, used + _width(word, files)
        lines.append(mark + line)
    return lines


@lru_cache(maxsize=16)
def text_mask(text: str, style: TextStyle) -> Image.Image:
    """Draw a text as a grey image of its ink, whose middle is the middle of its lines."""
    lines = text_lines(text, style)  # First, since measuring sets the shared font's size.
    font = _sized(font_files(text, style.font, bold=style.bold), style.height_px)
    drawn = [_line_mask(font, line) for line in lines]
    height_px = round((LINE_PITCH * len(drawn) + 2 * _MARGIN) * style.height_px)
    mask = Image.new("L", (max(ink.width for ink, _ in drawn), max(1, height_px)))
    for number, (ink, above_px) in enumerate(drawn):
        baseline = _MARGIN + LINE_PITCH * (number + 0.5) + _MIDDLE
        top_px = round(baseline * style.height_px) - above_px
        mask.paste(255, ((mask.width - ink.width) // 2, top_px), ink)
    return mask


def _pieces(paragraph: str, files: tuple[Any, ...], room: float) -> Iterator[str]:
    """Yield the words of a paragraph, and letter by letter one that is wider than a line."""
    for word in _WORD.findall(paragraph):
        letters = [""]
        for character in word if _width(word, files) > room else ():
            letters += [""] * (unicodedata.category(character)[0] != "M")  # Not before an accent.
            letters[-1] += character
        yield from letters[1:] or [word]


@lru_cache(maxsize=8192)
def _width(word: str, files: tuple[Any, ...]) -> float:
    """Return how far a word moves the pen, in heights of the font."""

    def between_bars(text: str) -> float:
        """Measure a text between two bars, since spaces at its ends leave no ink."""
        return _laid_out(_sized(files, _MEASURED_PX), f"|{text}|").get_width_height()[0]

    return (between_bars(word) - between_bars("")) / 64 / _MEASURED_PX


def _sized(files: tuple[Any, ...], height_px: float) -> Any:
    """Return Matplotlib's font of these files, at this size."""
    from matplotlib.font_manager import get_font

    font = get_font(files)
    font.set_size(max(1.0, height_px), 72)
    return font


def _laid_out(font: Any, line: str) -> Any:
    """Shape a line in a font, and return the font, which then holds it."""
    from matplotlib.ft2font import LoadFlags

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `check` and `run` name them.
        font.set_text(line, flags=LoadFlags.NO_HINTING)
    return font


def _line_mask(font: Any, line: str) -> tuple[Image.Image, int]:
    """Draw one line, and return its ink with the number of rows above its baseline."""
    _laid_out(font, line).draw_glyphs_to_bitmap()
    above_px = (font.get_width_height()[1] - font.get_descent()) // 64 + 1
    return Image.fromarray(np.array(font.get_image())), above_px
