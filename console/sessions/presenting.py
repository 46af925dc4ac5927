"""Turns a console's request into a session, with the device and the ports that were chosen."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from queue import SimpleQueue
from typing import Any

from flipmark.acquisition.lsl import use_network
from flipmark.console.sessions.desk import SIMULATED, SessionRequest
from flipmark.experiments.definition.loader import Experiment, load_experiment
from flipmark.experiments.definition.model import StreamSection
from flipmark.experiments.sessions.cables import NO_PORT
from flipmark.experiments.sessions.equipment import open_psychopy
from flipmark.experiments.sessions.real import UNWATCHED, WATCHED, SessionOptions, run_session
from flipmark.experiments.sessions.setting_up import Readiness
from flipmark.progress import Progress
from flipmark.stimuli.display.psychopy_setup import has_screen, require_screen


def present(
    request: SessionRequest,
    orders: SimpleQueue[str],
    progress: Progress,
    is_confirmed: Callable[[Readiness], bool],
    on_start: Callable[[], None],
) -> str:
    """Run a session, and return why it has ended early, or no text."""
    use_network(request.network)
    progress("Reading the experiment")
    experiment = load_experiment(request.experiment, decode_pictures=True, progress=progress)
    kind, _, which = request.source.partition(":")
    kind = experiment.file.device.kind if kind == "file" else kind
    offscreen = request.headless or (kind == SIMULATED and not has_screen())
    if not offscreen:
        require_screen()
    options = SessionOptions(
        partial(open_psychopy, experiment.file.display, offscreen=offscreen),
        UNWATCHED if offscreen else WATCHED if kind == SIMULATED else None,
        progress,
        device=kind,
        resume=request.resume,
        orders=orders,
        offscreen=offscreen,
        session=request.session,
        trigger_port=request.ports.get("triggers") if experiment.file.triggers else None,
        is_confirmed=is_confirmed,
        on_start=on_start,
    )
    chosen = _with_choices(experiment, kind, which, request.ports)
    return run_session(chosen, request.participant, request.out_dir, options).reason


def _with_choices(
    experiment: Experiment, kind: str, which: str, ports: dict[str, str]
) -> Experiment:
    """Return the experiment with the stream, the headset and the ports that were picked."""
    file, document = experiment.file, experiment.document
    changes: dict[str, Any] = {}
    if which:
        picked = {"stream": StreamSection(name=which)} if kind == "lsl" else {"address": which}
        changes["device"] = file.device.model_copy(update=picked)
    if file.buttons and (port := ports.get("buttons")):
        changes["buttons"] = (
            None if port == NO_PORT else file.buttons.model_copy(update={"port": port})
        )
    if (port := ports.get("device")) and isinstance(written := document.data.get("device"), dict):
        # A driver reads its own keys from the file as it was written.
        document = replace(document, data=document.data | {"device": written | {"port": port}})
    return replace(experiment, file=file.model_copy(update=changes), document=document)
