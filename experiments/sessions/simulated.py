"""Simulates sessions without waiting: the real presenter runs on a clock that counts frames."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from flipmark.acquisition.devices import NO_DEVICE
from flipmark.acquisition.devices.simulated import simulated_profile
from flipmark.acquisition.recorder.receiver import CLOCK_OFFSET_EVERY_S
from flipmark.acquisition.recorder.recorder import BOUNDARY_EVERY_S
from flipmark.acquisition.simulation.participant import SimulatedParticipant
from flipmark.acquisition.simulation.video.highlights import Highlight, picked_moments_s
from flipmark.errors import InputError
from flipmark.experiments.definition.loader import Experiment, load_experiment
from flipmark.experiments.dry_run import expectation, needed_channels
from flipmark.experiments.planning import assumed_refresh_hz, make_schedule, session_codes
from flipmark.experiments.presentation.control import RecorderStatus, SessionControl
from flipmark.experiments.presentation.dialogues import AnswerScript
from flipmark.experiments.presentation.event_writer import EventWriter
from flipmark.experiments.presentation.frame_loop import FrameLoop
from flipmark.experiments.presentation.presenter import Presenter
from flipmark.experiments.presentation.triggers import TriggerSender
from flipmark.experiments.randomness import SeededRandom
from flipmark.experiments.sessions.cables import trigger_details, trigger_streams
from flipmark.experiments.sessions.description import describe_session
from flipmark.json_text import json_text
from flipmark.outputs import RunName, writable_folder
from flipmark.progress import Progress, silent
from flipmark.stimuli.display.null_display import NullDisplay
from flipmark.streams import DETAILS, SESSION_STREAMS, TRIGGERS, StreamHeader
from flipmark.xdf.writer import XdfWriter

_FIRST_SAMPLE_S = 1000.0
_MARGIN_S = 2.0  # Of EEG before the session and after it.
_SCRIPT = AnswerScript(page_s=3.0, key_s=1.0)


def simulate(
    experiment: str | Path,
    participants: int,
    out_dir: str | Path,
    *,
    effect: float | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> list[Path]:
    """Write the files that sessions with simulated participants would give, and `truth.json`.

    Parameters
    ----------
    experiment : str or Path
        An experiment file, or the name of a built-in protocol.
    participants : int
        How many sessions to write, from 1 to 10000.
    out_dir : str or Path
        The folder to write in. No file is overwritten.
    effect : float, optional
        The size of what is planted: 0 for no response, and 1 for a typical one, or for what the
        file's `expect` says. By default it is the experiment file's, which is 1 unless set.
    seed : int
        Changes the EEG, but not the order of the trials.
    progress : callable, optional
        Is given a line of text for each participant.

    Returns
    -------
    list of Path
        The recording of each participant.
    """
    loaded = load_experiment(experiment, decode_pictures=True)
    effect = loaded.file.device.effect if effect is None else effect
    if not 1 <= participants <= 10_000:
        raise InputError(f"Cannot simulate {participants} participants. Use 1 to 10000.")
    if not 0 <= effect <= 100:
        raise InputError(f"The effect is {effect:g}. Use 0 to 100; 1 is a typical response.")
    out = writable_folder(out_dir)
    names = [RunName(f"{n:02d}", 1, loaded.task, 1) for n in range(1, participants + 1)]
    paths = [name.path_in(out) for name in names]
    if taken := [path for path in (out / "truth.json", *paths) if path.exists()]:
        raise InputError(f"{taken[0]} exists, and is never overwritten. Choose another folder.")

    has_eeg = loaded.file.device.kind != NO_DEVICE
    profile = simulated_profile(loaded.file.device.profile, needed_channels(loaded.file))
    planted = {}
    highlights: set[Highlight] = set()
    for name, path in zip(names, paths, strict=True):
        progress(f"Participant {name.participant} of {participants}")
        # With the steps, or two experiments would share their noise, and a model would know it.
        eeg_seed = SeededRandom("eeg", seed, name.participant, loaded.document.data["steps"]).seed
        participant = SimulatedParticipant(
            profile,
            effect=effect,
            seed=eeg_seed,
            group_seed=seed,
            sensors=loaded.file.device.sensor_types,
            expected=expectation(loaded.file),
        )
        picks = partial(picked_moments_s, effect=effect, group_seed=seed, seed=eeg_seed)
        device = {"kind": "simulated", "stream": participant.header.name, "effect": effect}
        script = replace(_SCRIPT, pick_moments=picks)
        sink = _present(loaded, name, device if has_eeg else {"kind": NO_DEVICE}, script, effect)
        writable_folder(path.parent)
        _write(path, sink, participant, has_eeg)
        file = path.relative_to(out).as_posix()
        planted[name.participant] = {"file": file, **(participant.truth() if has_eeg else {})}
        highlights |= participant.arousal.highlights
    truth = {
        "name": loaded.file.name,
        "effect": effect,
        "seed": seed,
        "highlights": [asdict(highlight) for highlight in sorted(highlights)],
        "participants": planted,
    }
    (out / "truth.json").write_text(json_text(truth, indent=1), encoding="utf-8")
    return paths


class MemorySink:
    """Keeps what the presenter would have sent over LSL."""

    def __init__(self, *more: StreamHeader) -> None:
        self.streams = (*SESSION_STREAMS, *more)
        self.stamps_s: dict[str, list[float]] = {stream.name: [] for stream in self.streams}
        self.samples: dict[str, list[Any]] = {stream.name: [] for stream in self.streams}

    def push(self, stream: StreamHeader, sample: Sequence[str | int], stamp_s: float) -> None:
        """Keep one sample of a stream, with its time."""
        self.stamps_s[stream.name].append(stamp_s)
        self.samples[stream.name].append(sample)


def _present(
    experiment: Experiment,
    name: RunName,
    device: dict[str, Any],
    script: AnswerScript,
    effect: float,
) -> MemorySink:
    """Present a participant's session in virtual time, and return what it sent."""
    experiment = experiment.assigned_to(name.participant)
    schedule = make_schedule(
        experiment, name.participant, assumed_refresh_hz(experiment), effect=effect
    )
    display = NullDisplay.in_virtual_time(_FIRST_SAMPLE_S + _MARGIN_S, schedule.refresh_hz)
    description = describe_session(
        experiment, name, schedule, display=display.info, device=device, scripted=True
    )
    codes = session_codes(experiment, schedule)
    description["triggers"] = trigger_details(experiment.file.triggers, codes)
    sink = MemorySink(*trigger_streams(experiment.file.triggers, device["kind"]))
    triggers = TriggerSender(
        codes, lambda code, stamp_s, can_wait: sink.push(TRIGGERS, [code], display.clock())
    )
    writer = EventWriter(sink, triggers)
    loop = FrameLoop(display, writer, SessionControl(writer, display.clock, RecorderStatus()))
    Presenter(loop, script).present(schedule.segments, description)
    return sink


def _write(path: Path, sink: MemorySink, participant: SimulatedParticipant, has_eeg: bool) -> None:
    """Let the participant answer the markers, and write all streams as the recorder would."""
    sources = participant.sources if has_eeg else []
    marker_stamps_s = sink.stamps_s[DETAILS.name]
    for (text,), stamp_s in zip(sink.samples[DETAILS.name], marker_stamps_s, strict=True):
        details = json.loads(text)
        participant.add_marker(details["marker"], stamp_s - _FIRST_SAMPLE_S, details)
    rate_hz = participant.header.nominal_rate_hz
    sample_count = math.ceil((marker_stamps_s[-1] + _MARGIN_S - _FIRST_SAMPLE_S) * rate_hz)
    chunk_size = round(CLOCK_OFFSET_EVERY_S * rate_hz)
    with XdfWriter(path) as writer:
        source_ids = [writer.add_stream(source.header) for source in sources]
        ids = {stream.name: writer.add_stream(stream) for stream in sink.streams}
        stamps_s = {name: np.array(sink.stamps_s[name]) for name in ids}
        for index, first in enumerate(range(0, sample_count, chunk_size)):
            end = min(first + chunk_size, sample_count)
            span_s = _FIRST_SAMPLE_S + np.array([first, first + chunk_size]) / rate_hz
            if index % round(BOUNDARY_EVERY_S / CLOCK_OFFSET_EVERY_S) == 0:
                writer.write_boundary()
            for stream_id in (*source_ids, *ids.values()):
                writer.write_clock_offset(stream_id, span_s[0], 0.0)
            for stream_id, source in zip(source_ids, sources, strict=True):
                times_s, values = source.generate_until(end, rate_hz)
                writer.write_samples(stream_id, _FIRST_SAMPLE_S + times_s, values)
            for name, stream_id in ids.items():
                span = slice(*np.searchsorted(stamps_s[name], span_s))
                writer.write_samples(stream_id, stamps_s[name][span], sink.samples[name][span])
