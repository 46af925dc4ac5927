"""Defines the kinds of value in a recipe. A ValueError says what to write instead."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

NONE: Literal["none"] = "none"

_NUMBER = r"[+-]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:e[+-]?\d{1,2})?"
_NOTHING = ("none", "no", "off", "false")


def plain_text(value: object) -> str:
    """Return a value as text in lower case, with the minus signs and spaces of a keyboard."""
    return re.sub("[−–]", "-", unicodedata.normalize("NFKC", str(value))).strip().casefold()


def number(value: object) -> float:
    """Read a number such as `-1`, `0,5` or `1/3`."""
    text = plain_text(value)
    if re.fullmatch(r"[+-]?\d{1,6}/[1-9]\d{0,5}", text):
        return float(Fraction(text))
    if not re.fullmatch(_NUMBER, text):
        raise ValueError("Write a number, such as -1, 0.5 or 1/3.")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        raise ValueError("The comma can mean decimals or thousands. Use a point, or nothing.")
    return float(text.replace(",", "."))


class Amount(float):
    """A number that a recipe gives with its unit. Each subclass holds it in one unit."""

    units: ClassVar[Mapping[str, float]]  # A spelling → how many of the class's own unit it is.
    example: ClassVar[str]

    @classmethod
    def parse(cls, value: object) -> Self:
        """Read a text such as `300 ms`, or a bare 0."""
        if isinstance(value, cls):
            return value
        found = re.fullmatch(rf"({_NUMBER})\s*(\S*)", plain_text(value))
        if not found or not (found[2] in cls.units or found[0] == "0"):
            raise ValueError(f"Write a number and its unit, such as {cls.example}.")
        return cls(round(number(found[1]) * cls.units.get(found[2], 0), 9))

    @classmethod
    def positive(cls, value: object) -> Self:
        """Read an amount that must be above 0."""
        if (amount := cls.parse(value)) <= 0:
            raise ValueError("Use more than 0.")
        return amount


class Seconds(Amount):
    """A time from an event, in seconds."""

    units = dict.fromkeys(("s", "sec", "second", "seconds"), 1.0)
    units |= {"ms": 0.001, "msec": 0.001, "min": 60.0}
    example = "300 ms or 2 s"

    def __str__(self) -> str:
        return f"{self:.9g} s" if abs(self) >= 2 else f"{1e3 * self:.9g} ms"


class Hertz(Amount):
    """A frequency, in Hz."""

    units, example = {"hz": 1.0}, "30 Hz"

    def __str__(self) -> str:
        return f"{self:.9g} Hz"


class Microvolts(Amount):
    """A voltage, in µV."""

    units, example = {"uv": 1.0, "μv": 1.0, "microvolts": 1.0, "mv": 1000.0}, "100 uV"

    def __str__(self) -> str:
        return f"{self:.9g} uV"


class Share(Amount):
    """A share from 0 to 1, which a file gives in per cent."""

    units, example = {"%": 0.01}, "80 %"

    @classmethod
    def parse(cls, value: object) -> Self:
        """Read a text such as `80 %`, from 0 to 100."""
        if not 0 <= (share := super().parse(value)) <= 1:
            raise ValueError("Use 0 to 100 %.")
        return share

    def __str__(self) -> str:
        return f"{100 * self:.9g} %"


class Decibels(Amount):
    """A level, in dB."""

    units, example = {"db": 1.0}, "-20 dB"

    def __str__(self) -> str:
        return f"{self:.9g} dB"


def written(value: Any) -> Any:
    """Return a parsed value as a file would have it, in types that JSON can hold."""
    if isinstance(value, list | tuple):
        return [NONE if each is None else written(each) for each in value]
    if isinstance(value, dict):
        return {key: written(each) for key, each in value.items()}
    if isinstance(value, Amount):
        return str(value)
    if not isinstance(value, float):
        return value
    if value.is_integer():
        return int(value)
    fraction = Fraction(value).limit_denominator(1000)
    return str(fraction) if len(str(value)) > 12 and float(fraction) == value else value


class read_by:  # In lower case, since it is used as a function is.
    """Annotates a type with the function that reads it, and with what a file may hold for it.

    One function reads the whole value, so that a fault gets one message, not one for each form.
    """

    def __init__(self, parse: Callable[[Any], Any], words: str, *json_types: str) -> None:
        self._parse, self._schema = parse, {"type": list(json_types), "format": words}

    __is_annotated_types_grouped_metadata__ = True

    def __iter__(self) -> Any:
        yield from (PlainValidator(self._parse), PlainSerializer(written))
        yield WithJsonSchema(self._schema)


def or_keyword(parse: Callable[[Any], Any], *keywords: str) -> Callable[[Any], Any]:
    """Make a reader accept `keywords` too. `off`, `no` and `false` stand for `none`."""

    def read(value: object) -> Any:
        """Return the keyword that a value spells, or else what the reader makes of it."""
        text = NONE if value is None or plain_text(value) in _NOTHING else plain_text(value)
        try:
            return text if text in keywords else parse(value)
        except ValueError as error:
            raise ValueError(f"{error} Or write {' or '.join(keywords)}.") from None

    return read


def _pair(value: object, parse: Callable[[Any], Any], example: str) -> tuple[Any, Any]:
    """Read a list of two values, of which the smaller comes first."""
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"Give two values, as in {example}, with a point for decimals.")
    first, last = map(parse, value)
    if NONE not in (first, last) and first >= last:
        raise ValueError("Put the smaller value first.")
    return first, last


def window(value: object) -> tuple[Seconds, Seconds]:
    """Read the start and the end of a span of time."""
    return _pair(value, Seconds.parse, "[300 ms, 600 ms]")


def band(value: object) -> tuple[Hertz, Hertz]:
    """Read the lowest and the highest frequency of a band."""
    return _pair(value, Hertz.positive, "[8 Hz, 13 Hz]")


def filter_edges(value: object) -> tuple[Hertz | None, Hertz | None]:
    """Read the high-pass and the low-pass of a filter, either or both of which may be none."""
    edge = or_keyword(Hertz.parse, NONE)
    if plain_text(value) in _NOTHING:
        return None, None
    edges = [None if hz in (NONE, 0) else hz for hz in _pair(value, edge, "[0.1 Hz, 30 Hz]")]
    if any(hz is not None and hz < 0.001 for hz in edges):
        raise ValueError("Use 0.001 Hz or more, or none.")
    return edges[0], edges[1]


def names(value: object) -> tuple[str, ...]:
    """Read a list of names, or a text with commas between them."""
    listed = value if isinstance(value, list | tuple) else str(value or "").split(",")
    if not listed or any(isinstance(x, dict | list | None) or not str(x).strip() for x in listed):
        raise ValueError("Give a name, or a list of them, as in [Cz, Pz].")
    return tuple(dict.fromkeys(str(each).strip() for each in listed))


Span = tuple[Seconds, Seconds]
Window = Annotated[Span, read_by(window, "two times", "array")]
Baseline = Annotated[
    Span | Literal["none"],
    read_by(or_keyword(window, NONE), "two times, or `none`", "array", "string"),
]
Band = Annotated[tuple[Hertz, Hertz], read_by(band, "two frequencies", "array")]
Names = Annotated[tuple[str, ...], read_by(names, "list of names", "array", "string", "number")]
Weight = Annotated[float, read_by(number, "number", "number", "string")]
Percent = Annotated[Share, read_by(Share.parse, "percentage", "string", "integer")]
Level = Annotated[Decibels, read_by(Decibels.parse, "level", "string", "integer")]
Frequency = Annotated[Hertz, read_by(Hertz.positive, "frequency", "string")]
PositiveTime = Annotated[Seconds, read_by(Seconds.positive, "time", "string")]
