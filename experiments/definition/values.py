"""Defines the kinds of value in an experiment file. A ValueError says what to write instead."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from PIL import ImageColor
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    Field,
    GetCoreSchemaHandler,
    ValidationInfo,
)
from pydantic_core import core_schema

from flipmark.documents import Location
from flipmark.errors import suggest
from flipmark.keywords import as_keyword
from flipmark.sections import Section as Section
from flipmark.sections import Text as Text

LONGEST_DURATION_S = 4 * 3600

_QUANTITY = re.compile(r"(\d+(?:[.,]\d+)?|\.\d+)\s*(\S*)")
_UNIT_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "frames": ("frame",),
        "ms": ("msec", "milliseconds"),
        "s": ("sec", "secs", "second", "seconds"),
        "min": ("mins", "minute", "minutes"),
        "deg": ("°", "degree", "degrees"),
        "px": ("pixels", "pix"),
        "height": ("heights",),
    }.items()
    for spelling in spellings
}
_SECONDS_IN = {"ms": 0.001, "s": 1.0, "min": 60.0}
_CENTIMETRES_IN = {"mm": 0.1, "cm": 1.0, "m": 100.0, "in": 2.54}


@dataclass(frozen=True, slots=True)
class Quantity:
    """Holds a number with its unit, as a person wrote it."""

    amount: float
    unit: str

    @classmethod
    def parse(cls, value: object) -> Self:
        """Read a value of the file, or raise a ValueError that says what to write."""
        raise NotImplementedError

    @classmethod
    def _split(cls, value: object, units: tuple[str, ...], example: str) -> Self:
        """Split a value into its number and one of `units`, in any usual spelling."""
        match = _QUANTITY.fullmatch(str(value).strip())
        unit = match[2].lower() if match else ""
        unit = _UNIT_SPELLINGS.get(unit, unit)
        if not match or unit not in units:
            raise ValueError(
                f"Write a number and a unit, such as {example}. The units are {', '.join(units)}."
            )
        if re.search(r",\d{3}$", match[1]):
            raise ValueError("The comma can mean decimals or thousands. Use a point, or nothing.")
        return cls(float(match[1].replace(",", ".")), unit)

    def __str__(self) -> str:
        return f"{self.amount:.10g} {self.unit}"

    @classmethod
    def __get_pydantic_core_schema__(
        cls, source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        kind = {"type": "string", "format": cls.__name__.lower()}
        shown = {"anyOf": [kind, {"const": 0}]}
        return core_schema.no_info_plain_validator_function(
            cls.parse,
            json_schema_input_schema=core_schema.any_schema(
                metadata={"pydantic_js_updates": shown}
            ),
            serialization=core_schema.to_string_ser_schema(),
        )


class Duration(Quantity):
    """Holds a length of time, which a file gives in `ms`, `s`, `min` or `frames`.

    Attributes
    ----------
    amount : float
        The number, 0 or more. With the type `PositiveDuration` it is above 0.
    unit : {"ms", "s", "min", "frames"}
        Its unit.
    """

    @classmethod
    def parse(cls, value: object) -> Self:
        """Read a text such as `500 ms`, or a bare 0, of at most four hours."""
        if str(value).strip() == "0":
            return cls(0, "s")
        duration = cls._split(value, (*_SECONDS_IN, "frames"), "500 ms")
        if duration.unit == "frames" and not duration.amount.is_integer():
            raise ValueError("Use a whole number of frames.")
        if duration.seconds(refresh_hz=60.0) > LONGEST_DURATION_S:
            raise ValueError(f"Use at most {LONGEST_DURATION_S // 60} min.")
        return duration

    def seconds(self, refresh_hz: float) -> float:
        """Return its length in seconds, on a display of `refresh_hz` Hz."""
        return self.amount * _SECONDS_IN.get(self.unit, 1 / refresh_hz)

    def frames(self, refresh_hz: float) -> int:
        """Return the nearest whole number of frames at `refresh_hz` Hz. A half rounds up."""
        return math.floor(self.seconds(refresh_hz) * refresh_hz + 0.5 + 1e-9)

    def under_one_frame(self, refresh_hz: float) -> str:
        """Say so, with the remedy, if it is above 0 and yet rounds to no frame."""
        return (
            f"'{self}' is under one frame at {refresh_hz:.4g} Hz. "
            f"Use at least {1000 / refresh_hz:.1f} ms, or a faster display."
        ) * bool(self.amount and not self.frames(refresh_hz))


class Moment(Duration):
    """Holds a point in a clip: a time, or the number of a frame."""

    @classmethod
    def parse(cls, value: object) -> Self:
        """Read a text such as `frame 120` or `4.2 s`."""
        text = str(value).strip()
        if numbered := re.fullmatch(r"frame\s*(\d{1,9})", text, re.IGNORECASE):
            return cls(int(numbered[1]), "frames")
        try:
            return super().parse(text)
        except ValueError:
            raise ValueError(
                "Write a frame, as in 'frame 120', or a time, as in '4.2 s'."
            ) from None

    def __str__(self) -> str:
        return f"frame {self.amount:.0f}" if self.unit == "frames" else super().__str__()


class Length(Quantity):
    """Holds a size on the screen, in `%` of its height, `px` or `deg` of visual angle."""

    @classmethod
    def parse(cls, value: object) -> Self:
        """Read a text such as `60 %`."""
        length = cls._split(value, ("%", "px", "deg", "height"), "60 %")
        if length.unit == "height":  # As PsychoPy has it.
            return cls(100 * length.amount, "%")
        if length.unit == "deg" and length.amount > 170:
            raise ValueError("A flat screen fills less than 170 deg.")
        return length


class Distance(Quantity):
    """Holds a distance in the room, in `mm`, `cm`, `m` or `in`."""

    @classmethod
    def parse(cls, value: object) -> Self:
        """Read a text such as `60 cm`."""
        distance = cls._split(value, tuple(_CENTIMETRES_IN), "60 cm")
        if not 1 <= distance.cm <= 3000:
            raise ValueError("Use 1 cm to 30 m.")
        return distance

    @property
    def cm(self) -> float:
        """Return the distance in centimetres."""
        return self.amount * _CENTIMETRES_IN[self.unit]


def one_of(choices: Collection[str]) -> BeforeValidator:
    """Accept one of `choices` in any letter case, also one that is added to them later."""

    def require(name: object) -> object:
        """Return the name as the choices spell it, or refuse it."""
        name = as_keyword(name, choices)
        if isinstance(name, str) and name not in choices:
            raise ValueError(suggest(name, choices))
        return name

    return BeforeValidator(require, json_schema_input_type=Literal[tuple(choices)])


def _above_zero(quantity: Quantity) -> Quantity:
    """Refuse a quantity of 0."""
    if quantity.amount == 0:
        raise ValueError("Use more than 0.")
    return quantity


def _as_range(value: object) -> object:
    """Read one number as a range from that number to itself."""
    if not isinstance(value, list | tuple):
        return (value, value)
    if len(value) != 2:
        raise ValueError("Give one number, or the least and the most, as in [3, 6].")
    return value


def _ascending(limits: tuple[float, float]) -> tuple[float, float]:
    """Refuse a range whose larger number comes first."""
    if limits[0] > limits[1]:
        raise ValueError(f"Put the smaller number first: [{limits[1]}, {limits[0]}].")
    return limits


def _colour(value: object) -> str:
    """Refuse a text that is no CSS colour."""
    try:
        ImageColor.getrgb(str(value))
    except ValueError:
        if "," in str(value) or isinstance(value, list):
            raise ValueError(
                'Write a colour by name, or as "rgb(255, 0, 0)", from 0 to 255.'
            ) from None
        raise ValueError(
            'Write a colour by name, or in quotes as "#808080": without them, # starts a comment.'
        ) from None
    return str(value)


def _defined_set(name: str, info: ValidationInfo) -> str:
    """Refuse a name that no set under `stimuli` has."""
    names = (info.context or {}).get("set_names")
    if names is not None and name not in names:
        raise ValueError(f"No picture set of that name is under 'stimuli'. {suggest(name, names)}")
    return name


def _defined_clip(name: str, info: ValidationInfo) -> str:
    """Refuse a name that no clip under `stimuli` has."""
    names = (info.context or {}).get("clip_names")
    if names is not None and name not in names:
        remedy = suggest(name, names) if names else f"Add '{name}: {{video: PATH}}' there."
        raise ValueError(f"No clip of that name is under 'stimuli'. {remedy}")
    return name


PositiveDuration = Annotated[Duration, AfterValidator(_above_zero)]
PositiveLength = Annotated[Length, AfterValidator(_above_zero)]
Count = Annotated[int, Field(ge=1, le=100_000)]
CountRange = Annotated[
    tuple[Annotated[int, Field(ge=0)], Annotated[int, Field(ge=0)]],
    BeforeValidator(_as_range, json_schema_input_type=int | tuple[int, int]),
    AfterValidator(_ascending),
]
NumberRange = Annotated[tuple[int, int], AfterValidator(_ascending)]
_Share = Annotated[float, Field(ge=0, le=1)]
ShareRange = Annotated[
    tuple[_Share, _Share],
    BeforeValidator(_as_range, json_schema_input_type=float | tuple[float, float]),
    AfterValidator(_ascending),
]
_Rating = Annotated[float, Field(ge=1, le=9)]
RatingRange = Annotated[tuple[_Rating, _Rating], AfterValidator(_ascending)]
ValueRange = Annotated[tuple[float, float], AfterValidator(_ascending)]
Colour = Annotated[str, BeforeValidator(_colour)]
ClipName = Annotated[str, AfterValidator(_defined_clip)]
SetName = Annotated[str, AfterValidator(_defined_set)]


def durations_in(value: object, location: Location = ()) -> Iterator[tuple[Location, Duration]]:
    """Yield every duration within a model or a list, with its place in the file."""
    if isinstance(value, Duration):
        yield location, value
    elif isinstance(value, BaseModel):
        for key, child in value:
            yield from durations_in(child, (*location, key))
    elif isinstance(value, list | tuple):
        for index, child in enumerate(value):
            yield from durations_in(child, (*location, index))
