"""Reads the streams of an XDF file, without the samples that cannot be used."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from flipmark.errors import InputError
from flipmark.xdf.samples import DeferredValues
from flipmark.xdf.scanner import Scan, StoredStream, scan_xdf

_LARGEST_STAMP = 1e17  # Unix time in microseconds is smaller.
_ODD_OFFSET_MADS = 15.0
_ODD_OFFSET_OF_EVENTS_S = 1.0


def scan_signals(path: Path) -> Scan:
    """Scan an XDF file, and leave its signals' numbers on disk until their rows are asked for."""
    return scan_xdf(path, deferred=lambda header: header.nominal_rate_hz > 0)


def usable_streams(
    path: Path, scan: Scan | None = None
) -> tuple[list[StoredStream], list[str], list[str]]:
    """Return an XDF file's streams, what damage has cost it, and other warnings.

    With the `scan` of the file, it is not scanned again.
    """
    scan = scan or scan_signals(path)
    streams, warnings = [], []
    for stream in scan.streams:
        usable = np.abs(stream.stamps_s) < _LARGEST_STAMP
        if _ends_in_garbage(stream):
            usable[-1] = False
            warnings.append(
                f"The last sample of '{stream.header.name}' was left out: its footer does not "
                "count it and its last clock offset is odd, as when a sender closes too early."
            )
        if not usable.all():
            values = stream.values
            kept = values.only(usable) if isinstance(values, DeferredValues) else values[usable]
            stream = replace(stream, stamps_s=stream.stamps_s[usable], values=kept)
        streams.append(stream)
    if not any(stream.stamps_s.size for stream in streams):
        raise InputError(f"{path} holds no samples with a time. Was its sender working?")
    return streams, scan.damage, warnings


def _ends_in_garbage(stream: StoredStream) -> bool:
    """Tell whether a stream's last sample is garbage, which liblsl can hand a recorder.

    pyxdf goes by the same two signs: a footer that does not count it, and an odd last clock offset.
    Neither is proof, and a true last marker is worth more than one sample of a signal, so an event
    stream's offset must be far out.
    """
    offsets_s = stream.offsets_s
    if stream.footer_count != stream.stamps_s.size - 1 or offsets_s.size < 3:
        return False
    with np.errstate(all="ignore"):
        errors_s = np.abs(offsets_s - np.median(offsets_s[:-1]))
        limit_s = _ODD_OFFSET_MADS * float(np.median(errors_s[:-1]))
    if not stream.header.nominal_rate_hz:
        limit_s = max(limit_s, _ODD_OFFSET_OF_EVENTS_S)
    return not errors_s[-1] <= limit_s
