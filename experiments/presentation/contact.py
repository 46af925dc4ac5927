"""Shows the first screen, with each channel's contact, until the operator goes on."""

import math

from flipmark.acquisition.preflight import ContactMeter, Preflight
from flipmark.events import PREFLIGHT_END
from flipmark.experiments.definition.words import worded
from flipmark.experiments.presentation.dialogues import Dialogues
from flipmark.experiments.presentation.frame_loop import FrameLoop
from flipmark.experiments.schedule import Marker
from flipmark.quality import ADVICE
from flipmark.stimuli.scene import ContactTile, Scene

_UPDATE_EVERY_S = 0.5
_MOST_LISTED = 8


def show_contact(
    meter: ContactMeter, preflight: Preflight, loop: FrameLoop, dialogues: Dialogues
) -> None:
    """Show the electrodes' contact until the operator goes on, and mark the checks' results."""
    verdicts: dict[str, str] = {}
    scene = Scene()
    due_s = -math.inf

    def current() -> Scene:
        """Return the screen, with the contact judged anew twice a second."""
        nonlocal verdicts, scene, due_s
        if loop.display.clock() >= due_s:
            due_s = loop.display.clock() + _UPDATE_EVERY_S
            before, verdicts = verdicts, meter.verdicts()
            lines = _findings(verdicts, _MOST_LISTED)  # The tiles name them all.
            if verdicts != before:
                loop.control.notify("Contact: " + "; ".join(_findings(verdicts, len(verdicts))))
            marked = loop.writer.status["bad_channels"]
            shown = verdicts | dict.fromkeys(marked, "marked bad")
            scene = Scene(
                text=worded(loop.words.contact, findings="\n".join([*lines, *preflight.warnings])),
                tiles=tuple(ContactTile(label, v, v == "good") for label, v in shown.items()),
                hint=loop.words.contact_keys,
            )
        return scene

    dialogues.await_go(current)
    _close(meter, preflight, loop, verdicts)


def note_contact(
    meter: ContactMeter, preflight: Preflight, loop: FrameLoop, dialogues: Dialogues
) -> None:
    """Mark the checks' results without a screen, since the operator has seen them elsewhere."""
    _close(meter, preflight, loop, meter.verdicts())


def _close(
    meter: ContactMeter, preflight: Preflight, loop: FrameLoop, verdicts: dict[str, str]
) -> None:
    """Stop judging the contact, and mark how it was."""
    meter.close()
    marker = Marker(PREFLIGHT_END, preflight.details)
    loop.writer.mark(marker, loop.display.clock(), contact=verdicts)


def _findings(verdicts: dict[str, str], most_listed: int) -> list[str]:
    """Write a line of advice for each kind of bad contact, with its channels."""
    lines = []
    for verdict in sorted(set(verdicts.values()) - {"good"}):
        labels = [label for label, its in verdicts.items() if its == verdict]
        named = ", ".join(labels) if len(labels) <= most_listed else f"{len(labels)} channels"
        lines.append(f"{named}: {ADVICE.get(verdict, 'no samples: check the device')}")
    return lines or ["Every channel is good"]
