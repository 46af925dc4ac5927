"""Stills and sound energy from the clips' own files."""

import io
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import av
import numpy as np

from flipmark.analysis.reading.files import file_sha256
from flipmark.analysis.studies.arousal.clips import Clip
from flipmark.analysis.studies.arousal.synchrony import Floats

_SUFFIXES = (".m4v", ".mkv", ".mov", ".mp4", ".webm")
_OPTIONS = {"format_whitelist": "mov,matroska"}  # Others, such as playlists, open further files.
_SIZE_PX = (400, 300)


def find_files(clips: Sequence[Clip], folder: Path) -> dict[str, Path]:
    """By the recorded hash. A clip that only a trigger names is the file with that name."""
    names = {clip.file_name for clip in clips}
    paths = [p for p in folder.rglob("*") if p.name in names or p.suffix.lower() in _SUFFIXES]
    paths = sorted(filter(Path.is_file, paths), key=lambda path: (path.name not in names, path))
    hashes: dict[Path, str] = {}

    def is_its_file(clip: Clip, path: Path) -> bool:
        if not clip.sha256:
            return not clip.file_name and path.stem == clip.name
        if path not in hashes:
            hashes[path] = ""
            with suppress(OSError):
                hashes[path] = file_sha256(path)
        return hashes[path] == clip.sha256

    found = {}
    for clip in (each for each in clips if not each.is_generated):
        if path := next((path for path in paths if is_its_file(clip, path)), None):
            found[clip.name] = path
    return found


def still(clip: Clip, path: Path | None, time_s: float) -> bytes | str:
    """A JPEG of the frame shown at that time, or why there is none."""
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
    """`rate_hz` values a second; None without a sound track that can be read."""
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
