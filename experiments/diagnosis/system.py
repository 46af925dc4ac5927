"""Tries the sound, LSL, the ports, Bluetooth, the disk and the computer's sleep."""

import os
import re
import shutil
import statistics
import tempfile
import time
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from flipmark.acquisition.cables.listing import ports, ports_seen
from flipmark.acquisition.child import ChildProcess
from flipmark.acquisition.devices.muse.driver import await_bluetooth
from flipmark.acquisition.discovery import holds_eeg, streams_by_uid, visible_streams
from flipmark.acquisition.lsl import lsl_clock_s, open_inlet, open_outlet, outlet_uid
from flipmark.acquisition.wakefulness import kept_awake
from flipmark.errors import FlipmarkError
from flipmark.experiments.definition.cables import ButtonsSection, TriggersSection
from flipmark.experiments.diagnosis.finding import Finding
from flipmark.experiments.presentation.soundtrack import SOUND_NOTICE_S, SOUND_PATIENCE_S
from flipmark.experiments.sessions.cables import open_port
from flipmark.stimuli.audio import SHORTEST_CUE_S, NoAudioError, Speaker, driver_clock_s
from flipmark.streams import StreamHeader
from flipmark.wording import counted

_CUES = 8
_MOST_SOUND_SD_S = 0.002
_LSL_SAMPLES, _LSL_PATIENCE_S = 20, 3.0
_BLUETOOTH_S = 25.0
_LEAST_FREE_GB = 2.0
_WRITES, _WRITE_BYTES = 5, 2**21
_LONGEST_WRITE_S = 1.0  # What has arrived is to be on disk by then.


def sound_finding() -> Finding:
    """Schedule some silent sounds, and compare when they started with when they were due."""
    try:
        speaker = Speaker()
    except NoAudioError as error:
        text = f"No output can be opened ({re.split('[.!] ', str(error).strip())[0]})."
        return Finding("Sound", "note", text, "If your study has sound, connect headphones.")
    with closing(speaker):
        lags_s = [_sound_lag_s(speaker) for _ in range(_CUES)]
        name, warnings = speaker.name, speaker.warnings
    if np.isnan(lags_s).any():
        remedy = "Close other programs that play sound, or choose another default output."
        return Finding("Sound", "fault", f"{name}: a scheduled sound did not start.", remedy)
    text = (
        f"{name}. By the card's clock, sounds began {1000 * np.mean(lags_s):+.1f} ms from their "
        f"time (SD {1000 * np.std(lags_s):.2f} ms), with {counted(speaker.dropouts, 'drop-out')}."
    )
    if warnings or speaker.dropouts or np.std(lags_s) > _MOST_SOUND_SD_S:
        remedy = " ".join(warnings) or "Close other programs, and use a cable, never Bluetooth."
        return Finding("Sound", "fault", text, remedy)
    return Finding("Sound", "ok", text)


def _sound_lag_s(speaker: Speaker) -> float:
    """Return how late one silent sound starts, or NaN if it does not."""
    due_s = driver_clock_s() + SOUND_NOTICE_S
    cue = speaker.cue(np.zeros((round(SHORTEST_CUE_S * speaker.rate_hz), 2), np.float32), due_s)
    while cue.started_s is None and driver_clock_s() < due_s + SOUND_PATIENCE_S:
        time.sleep(0.01)
        speaker.listen()
    return np.nan if cue.started_s is None else cue.started_s - due_s


def lsl_finding() -> Finding:
    """Send samples to this process over LSL, and count the EEG streams that are announced."""
    amplifiers = sum(map(holds_eeg, visible_streams()))
    outlet = open_outlet(StreamHeader("flipmark-doctor", "Test", 1, 0.0, "int32"))
    delays_s = []
    try:
        (info,) = streams_by_uid([outlet_uid(outlet)])
        inlet = open_inlet(info, _LSL_PATIENCE_S)
        for number in range(_LSL_SAMPLES):
            outlet.push_sample([number], sent_s := lsl_clock_s())
            if inlet.pull_sample(_LSL_PATIENCE_S)[0] != [number]:
                raise TimeoutError
            delays_s.append(lsl_clock_s() - sent_s)
    except (FlipmarkError, RuntimeError, TimeoutError):
        return Finding(
            "LSL",
            "fault",
            "A test stream did not reach this computer itself, so nothing could be recorded.",
            "Let Python through the firewall (UDP and TCP, ports 16571 to 16604), and turn off any "
            "VPN. On a Mac, allow your terminal under Privacy & Security > Local Network.",
        )
    text = f"A test sample takes {1000 * statistics.median(delays_s):.2f} ms."
    return Finding("LSL", "ok", f"{text} In sight: {counted(amplifiers, 'EEG stream')}.")


def ports_finding(wanted: list[TriggersSection | ButtonsSection]) -> Finding:
    """List the ports, and open those that an experiment names. Nothing else is touched."""
    for section in wanted:
        try:
            open_port(section).close()
        except FlipmarkError as error:
            cause, _, remedy = str(error).partition(". ")
            return Finding("Ports", "fault", f"{cause}.", remedy)
    if wanted or ports():
        opened = "".join(f" {name} opens." for name in dict.fromkeys(s.port for s in wanted))
        return Finding("Ports", "ok", ports_seen() + opened)
    remedy = "If you send triggers, plug in the box, and install its maker's driver."
    return Finding("Ports", "note", ports_seen(), remedy)


def start_bluetooth_scan() -> ChildProcess:
    """Scan in a process of its own, which macOS ends where the permission is missing."""
    return ChildProcess(
        "Bluetooth scan", "flipmark.acquisition.devices.muse.process:count_in_range"
    )


def bluetooth_finding(scan: ChildProcess) -> Finding:
    """Wait for the scan, and count what it has seen."""
    try:
        seen = await_bluetooth(scan, _BLUETOOTH_S)
    except FlipmarkError as error:
        cause, _, remedy = str(error).partition(". ")
        return Finding(
            "Bluetooth", "note", f"{cause}.", f"Only a headset needs it. {remedy}".strip()
        )
    text = f"In range: {counted(seen['devices'], 'device')}, with {counted(seen['muses'], 'Muse')}."
    return Finding("Bluetooth", "ok", text)


def disk_finding(out_dir: Path) -> Finding:
    """Measure the room, and how long a write takes to reach the disk, where recordings will go."""
    folder = next(each for each in (out_dir, *out_dir.absolute().parents) if each.is_dir())
    writes_s = []
    try:
        free_gb = shutil.disk_usage(folder).free / 1e9
        with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
            for _ in range(_WRITES):
                data, start_s = os.urandom(_WRITE_BYTES), time.perf_counter()
                file.write(data)
                os.fsync(file.fileno())
                writes_s.append(time.perf_counter() - start_s)
    except OSError as error:
        text = f"The folder cannot be written to: {error.strerror}."
        return Finding("Disk", "fault", text, "Name another with --out.")
    text = f"{free_gb:,.1f} GB are free, and 2 MB reach the disk in {1000 * max(writes_s):.0f} ms."
    if free_gb < _LEAST_FREE_GB:
        return Finding("Disk", "fault", text, "Make room: an hour of 64 channels takes about 1 GB.")
    if max(writes_s) > _LONGEST_WRITE_S:
        return Finding(
            "Disk", "fault", text, "Record onto the computer's own disk, and copy later."
        )
    return Finding("Disk", "ok", text)


def sleep_finding() -> Finding:
    """Tell whether the system lets a session hold off sleep."""
    with kept_awake() as is_held_off:
        if is_held_off:
            return Finding("Sleep", "ok", "A session can keep this computer and its screen awake.")
    remedy = "Turn off sleep and the screen saver in the system's settings."
    return Finding("Sleep", "note", "A session cannot keep this computer awake.", remedy)


def networks_finding() -> Finding:
    """Tell whether the neural networks' library is installed."""
    if find_spec("jaxlib"):
        return Finding("Networks", "ok", "JAX is installed.")
    remedy = "All else works. Use another decoder, or analyse on another computer."
    return Finding("Networks", "note", "JAX is missing, so no neural network can be used.", remedy)
