"""Defines the kinds of value in a screen or a response. A ValueError says what to write instead."""

import re
from typing import Annotated

from flipmark.errors import suggest
from flipmark.events import ANY_KEY, NO_KEY, TAG_PATTERN
from flipmark.experiments.definition.values import Duration, Length
from flipmark.recipes.values import Hertz, number, plain_text, read_by
from flipmark.stimuli.display.base import RESPONSE_KEYS
from flipmark.stimuli.elements import Extent

NOISE = "noise"

_PITCHES_HZ = (20, 20_000)
_PLACES = {"left": (-25, 0), "right": (25, 0), "top": (0, 25), "bottom": (0, -25)}
_PLACES |= dict.fromkeys(("centre", "center"), (0, 0))
_NAMED_KEYS = ("space", "return", "backspace", *RESPONSE_KEYS)
# As people write them, and as PsychoPy names them.
_OTHER_NAMES = {"spacebar": "space", "enter": "return", "comma": ",", "period": ".", "slash": "/"}
_OTHER_NAMES |= {"semicolon": ";", "minus": "-", "equal": "=", "apostrophe": "'"}
_OTHER_NAMES |= {"←": "left", "→": "right", "↑": "up", "↓": "down"}


def _members(value: object) -> list[object]:
    """Return the values of a list, also of one that a table's cell holds as `[a, b]` or `a, b`."""
    if isinstance(value, list | tuple):
        return list(value)
    text = str(value).strip()
    text = text[1:-1] if re.fullmatch(r"[(\[].+[)\]]", text) else text
    # A comma between two digits marks decimals.
    return list(re.split(r"(?<!\d),|,(?!\d)|;", text)) if len(text) > 1 else [text]


def _offset(value: object) -> Extent:
    """Read a distance from the middle of the screen, which may be negative."""
    text = plain_text(value)
    if re.fullmatch(r"[+-]?0([.,]0+)?", text):
        return Extent(0)
    length = Length.parse(text.lstrip("+-"))
    if length.unit == "deg" and length.amount > 85:
        raise ValueError("A flat screen reaches less than 85 deg from its middle.")
    return Extent(-length.amount if text.startswith("-") else length.amount, length.unit)


def _position(value: object) -> tuple[Extent, Extent]:
    """Read a place: how far right and how far up, or a word for it."""
    if place := _PLACES.get(plain_text(value)):
        return Extent(place[0]), Extent(place[1])
    if len(members := _members(value)) != 2:
        raise ValueError(
            "Give how far right and how far up, as in [-5 deg, 0], or left, right, top or bottom."
        )
    return _offset(members[0]), _offset(members[1])


def _extent(value: object) -> Extent:
    """Read a length above 0."""
    if (extent := _offset(value)).amount <= 0:
        raise ValueError("Use more than 0.")
    return extent


def _size(value: object) -> tuple[Extent, ...]:
    """Read a height, or a width and a height."""
    if len(members := _members(value)) > 2:
        raise ValueError("Give a height, or a width and a height, as in [20 %, 10 %].")
    return tuple(map(_extent, members))


def _angle_deg(value: object) -> float:
    """Read an angle, whose unit may be left out."""
    return number(re.sub(r"\s*(°|deg|degrees?)$", "", plain_text(value)))


def _durations(value: object) -> Duration | tuple[Duration, Duration]:
    """Read a duration, or the shortest and the longest of a range."""
    if len(members := _members(value)) > 2:
        raise ValueError("Give one duration, or a range such as [400 ms, 600 ms].")
    first, last = (Duration.parse(members[place]) for place in (0, -1))
    if first.seconds(refresh_hz=60.0) > last.seconds(refresh_hz=60.0):
        raise ValueError(f"Put the shorter one first: [{last}, {first}].")
    return (first, last) if len(members) == 2 else first


def _flicker(value: object) -> Hertz | int:
    """Read a rate in Hz, or the length of one cycle in frames."""
    if not (frames := re.fullmatch(r"(\d{1,3})\s*frames?", plain_text(value))):
        return Hertz.positive(value)
    if int(frames[1]) < 2:
        raise ValueError("A cycle needs a frame on and a frame off. Use 2 frames or more.")
    return int(frames[1])


def _pitch(value: object) -> Hertz | str:
    """Read an audible frequency, or `noise`."""
    if plain_text(value) == NOISE:
        return NOISE
    if not _PITCHES_HZ[0] <= (pitch := Hertz.parse(value)) <= _PITCHES_HZ[1]:
        raise ValueError("Use {} to {} Hz, or noise.".format(*_PITCHES_HZ))
    return pitch


def _label(value: object) -> str:
    """Read a label, which may have several parts with slashes between them."""
    if not re.fullmatch(f"{TAG_PATTERN}(/{TAG_PATTERN})*", label := str(value).strip()):
        raise ValueError("It becomes part of a marker. Use letters, digits, - and _.")
    return label


def _key(value: object) -> str:
    """Read a key: the character that it types, or its name."""
    text = str(value).strip().lower()
    text = text[1:-1] if re.fullmatch(r"(['\"]).+\1", text) else text
    text = re.sub(r"^(?:num_)?(\d)(?:\.0)?$", r"\1", text)
    name = re.sub(r"[ _-]|arrow|key", "", text) if len(text) > 1 else text
    name = re.sub("^(l|r)(?:eft|ight)(?=shift|ctrl)", r"\1", _OTHER_NAMES.get(name, name))
    if name in ("escape", "esc"):
        raise ValueError("Escape opens the menu. Use another key.")
    if len(name) != 1 and name not in _NAMED_KEYS:
        raise ValueError(f"A key is one character, or has a name. {suggest(name, _NAMED_KEYS)}")
    return name


def _keys(value: object) -> tuple[str, ...]:
    """Read a key, or a list of them."""
    members = (
        re.split(",", value)
        if isinstance(value, str) and re.fullmatch(r"\d(,\d)+", value)
        else _members(value)
    )
    if not members:
        raise ValueError("Give a key, or several, as in [f, j].")
    return tuple(dict.fromkeys(map(_key, members)))


def _wanted_keys(value: object) -> tuple[str, ...] | None:
    """Read the right keys: none of them on a no-go trial, and None where any will do."""
    if plain_text(value) in ("", NO_KEY):
        return ()
    return None if plain_text(value) == ANY_KEY else _keys(value)


_TEXTS = ("string", "array", "number")
Position = Annotated[tuple[Extent, Extent], read_by(_position, "two lengths, or a side", *_TEXTS)]
Size = Annotated[tuple[Extent, ...], read_by(_size, "length, or two", *_TEXTS)]
Thickness = Annotated[Extent, read_by(_extent, "length", "string")]
Degrees = Annotated[float, read_by(_angle_deg, "degrees", "string", "number")]
Durations = Annotated[
    Duration | tuple[Duration, Duration], read_by(_durations, "duration, or two", *_TEXTS)
]
FlickerRate = Annotated[Hertz | int, read_by(_flicker, "frequency, or frames", "string")]
Pitch = Annotated[Hertz | str, read_by(_pitch, "frequency, or `noise`", "string")]
Label = Annotated[str, read_by(_label, "text", "string", "number", "boolean")]
KeyName = Annotated[str, read_by(_key, "key", "string", "number")]
Keys = Annotated[tuple[str, ...], read_by(_keys, "keys", *_TEXTS)]
WantedKeys = Annotated[tuple[str, ...] | None, read_by(_wanted_keys, "keys, `none`", *_TEXTS)]
