"""Finds the fonts that a text is drawn with, and the characters that they lack."""

import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from flipmark.errors import InputError, suggest

FONT_EXTENSIONS = (".ttf", ".otf", ".ttc")

_BUNDLED = "DejaVu Sans"  # It comes with Matplotlib, and has many symbols.
_USUAL = ("Arial", "Helvetica", "Liberation Sans", _BUNDLED)
_NEVER_STAND_IN = ("Last Resort", "Emoji")  # The one has only boxes, the others only bitmaps.


def font_files(text: str, font: str | None, *, bold: bool = False) -> tuple[Any, ...]:
    """Return the files that `text` is drawn from: the font's own, then those that fill its gaps.

    `font` is a family's name or a file's path. Without one, it is Arial or the like.
    """
    stand_ins = dict.fromkeys(filter(None, lacking_characters(text, font).values()))
    return tuple(font_file(name, bold) for name in (*_families(font), *stand_ins))


def lacking_characters(text: str, font: str | None) -> dict[str, str | None]:
    """Return each character that a font lacks, with an installed family that has it, if any."""
    own = [_characters(font_file(name)) for name in _families(font)]
    visible = (c for c in dict.fromkeys(text) if unicodedata.category(c)[0] not in "CZ")
    return {c: _family_with(c) for c in visible if not any(ord(c) in each for each in own)}


def font_title(font: str | None) -> str:
    """Return the name by which a message calls a font."""
    return Path(_families(font)[0]).name


@cache
def font_file(font: str, bold: bool = False) -> Any:
    """Return the file of a family or a path, or raise an InputError that says what is installed."""
    from matplotlib import font_manager

    if font.lower().endswith(FONT_EXTENSIONS):
        try:
            font_manager.get_font(font)
        except (OSError, RuntimeError) as error:
            cause = getattr(error, "strerror", None) or "it is no font"
            raise InputError(f"Cannot read the font {font}: {cause}. Correct the path.") from error
        return font
    # Matplotlib's own list is from its first use, and misses what was installed since.
    if found := _found(font_manager.fontManager, font, bold) or _found(_installed(), font, bold):
        return found
    raise InputError(
        f"The font '{font}' is not installed. Install it, or give the path of its file. "
        f"{suggest(font, _installed_families())}"
    )


def _found(manager: Any, family: str, bold: bool = False) -> Any:
    """Return the file of a family among the fonts of a Matplotlib manager, or None."""
    from matplotlib.font_manager import FontPath, weight_dict

    def distance(face: Any) -> tuple[bool, bool, int]:
        """Say how far a face is from the upright one of the wanted weight."""
        weight = weight_dict.get(face.weight, face.weight)
        return (
            face.style != "normal",
            face.stretch != "normal",
            abs(weight - (700 if bold else 400)),
        )

    # Not by `findfont`, which prints a warning wherever the weight is not exact.
    faces = [each for each in manager.ttflist if each.name.lower() == family.lower()]
    face = min((each for each in faces if Path(each.fname).is_file()), key=distance, default=None)
    return face and FontPath(face.fname, face.index)


@cache
def _families(font: str | None) -> tuple[str, ...]:
    """Return the font that is named, or else the usual one with the bundled one behind it."""
    from matplotlib.font_manager import fontManager

    if font:
        return (font,)
    return tuple(dict.fromkeys((next(n for n in _USUAL if _found(fontManager, n)), _BUNDLED)))


@cache
def _installed() -> Any:
    """List the fonts that are installed now."""
    from matplotlib.font_manager import FontManager

    return FontManager()


def _installed_families() -> Iterable[str]:
    """Return the names of the installed families, with the plain sans-serif ones first."""
    names = {entry.name for entry in _installed().ttflist}
    usable = (name for name in names if not any(word in name for word in _NEVER_STAND_IN))
    return sorted(usable, key=lambda name: ("Mono" in name, "Sans" not in name, name))


@cache
def _characters(file: Any) -> frozenset[int]:
    """Return the code points that a font's file has."""
    from matplotlib.font_manager import get_font

    return frozenset(get_font(file).get_charmap())


@cache
def _family_with(character: str) -> str | None:
    """Return the first installed family that has a character."""
    for family in _installed_families():
        with suppress(OSError, RuntimeError):  # One damaged font must not stop a session.
            if ord(character) in _characters(font_file(family)):
                return family
    return None
