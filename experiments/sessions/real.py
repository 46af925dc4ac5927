"""A session in real time: starts the device, the display and the recorder, and stops them."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from PIL import ImageColor

from flipmark.acquisition.devices import DEVICES
from flipmark.acquisition.devices.base import DeviceRequest
from flipmark.acquisition.discovery import StreamQuery
from flipmark.acquisition.lsl import lsl_clock_s, use_network
from flipmark.acquisition.outlets import SessionOutlets
from flipmark.acquisition.recorder.process import start_recorder
from flipmark.errors import InputError, suggest
from flipmark.experiments.definition.loader import Experiment, load_experiment
from flipmark.experiments.paradigms.base import Chance
from flipmark.experiments.planning import assumed_refresh_hz, make_schedule, participant_id
from flipmark.experiments.presentation.dialogues import Script
from flipmark.experiments.presentation.journal import Journal
from flipmark.experiments.presentation.presenter import Presenter
from flipmark.experiments.presentation.stage import Stage
from flipmark.experiments.sessions.description import (
    describe_session,
    next_session,
    stimulus_hashes,
)
from flipmark.interrupts import deferred_interrupts
from flipmark.outputs import RunName, writable_folder
from flipmark.stimuli.display.base import Display, DisplaySettings
from flipmark.stimuli.display.psychopy_display import PsychopyDisplay
from flipmark.streams import MARKERS

_WATCHED = Script(page_s=3.0, key_s=0.4)
_UNWATCHED = Script(page_s=0.1, key_s=0.05)


@dataclass(frozen=True, slots=True)
class SessionResult:
    path: Path
    completed: bool
    reason: str  # Why it ended early; empty if it is complete.
    late_frames: int


def run(
    experiment: str | Path,
    participant: str,
    out_dir: str | Path,
    *,
    device: str | None = None,
    unattended: bool = False,
    headless: bool = False,
    network: str | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> SessionResult:
    """Run a session, as `flipmark run` does. Call it from the main thread."""
    loaded = load_experiment(experiment, decode_pictures=True)
    return run_session(
        loaded,
        participant,
        out_dir,
        open_display=lambda: open_psychopy(loaded, offscreen=headless),
        device=device,
        script=_UNWATCHED if headless else _WATCHED if unattended else None,
        network=network,
        progress=progress,
    )


def open_psychopy(experiment: Experiment, *, offscreen: bool) -> Display:
    section = experiment.file.display
    red, green, blue, *_ = ImageColor.getrgb(section.background)
    settings = DisplaySettings(
        (red, green, blue),
        section.screen,
        section.fullscreen,
        section.size,
        section.refresh,
        section.picture_size.pixels,
    )
    return PsychopyDisplay(settings, lsl_clock_s, offscreen=offscreen)


def run_session(
    experiment: Experiment,
    participant: str,
    out_dir: str | Path,
    *,
    open_display: Callable[[], Display],
    device: str | None,
    script: Script | None,
    network: str | None,
    progress: Callable[[str], None],
) -> SessionResult:
    # All that can be refused without a window is refused before one opens.
    participant = participant_id(participant)
    kind = device or experiment.file.device.kind
    if kind not in DEVICES:
        raise InputError(f"There is no device '{kind}'. {suggest(kind, DEVICES)}")
    hashes = stimulus_hashes(make_schedule(experiment, participant, assumed_refresh_hz(experiment)))
    name = next_session(writable_folder(out_dir), participant, experiment.task)
    path = name.path_in(Path(out_dir))
    use_network(network)

    with ExitStack() as stack:
        outlets = stack.enter_context(closing(SessionOutlets()))
        progress(f"Connecting to the device ({kind})")
        request = _device_request(experiment, name, outlets.uids[MARKERS.name])
        connection = stack.enter_context(DEVICES[kind](request))
        for note in connection.notes:
            progress(note)
        writable_folder(path.parent)

        progress("Measuring the display")
        display = stack.enter_context(closing(open_display()))
        schedule = make_schedule(experiment, participant, display.info.refresh_hz)
        pace = "locked to the display" if display.info.locked else "paced in software"
        progress(f"Flips: {display.info.refresh_hz:.2f} Hz, {pace}")
        description = describe_session(
            experiment,
            name,
            schedule,
            hashes=hashes,
            display=display.info,
            device={"kind": kind, "stream": connection.eeg.name(), **connection.details},
            scripted=script is not None,
        )

        interrupted = stack.enter_context(deferred_interrupts())
        recorder = start_recorder(path, [connection.eeg.uid(), *outlets.uids.values()])
        stack.callback(lambda: recorder.stop(sent_by_uid=outlets.sent_by_uid()))
        progress(f"Recording into {path}")

        def stop_reason() -> str:
            if interrupted.is_set():
                return "it was interrupted"
            return "" if recorder.alive else str(recorder.failure())

        stage = Stage(display, Journal(outlets), stop_reason)
        reason = Presenter(stage, script, progress).present(schedule, description)
    if not recorder.state.get("closed"):
        reason = reason or str(recorder.failure())
    return SessionResult(path, not reason, reason, stage.late_frames)


def _device_request(experiment: Experiment, name: RunName, markers_uid: str) -> DeviceRequest:
    section = experiment.file.device
    return DeviceRequest(
        markers_uid,
        seed=Chance("eeg", experiment.file.seed, name).seed,
        stream=StreamQuery(section.stream.name, section.stream.type) if section.stream else None,
        profile=section.profile,
        effect=section.effect,
    )
