"""Makes a whole copy of a damaged XDF file, which every reader opens."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from flipmark.errors import InputError
from flipmark.outputs import writable_folder
from flipmark.xdf.scanner import Scan, scan_xdf
from flipmark.xdf.writer import XdfWriter

# Streams take turns between boundaries, so that damage to the copy would again cost little.
_PART_BYTES = 2**18


def repair(path: str | Path, out_path: str | Path) -> dict[str, Any]:
    """Copy every whole sample of an XDF file, with its stamp and clock offsets, into a new one.

    Parameters
    ----------
    path : str or Path
        The damaged file, which is left as it is.
    out_path : str or Path
        The file to write.

    Returns
    -------
    dict
        `damage` says what the original has lost, and `streams` has each `name` and its `samples`.
    """
    path, out_path = Path(path), Path(out_path)
    scan = scan_xdf(path, deferred=lambda header: True)
    counts = write_copy(scan, out_path, path.stat().st_size)
    names = (stream.header.name for stream in scan.streams)
    streams = [{"name": name, "samples": n} for name, n in zip(names, counts, strict=True)]
    return {"damage": scan.damage, "streams": streams}


def write_copy(scan: Scan, out_path: Path, size_bytes: int) -> list[int]:
    """Write scanned streams as a new XDF file, and return each one's number of samples.

    `size_bytes` is the original's size. A copy that fails is deleted.
    """
    writable_folder(out_path.parent)
    writer = XdfWriter(out_path, scan.file_header_xml)
    try:
        with writer:
            return _write_interleaved(scan, writer, math.ceil(size_bytes / _PART_BYTES))
    except BaseException as error:
        out_path.unlink()  # Half a copy would pass for a whole one.
        if isinstance(error, OSError):
            raise InputError(f"Cannot write {out_path}: {error.strerror}. Make room.") from error
        raise


def _write_interleaved(scan: Scan, writer: XdfWriter, part_count: int) -> list[int]:
    """Write the streams in `part_count` turns, and return each one's number of samples."""
    ids = [writer.add_stream(stream.header_xml) for stream in scan.streams]
    rows = [np.flatnonzero(np.isfinite(stream.stamps_s)) for stream in scan.streams]

    def share(count: int, part: int) -> slice:
        """Return which of `count` items belong to one turn."""
        return slice(count * part // part_count, count * (part + 1) // part_count)

    for part in range(part_count):
        writer.write_boundary()
        for stream_id, stream, timed in zip(ids, scan.streams, rows, strict=True):
            offsets = share(stream.offsets_s.size, part)
            for pair in zip(stream.offset_times_s[offsets], stream.offsets_s[offsets], strict=True):
                writer.write_clock_offset(stream_id, *pair)
            own = timed[share(timed.size, part)]
            writer.write_samples(stream_id, stream.stamps_s[own], stream.values[own])
    return [timed.size for timed in rows]
