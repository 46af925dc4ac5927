"""Opens a session's trigger port and button box."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from typing import Any

from flipmark.acquisition.cables.buttons import ButtonBox
from flipmark.acquisition.cables.cedrus import CedrusPort
from flipmark.acquisition.cables.ports import ParallelPort, Port, SerialPort
from flipmark.acquisition.cables.pulses import PulseSender
from flipmark.acquisition.devices import NO_DEVICE
from flipmark.errors import InputError
from flipmark.experiments.definition.cables import ButtonsSection, TriggersSection
from flipmark.experiments.presentation.control import Alarm
from flipmark.experiments.presentation.event_writer import Sink
from flipmark.experiments.presentation.triggers import TriggerSender
from flipmark.stimuli.display.base import Key
from flipmark.streams import TRIGGERS, TRIGGERS_FOR_FILE, StreamHeader

NO_PORT = "none"


def with_port(section: TriggersSection | None, port: str | None) -> TriggersSection | None:
    """Return the file's `triggers` with another port, or None if that is `none`."""
    if port is None:
        return section
    if port.strip().lower() == NO_PORT:
        return None
    if section is None:
        raise InputError(
            f"The experiment sends no triggers. Add 'triggers: {{port: {port}}}' to its file."
        )
    return section.model_copy(update={"port": port.strip()})


def open_port(section: TriggersSection | ButtonsSection) -> Port:
    """Open the port that a section names, or raise InputError."""
    if section.kind == "parallel":
        return ParallelPort(section.port)
    return (CedrusPort if section.kind == "cedrus" else SerialPort)(section.port, section.baud)


def trigger_streams(section: TriggersSection | None, device_kind: str) -> list[StreamHeader]:
    """Return the stream that logs a session's codes, as a list of one or none."""
    return [TRIGGERS_FOR_FILE if device_kind == NO_DEVICE else TRIGGERS] * bool(section)


def trigger_details(section: TriggersSection | None, codes: Mapping[str, int]) -> Any:
    """Return `triggers` of `session/start`."""
    return section and {"kind": section.kind, "pulse_s": section.pulse_s, "codes": dict(codes)}


@dataclass(slots=True)
class Cables:
    """Holds what a session sends and reads by cable. By default, nothing."""

    pulses: PulseSender | None = None
    pressed_buttons: Callable[[], list[Key]] = list
    ports: dict[str, Port] = field(default_factory=dict)

    def triggers(self, codes: Mapping[str, int]) -> TriggerSender:
        """Return what sends these codes for their markers."""
        if not (pulses := self.pulses):
            return TriggerSender()
        return TriggerSender(
            codes, lambda code, stamp_s, can_wait: pulses.send(code, can_wait=can_wait)
        )

    def alarms(self) -> frozenset[Alarm]:
        """Return an alarm for each port that is lost."""
        return frozenset(
            Alarm("unplugged", name, f"The port {name} is gone. Plug its cable in again.")
            for name, port in self.ports.items()
            if port.is_lost
        )

    def finish(self) -> None:
        """Let the last pulses end, so that the recorder gets them too."""
        if self.pulses:
            self.pulses.close()


@contextmanager
def open_cables(
    triggers: TriggersSection | None, buttons: ButtonsSection | None, sink: Sink
) -> Iterator[Cables]:
    """Open the ports, and log each code that leaves in `sink`."""
    cables = Cables()
    sections: list[TriggersSection | ButtonsSection | None] = [triggers, buttons]
    with ExitStack() as stack:
        for section in filter(None, sections):
            if section.port not in cables.ports:
                cables.ports[section.port] = stack.enter_context(closing(open_port(section)))
        if triggers:
            cables.pulses = PulseSender(
                cables.ports[triggers.port],
                triggers.pulse_s,
                lambda code, sent_s: sink.push(TRIGGERS, [code], sent_s),
            )
            stack.callback(cables.finish)
        if buttons:
            port = cables.ports[buttons.port]
            if not isinstance(port, SerialPort) or (buttons.kind == "cedrus") != isinstance(
                port, CedrusPort
            ):
                raise InputError(
                    f"'triggers' and 'buttons' share {port.name}. Give them one 'kind'."
                )
            box, keys = ButtonBox(port), buttons.keys
            cables.pressed_buttons = lambda: [
                Key(" " if keys[button] == "space" else keys[button], stamp_s)
                for button, stamp_s in box.take_presses()
                if button in keys
            ]
        yield cables
