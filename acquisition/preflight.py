"""Checks rates, clocks, room on the disk and electrode contact before the first trial."""

import shutil
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pylsl

from flipmark.acquisition.buffer import StreamBuffer
from flipmark.acquisition.discovery import FIRST_SAMPLE_S, describe, no_samples_error
from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.acquisition.recorder.receiver import SILENT_AFTER_S
from flipmark.devices import signal_layout
from flipmark.errors import InputError
from flipmark.quality import CONTACT_WINDOW_S, assess_contact
from flipmark.xdf.layout import stamped_sample_dtype

NO_SIGNAL = "no signal"

_LISTEN_S = 1.0  # After the 0.65 s that the first clock offset takes.
_RATE_WARNING, _RATE_FAULT = 0.03, 0.25
_CLOCK_WARNING_S, _CLOCK_FAULT_S = 0.15, 1.0
_OWN_STREAMS_BYTES_PER_S = 5000
_SPARE_BYTES = 20_000_000


@dataclass(slots=True)
class Preflight:
    """Holds what the checks before a session have found."""

    streams: list[dict[str, Any]] = field(default_factory=list)
    free_disk_mb: int = 0
    warnings: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # Each would spoil the recording.

    @property
    def details(self) -> dict[str, Any]:
        """Return what the marker `preflight/end` stores of it."""
        return {
            "streams": self.streams,
            "free_disk_mb": self.free_disk_mb,
            "warnings": self.warnings,
        }


def buffer_streams(infos: Sequence[pylsl.StreamInfo]) -> list[StreamBuffer]:
    """Buffer each regular, numeric stream, and return once all have sent samples."""
    signals = [i for i in infos if i.nominal_srate() and i.channel_format() != pylsl.cf_string]
    with ThreadPoolExecutor(len(signals)) as pool:
        buffers = list(pool.map(lambda info: StreamBuffer(info, 2 * CONTACT_WINDOW_S), signals))
    start_s = lsl_clock_s()
    while True:
        for buffer in buffers:
            buffer.listen()
        waited_s = lsl_clock_s() - start_s
        silent = [buffer.info for buffer in buffers if not buffer.values.size]
        if not silent and waited_s > _LISTEN_S:
            return buffers
        if waited_s > 2 * FIRST_SAMPLE_S:
            raise no_samples_error(silent)
        time.sleep(0.01)


def check_before_session(
    buffers: Sequence[StreamBuffer], out_dir: Path, planned_s: float
) -> Preflight:
    """Check each stream's rate and clock, and that the disk has room for the session."""
    found = Preflight()
    for buffer in buffers:
        _check_stream(buffer, found)
    bytes_per_s = _OWN_STREAMS_BYTES_PER_S + sum(
        header.nominal_rate_hz
        * stamped_sample_dtype(header.channel_format, header.channel_count).itemsize
        for header in (buffer.header for buffer in buffers)
    )
    needed_mb = (2 * planned_s * bytes_per_s + _SPARE_BYTES) / 1e6  # Breaks can double a session.
    found.free_disk_mb = shutil.disk_usage(out_dir).free // 10**6
    if found.free_disk_mb < needed_mb:
        found.faults.append(
            f"The disk of {out_dir} has {found.free_disk_mb} MB free, and the session may need "
            f"{needed_mb:.0f} MB. Make room, or choose another output folder."
        )
    return found


def _check_stream(buffer: StreamBuffer, found: Preflight) -> None:
    """Add a stream's measured rate and clock error to `found`, with what is wrong in them."""
    header, stamps_s, title = buffer.header, buffer.stamps_s, describe(buffer.info)
    span_s = stamps_s[-1] - stamps_s[0]
    rate_hz = float((stamps_s.size - 1) / span_s) if span_s > 0 else None
    age_s = float(buffer.least_age_s)
    found.streams.append(
        {
            "name": header.name,
            "type": header.type,
            "nominal_rate_hz": header.nominal_rate_hz,
            "measured_rate_hz": rate_hz,
            "clock_error_s": age_s if np.isfinite(age_s) else None,
        }
    )
    if rate_hz and 0.5 < 1000 * rate_hz / header.nominal_rate_hz < 2:
        found.faults.append(
            f"{title} is stamped in milliseconds. Make its sender use LSL's local_clock()."
        )
        return
    if rate_hz and (error := abs(rate_hz / header.nominal_rate_hz - 1)) > _RATE_WARNING:
        (found.faults if error > _RATE_FAULT else found.warnings).append(
            f"{title} really delivers {rate_hz:.4g} samples a second. Check the sender's rate "
            "setting, and bring a wireless device closer."
        )
    if not abs(age_s) <= _CLOCK_WARNING_S:
        (found.warnings if abs(age_s) <= _CLOCK_FAULT_S else found.faults).append(
            f"The stamps of {title} are {abs(age_s):.4g} s {'behind' if age_s > 0 else 'ahead of'} "
            "this computer's clock, which would misplace every event. Make its sender use LSL's "
            "local_clock(), or restart it."
        )
    elif buffer.is_unix_stamped:
        found.warnings.append(
            f"{title} is stamped in Unix time, which is mapped through this computer's wall "
            "clock. That is exact only if the sender runs here (muselsl has --lsltime)."
        )


class ContactMeter:
    """Judges the electrodes' contact from the newest samples of an EEG stream."""

    def __init__(self, buffer: StreamBuffer, device: Mapping[str, Any]) -> None:
        self._buffer = buffer
        self._layout = signal_layout(buffer.header, device)
        self.labels = [self._layout.labels[column] for column in self._layout.eeg_columns]
        if not self.labels:
            raise InputError(
                f"No column of {describe(buffer.info)} looks like EEG: "
                f"{', '.join(self._layout.labels)}. Label the EEG columns under device.channels."
            )

    def verdicts(self) -> dict[str, str]:
        """Return each EEG channel's verdict on the last two seconds, by its label."""
        buffer = self._buffer
        buffer.listen()
        if lsl_clock_s() - buffer.heard_s > SILENT_AFTER_S:
            return dict.fromkeys(self.labels, NO_SIGNAL)
        rate_hz = buffer.header.nominal_rate_hz
        values = buffer.values[-round(CONTACT_WINDOW_S * rate_hz) :]
        volts_per_unit, _ = self._layout.volts_per_unit(values)
        eeg_uv = (1e6 * values * volts_per_unit)[:, list(self._layout.eeg_columns)]
        contacts = assess_contact(eeg_uv, rate_hz, self._layout.rails_uv)
        return {label: each.verdict for label, each in zip(self.labels, contacts, strict=True)}

    def warnings(self) -> list[str]:
        """Warn if the EEG's unit had to be guessed, or is implausible."""
        return self._layout.volts_per_unit(self._buffer.values)[1]

    def close(self) -> None:
        """Unsubscribe from the stream."""
        self._buffer.close()
