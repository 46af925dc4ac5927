"""Defines the keys under `triggers` and `buttons`."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from flipmark.experiments.definition.values import Duration, Section, Text
from flipmark.experiments.paradigms.trials.values import KeyName

_SHORTEST_PULSE_S, _LONGEST_PULSE_S = 0.001, 1.0

_Baud = Annotated[int, Field(ge=300, le=4_000_000)]


def _pulse(duration: Duration) -> Duration:
    """Refuse a pulse in frames, or of a length that no amplifier wants."""
    seconds = duration.seconds(refresh_hz=60.0)
    if duration.unit == "frames" or not _SHORTEST_PULSE_S <= seconds <= _LONGEST_PULSE_S:
        raise ValueError("Use 1 ms to 1 s, and at least two of the amplifier's samples.")
    return duration


def _from_hexadecimal(value: object) -> object:
    """Read a code that is written as `0x20`."""
    return (
        int(value, 16)
        if isinstance(value, str) and re.fullmatch(r"(?i)0x[\da-f]+", value)
        else value
    )


def _code(code: int) -> int:
    """Refuse a code that is no byte, or is the 0 between two pulses."""
    if not 1 <= code <= 255:
        raise ValueError("A code is one byte, and 0 ends a pulse. Use 1 to 255.")
    return code


def _keys_as_text(value: object) -> object:
    """Let a button be written as a number."""
    return {str(key): each for key, each in value.items()} if isinstance(value, dict) else value


class TriggersSection(Section):
    """Says how markers go to the amplifier by cable."""

    shorthand = "port"

    kind: Literal["serial", "parallel", "cedrus"] = "serial"
    """`serial`: a USB box that puts each byte on its lines. `parallel`: the parallel port.
    `cedrus`: a c-pod, a StimTracker or a pad."""
    port: Text
    """Such as `COM3` or `/dev/ttyUSB0`; a parallel one is `/dev/parport0`, or on Windows its
    address, such as `0x378`. `flipmark triggers` lists them."""
    pulse: Annotated[Duration, AfterValidator(_pulse)] = Duration(5, "ms")
    """How long a code stays on the lines: at least two of the amplifier's samples."""
    codes: (
        dict[Text, Annotated[int, BeforeValidator(_from_hexadecimal), AfterValidator(_code)]] | None
    ) = None
    """Marker → its code, from 1 to 255. `stimulus/target` covers `stimulus/target/cat` too. Without
    it, codes are dealt, and `flipmark plan` shows them."""
    baud: _Baud = 115200
    """The serial port's speed, as the box's manual gives it."""

    @property
    def pulse_s(self) -> float:
        """Return the length of a pulse in seconds."""
        return self.pulse.seconds(refresh_hz=60.0)

    @model_validator(mode="after")
    def _no_code_twice(self) -> Self:
        """Refuse a code that two markers share."""
        owners: dict[int, str] = {}
        for marker, code in (self.codes or {}).items():
            if owners.setdefault(code, marker) != marker:
                raise ValueError(
                    f"The codes of '{owners[code]}' and '{marker}' collide: both are {code}, so "
                    "the amplifier could not tell them apart. Give each its own."
                )
        return self


class ButtonsSection(Section):
    """Says which box the participant answers with."""

    kind: Literal["serial", "cedrus"] = "serial"
    """`serial`: a box that sends one byte for each press. `cedrus`: a response pad. A box that
    acts as a keyboard needs no `buttons`."""
    port: Text
    """As for `triggers`. It may be the same one."""
    keys: Annotated[dict[Text, KeyName], BeforeValidator(_keys_as_text), Field(min_length=1)]
    """Button → the key that it stands for, as in `{1: left, 2: right, 3: space}`.
    `flipmark triggers --listen` shows each button's name."""
    baud: _Baud = 115200
    """The port's speed."""
