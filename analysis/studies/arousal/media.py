"""Finds the clips' own files, and reads stills and sound energy from them."""

import io
from collections.abc import Sequence
from pathlib import Path

import av
import numpy as np

from flipmark.analysis.reading.stimulus_files import VIDEO_SUFFIXES, find_by_hash
from flipmark.analysis.studies.arousal.clips import Clip
from flipmark.analysis.studies.arousal.synchrony import Floats

_OPTIONS = {"format_whitelist": "mov,matroska"}  # Others, such as playlists, open further files.
_SIZE_PX = (400, 300)


def find_files(clips: Sequence[Clip], folder: Path) -> dict[str, Path | None]:
    """Find each clip's video below `folder`, by its recorded hash.

    A clip that only a trigger names is the file with that name.
    """
    shown = [clip for clip in clips if not clip.is_generated]
    hashed = find_by_hash(
        {c.sha256: c.file_name for c in shown if c.sha256}, folder, VIDEO_SUFFIXES
    )
    videos = (p for p in folder.rglob("*") if p.suffix.lower() in VIDEO_SUFFIXES and p.is_file())
    named = {path.stem: path for path in sorted(videos, reverse=True)}  # The first one wins.
    return {c.name: hashed.get(c.sha256) if c.file_name else named.get(c.name) for c in shown}


def still(clip: Clip, path: Path | None, time_s: float) -> bytes | str:
    """Return a JPEG of the frame shown at `time_s`, or the words that say why there is none."""
    if clip.is_licensed:
        return "licensed"
    if path is None:
        return "generated clip" if clip.is_generated else "clip not found"
    try:
        with av.open(str(path.absolute()), options=_OPTIONS) as container:
            stream = container.streams.video[0]
            shown = next(container.decode(stream))
            wanted_s = shown.time + time_s
            container.seek(int(wanted_s * av.time_base))
            for frame in container.decode(stream):
                if frame.time > wanted_s:
                    break
                shown = frame
            image = shown.to_image().rotate(shown.rotation, expand=True)
    except Exception:  # Decoders raise errors of many types on damaged data.
        return "unreadable"
    image.thumbnail(_SIZE_PX)
    content = io.BytesIO()
    image.save(content, "JPEG", quality=80)
    return content.getvalue()


def sound_rms(path: Path, rate_hz: float) -> Floats | None:
    """Return the RMS of a video's sound, `rate_hz` times a second; None if it cannot be read."""
    times_s, energies = [], []
    try:
        with av.open(str(path.absolute()), options=_OPTIONS) as container:
            picture = container.streams.video[0]
            start_s = float((picture.start_time or 0) * (picture.time_base or 0))
            resampler = av.AudioResampler("fltp")
            for frame in container.decode(container.streams.audio[0]):
                for part in resampler.resample(frame):
                    middle_s = (part.time or 0.0) + part.samples / part.sample_rate / 2
                    times_s.append(middle_s - start_s)
                    energies.append(np.mean(part.to_ndarray() ** 2))
        bins = (np.array(times_s).clip(0) * rate_hz).astype(int)
        return np.sqrt(np.bincount(bins, energies) / np.maximum(np.bincount(bins), 1))
    except Exception:  # As above, or there is no such track.
        return None
