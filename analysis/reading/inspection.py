"""Reports what is in a recording, and what is wrong with it."""

from pathlib import Path
from typing import Any

import mne

from flipmark.analysis.reading.clocks import StreamTimes, timed_streams
from flipmark.analysis.reading.formats.readers import reader_for
from flipmark.analysis.reading.formats.stored import scan_signals, usable_streams
from flipmark.analysis.reading.loader import read_run
from flipmark.analysis.reading.markers import showings_in
from flipmark.analysis.reading.recording import GAP_ANNOTATION, Recording
from flipmark.errors import InputError
from flipmark.xdf.scanner import StoredStream


def inspect(path: str | Path) -> dict[str, Any]:
    """Describe what a recording holds, and what is wrong with it.

    Parameters
    ----------
    path : str or Path
        One file, in any format that flipmark reads. It may be damaged.

    Returns
    -------
    dict
        What `flipmark inspect --json` prints. docs/recordings.md lists the keys.
    """
    path = Path(path)
    if not path.is_file():
        cause = "is a folder" if path.is_dir() else "does not exist"
        raise InputError(f"{path} {cause}. Name one recording.")
    reader = reader_for(path)
    scan = scan_signals(path) if reader.format == "xdf" else None
    stored, damage, _ = usable_streams(path, scan) if scan else ([], [], [])
    streams = [_stream_summary(*pair) for pair in timed_streams(stored).items()]
    found: dict[str, Any] = {
        "file": path.name,
        # Scripts that read this key know muselsl's format as "csv".
        "format": "csv" if reader.format == "muse-csv" else reader.format,
        "damaged": bool(damage),
        "streams": streams,
    }
    try:
        recording = read_run(path, scan=scan)
    except InputError as error:
        if not streams:
            raise
        warnings = [*damage, str(error)]
        return found | {"eeg": None, "session": None, "events": {}, "warnings": warnings}
    return found | {
        "eeg": _eeg_summary(recording),
        "session": _session_summary(recording),
        "events": recording.events["label"].value_counts().to_dict(),
        "warnings": list(recording.warnings),
    }


def _stream_summary(stream: StoredStream, timed: StreamTimes) -> dict[str, Any]:
    """Describe one stream of an XDF file, as an entry of `streams`."""
    header, times_s = stream.header, timed.times_s
    return {
        "stream_id": stream.stream_id,
        "name": header.name,
        "type": header.type,
        "channel_format": header.channel_format,
        "channel_count": header.channel_count,
        "nominal_srate": header.nominal_rate_hz,
        "sample_count": times_s.size,
        "first_timestamp": float(times_s[0]) if times_s.size else None,
        "last_timestamp": float(times_s[-1]) if times_s.size else None,
        "clock": "unix" if timed.is_unix else "lsl",
    }


def _eeg_summary(recording: Recording) -> dict[str, Any] | None:
    """Describe a run's channels, rate and losses, or return None if it has no EEG."""
    raw, (run,) = recording.raw, recording.runs
    if raw is None:
        return None
    return {
        "channels": [raw.ch_names[at] for at in mne.pick_types(raw.info, eeg=True, exclude=())],
        "bad_channels": list(run.bad_channels),
        "rate_hz": raw.info["sfreq"],
        "measured_rate_hz": run.measured_rate_hz,
        "duration_s": run.sample_count / raw.info["sfreq"],
        "lost_samples": run.lost_samples,
        "gaps": int((raw.annotations.description == GAP_ANNOTATION).sum()),
        "simulated": run.simulated,
    }


def _session_summary(recording: Recording) -> dict[str, Any] | None:
    """Describe a flipmark session and its whole sequences, or return None for another file."""
    if not recording.metadata:
        return None
    keys = ("format_version", "participant", "session", "run", "task", "sequences")
    whole = sorted({each.sequence for each in showings_in(recording.markers) if each.is_whole})
    return {key: recording.metadata.get(key) for key in keys} | {"whole_sequences": whole}
