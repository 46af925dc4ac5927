"""Holds a session back, with its device connected, until an operator elsewhere says to start."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import TracebackType
from typing import Any, Self

from flipmark.acquisition.lsl import LINGER_S, lsl_clock_s
from flipmark.acquisition.outlets import SessionOutlets
from flipmark.acquisition.preflight import ContactMeter
from flipmark.experiments.presentation.event_writer import EventWriter

_LOOK_EVERY_S = 0.2


@dataclass(frozen=True, slots=True)
class Readiness:
    """Holds what the checks before a session have found."""

    faults: list[str]  # For which `run` would refuse.
    warnings: list[str]
    flash_risk: str
    placeholders: list[str]  # The sets that a person would be shown.
    contact: dict[str, str]


class SetUp:
    """Tells a monitor whose electrodes it shows, and later if their session has not come about."""

    def __init__(self, outlets: SessionOutlets, about: Mapping[str, Any]) -> None:
        self.has_started = False
        self._outlets, self._writer = outlets, EventWriter(outlets)
        self._writer.status |= {**about, "state": "preflight"}

    def wait(
        self,
        is_confirmed: Callable[[Readiness], bool],
        readiness: Callable[[dict[str, str]], Readiness],
        meter: ContactMeter | None,
    ) -> None:
        """Go on judging the contact until the start is confirmed."""
        while not is_confirmed(readiness(meter.verdicts() if meter else {})):
            self._writer.repeat_status_if_due(lsl_clock_s())
            time.sleep(_LOOK_EVERY_S)
        # Nothing is sent while the window opens, which a monitor must not take for a hang.
        self._writer.update_status(lsl_clock_s(), state="starting")
        self._outlets.forget_counts()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if error and not self.has_started:
            self._writer.update_status(lsl_clock_s(), state="failed", reason=str(error))
            time.sleep(LINGER_S)
