"""Defines the keys of a trial's screens, their items and sounds, its response and its feedback."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from flipmark.experiments.definition.templated import Templated
from flipmark.experiments.definition.values import Colour, PositiveDuration
from flipmark.experiments.paradigms.trials import values
from flipmark.recipes.values import Frequency, Level, Percent, PositiveTime, Seconds, read_by
from flipmark.sections import Section, Text
from flipmark.stimuli.elements import SHAPES

CONTENT_KEYS = ("text", "picture", "shape")

_MAY_BE_BLANK = {*CONTENT_KEYS, "outline", "gap", "flicker", "font", "bold", "reverse", "angle"}
_MAY_BE_BLANK |= {"sound", "label", "fixation", "until"}
_ShapeName: Any = Literal[SHAPES]
_Ramp = Annotated[Seconds, read_by(Seconds.parse, "time", "string", "integer")]


class SoundSection(Templated):
    """Holds the keys of a tone, a noise or a sound file."""

    shorthand = "file"

    pitch: values.Pitch | None = None
    """Of a sine tone; `noise` is white. A single value in Hz stands for this key."""
    file: Text | None = None
    """A WAV, FLAC, Ogg, MP3 or AIFF file, relative to the experiment file."""
    duration: PositiveTime | None = None
    """By default that of the file, or else of the screen. It may outlast the screen."""
    level: Level | None = None
    """A tone's peak against full scale, by default −20 dB; or a file's gain. With `full_scale` at
    the top of the file, a level above 0 is a sound pressure."""
    ramp: _Ramp | None = None
    """The rise and the fall, within the duration; by default 5 ms, and none for a file."""
    modulation: Frequency | None = None
    """How often its amplitude rises and falls."""
    depth: Percent | None = None
    """Of that modulation; 100 % by default."""
    ear: Literal["both", "left", "right"] = "both"
    """Which channel plays it."""

    @model_validator(mode="before")
    @classmethod
    def _from_a_pitch(cls, value: Any) -> Any:
        """Take a single value that is a frequency, or `noise`, for the pitch."""
        is_pitch = isinstance(value, str) and re.fullmatch(r"[\d.,\s]+(hz)?|noise", value, re.I)
        return {"pitch": value} if is_pitch else value

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        """Refuse a sound that is both a tone and a file, or neither."""
        if (self.pitch is None) == (self.file is None):
            raise ValueError("Give either a 'pitch', such as 1000 Hz, or a 'file'.")
        return self


class ItemSection(Templated):
    """Holds the keys of one text, picture or shape."""

    shorthand = "text"

    text: Annotated[str, Field(max_length=5000)] | None = None
    """What it says."""
    picture: Text | None = None
    """A file's path; a set under `stimuli`, for its next picture; or `SET/FILE`."""
    shape: _ShapeName | None = None
    """An `arrow` points right, and a `line` lies flat, until they are turned."""
    position: values.Position | None = None
    """Its middle: how far right of the screen's and how far above. `left`, `right`, `top` and
    `bottom` are 25 % away."""
    size: values.Size | None = None
    """Its height, or its width and height. A text has 8 %, of which capitals take about 0.7, and
    wraps at the width. A picture has `display.picture_size`, and keeps its proportions. A shape has
    15 %, and a pattern 40 %."""
    colour: Colour | None = None
    """A CSS colour; by default white or black, to suit the background."""
    angle: values.Degrees | None = None
    """How far it is turned, clockwise."""
    font: Text | None = None
    """Of a text, in place of `display.font`."""
    bold: bool | None = None
    """Of a text."""
    outline: values.Thickness | None = None
    """Leaves a shape hollow, with a line of this width; or is the width of a `line` or `cross`."""
    gap: Literal["top", "bottom", "left", "right"] | None = None
    """Opens the middle third of that side of an outline."""
    cycles: Annotated[float, Field(gt=0, le=500)] | None = None
    """Across a `grating` or a `checkerboard`; 8 by default."""
    contrast: Percent | None = None
    """Of either, in levels around mid-grey; 100 % by default."""
    phase: values.Degrees | None = None
    """Of either, at its middle."""
    mask: Literal["circle", "gaussian", "none"] | None = None
    """Of either; by default a grating is round. `gaussian` makes a Gabor patch."""
    flicker: values.FlickerRate | None = None
    """It is on for the first half of each cycle. The rate must divide the refresh rate."""
    reverse: bool | None = None
    """A flickering pattern shows its opposite for the second half, in place of nothing."""

    @classmethod
    def without_blanks(cls, keys: Any) -> Any:
        """Leave out the keys whose cell is blank, unless what is shown would need them."""
        if not isinstance(keys, dict):
            return keys
        if isinstance(sound := keys.get("sound"), dict):
            given = {key: value for key, value in sound.items() if value != "" or key == "level"}
            keys = keys | {"sound": given if given.keys() & {"pitch", "file"} else ""}
        if isinstance(items := keys.get("items"), list):
            keys = keys | {"items": [cls.without_blanks(item) for item in items]}
        # Builder's tables say None where there is no file.
        keys = keys | {
            k: "" for k in ("picture", "shape", "sound") if keys.get(k) in ("None", "none")
        }
        shows = any(keys.get(key) for key in (*CONTENT_KEYS, "items"))
        left_out = () if shows or not keys.keys() & {*CONTENT_KEYS} else ItemSection.model_fields
        return {
            key: value
            for key, value in keys.items()
            if key not in left_out and (value != "" or key not in _MAY_BE_BLANK)
        }


class ScreenSection(ItemSection):
    """Holds the keys of one screen. Those of an item are the defaults of its `items`."""

    items: Annotated[list[ItemSection], Field(max_length=200)] = []  # noqa: RUF012
    """Several at once, of which the later lie on top."""
    fixation: bool = False
    """Shows the cross, on top of all."""
    sound: SoundSection | None = None
    """Starts with the screen."""
    duration: values.Durations | None = None
    """From a range, it is drawn evenly for each trial. With 0, the screen is left out. With
    `until`, it is the longest. By default that of the `sound`, or 500 ms for feedback."""
    until: Literal["response"] | None = None
    """Ends the screen at the response, or at its deadline."""
    label: values.Label | None = None
    """Marks the screen as `stimulus/LABEL`, and makes it a row of the trial table."""
    name: Text | None = None
    """For `response.timed_from`."""


class ResponseSection(Templated):
    """Holds the keys that answer a trial."""

    shorthand = "keys"

    keys: values.Keys
    """Characters, or `space`, `return`, `left`, `right`, `up`, `down`, `lshift`, `rshift`, `lctrl`,
    `rctrl`, `tab` and `backspace`. The first press of one counts."""
    correct: values.WantedKeys = None
    """The right key, or several. `none`, or a blank cell, asks for no press. Without it, no key is
    right or wrong."""
    within: PositiveDuration | None = None
    """The deadline. Without it, a press counts until the feedback, or the next trial's timed
    screen."""
    timed_from: Text | None = None
    """The screen from which the response is timed, by its `name` or its number from 1. By default
    it is the last one with a label."""

    @model_validator(mode="before")
    @classmethod
    def _from_keys(cls, value: Any) -> Any:
        """Take a bare list for the keys, and an empty `correct` for none given."""
        if isinstance(value, dict):
            return {key: each for key, each in value.items() if (key, each) != ("correct", None)}
        return {"keys": value} if isinstance(value, list) else value


class FeedbackSection(Section):
    """Holds the screen that follows a trial, for each outcome that has one."""

    correct: ScreenSection | None = None
    """After the right key, or after none where none is wanted."""
    wrong: ScreenSection | None = None
    """After any other key."""
    missed: ScreenSection | None = None
    """After no key, where one was wanted."""
