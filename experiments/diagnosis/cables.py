"""Tries a trigger cable or a button box, without a session."""

import time
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from flipmark.acquisition.cables.buttons import ButtonBox
from flipmark.acquisition.cables.listing import ports_seen
from flipmark.acquisition.cables.ports import Port, SerialPort
from flipmark.acquisition.cables.pulses import PulseSender
from flipmark.errors import FlipmarkError, InputError
from flipmark.experiments.definition.cables import ButtonsSection, TriggersSection
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.planning import assumed_refresh_hz, group_schedules
from flipmark.experiments.sessions.cables import open_port
from flipmark.experiments.trigger_codes import trigger_codes
from flipmark.problems import argument_problems
from flipmark.progress import Progress

_BETWEEN_CODES_S = 0.25
_LOOK_EVERY_S = 0.02
_EACH_LINE = {1 << line: f"line {line + 1} alone" for line in range(8)} | {255: "all lines"}

_Cable = TypeVar("_Cable", TriggersSection, ButtonsSection)


def try_cable(
    experiment: str | Path | None = None,
    *,
    port: str | None = None,
    kind: str | None = None,
    codes: Sequence[int] = (),
    listen_s: float | None = None,
    progress: Progress = print,
) -> None:
    """Send test codes to the amplifier, or show a button box's presses. Alone, list the ports.

    Parameters
    ----------
    experiment : str or Path, optional
        An experiment file with `triggers` or `buttons`.
    port, kind : str, optional
        In place of the file's.
    codes : sequence of int
        What to send, from 1 to 255. By default the experiment's codes, or else each line in turn.
    listen_s : float, optional
        Show the presses of so many seconds, and send nothing.
    progress : callable
        Is given each line that the command prints.
    """
    if not all(1 <= code <= 255 for code in codes):
        raise InputError("A code is one byte, and 0 ends a pulse. Use 1 to 255.")
    if not (experiment or port):
        progress(f"{ports_seen()} To send test codes, name an experiment file, or add --port PORT.")
    elif listen_s is None:
        _send_codes(experiment, port, kind, codes, progress)
    else:
        _show_presses(experiment, port, kind, listen_s, progress)


def _send_codes(
    experiment: str | Path | None,
    port: str | None,
    kind: str | None,
    asked: Sequence[int],
    say: Progress,
) -> None:
    """Send the codes asked for, or else the experiment's, or else one for each line."""
    loaded = load_experiment(experiment) if experiment else None
    written = loaded.file.triggers if loaded else None
    section = _section(TriggersSection, written, "triggers", port=port, kind=kind)
    meanings = _EACH_LINE
    if loaded and written:
        codes = trigger_codes(loaded, group_schedules(loaded, assumed_refresh_hz(loaded)))
        meanings = {code: marker for marker, code in codes.items()}
    with (
        closing(open_port(section)) as opened,
        closing(PulseSender(opened, section.pulse_s, lambda code, sent_s: None)) as pulses,
    ):
        for code in asked or meanings:
            time.sleep(section.pulse_s + _BETWEEN_CODES_S)
            pulses.send(code)
            _require_there(opened)
            say(f"{code:>4}  {meanings.get(code, '')}".rstrip())
    say(
        f"These were sent to {section.port}, each for {section.pulse}. The amplifier's software "
        "should show the same numbers, in this order."
    )


def _show_presses(
    experiment: str | Path | None,
    port: str | None,
    kind: str | None,
    listen_s: float,
    say: Progress,
) -> None:
    """Name each button that is pressed, with the key that the experiment takes it for."""
    written = load_experiment(experiment).file.buttons if experiment else None
    keys = written.keys if written else {}
    section = _section(ButtonsSection, written, "buttons", port=port, kind=kind, keys={1: "space"})
    with closing(open_port(section)) as opened:
        assert isinstance(opened, SerialPort)
        box, until_s, count = ButtonBox(opened), time.monotonic() + listen_s, 0
        say(f"Press each button, within {listen_s:g} s.")
        while time.monotonic() < until_s:
            time.sleep(_LOOK_EVERY_S)
            _require_there(opened)
            for button, _ in box.take_presses():
                count += 1
                say(f"Button {button}" + (f": {keys.get(button, 'no key')}" if written else ""))
    if not count:
        say("No press has arrived. Check the port, its 'kind' and its 'baud'.")


def _section(model: type[_Cable], written: _Cable | None, key: str, **given: Any) -> _Cable:
    """Return a section of the file, with the options that are given in place of its keys."""
    if not (written or given["port"]):
        raise InputError(
            f"The experiment has no '{key}'. Add that to its file, or add --port PORT."
        )
    keys = written.model_dump(mode="json") if written else {}
    try:
        return model.model_validate(keys | {name: each for name, each in given.items() if each})
    except ValidationError as error:
        raise InputError(next(argument_problems(error, model)).text) from error


def _require_there(port: Port) -> None:
    """Raise an error if the port has been lost."""
    if port.is_lost:
        raise FlipmarkError(f"The port {port.name} is gone. Check its cable, and try again.")
