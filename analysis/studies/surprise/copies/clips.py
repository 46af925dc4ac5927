"""Finds the very clip of each viewing, and writes its highlighted copy."""

import re
from collections.abc import Sequence
from pathlib import Path

import av
import numpy as np

from flipmark.analysis.reading import stimulus_files
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.registry import Options
from flipmark.analysis.report.content import Findings
from flipmark.analysis.studies.surprise.copies.encoding import Source, file_source, write_copy
from flipmark.analysis.studies.surprise.detection.outcomes import ScoredViewing
from flipmark.analysis.studies.surprise.viewed import ViewingEeg, names_of
from flipmark.errors import InputError
from flipmark.events import VIDEO_START
from flipmark.outputs import writable_folder
from flipmark.report_files import claim
from flipmark.wording import counted, listed

_FOLDER = "highlighted"


def copy_findings(
    outcomes: Sequence[ScoredViewing],
    recordings: Sequence[Recording],
    out_dir: Path,
    sources: stimulus_files.StimulusSources,
    options: Options,
) -> Findings:
    """Write a highlighted copy of each viewing's clip, and say which could not be made, and why."""
    stimuli, generate = sources.folder, sources.generate
    by_file = {recording.runs[0].path: recording for recording in recordings}
    licensed = stimulus_files.licensed_hashes([recording.metadata for recording in recordings])
    hashed = {o.viewed.sha256: o.viewed.viewing.clip for o in outcomes if o.viewed.sha256}
    files = (
        stimulus_files.find_by_hash(hashed, stimuli, stimulus_files.VIDEO_SUFFIXES)
        if stimuli
        else {}
    )

    def source_of(viewed: ViewingEeg) -> Source | str:
        """Open or generate a viewing's clip, or return the reason why that cannot be done."""
        recording, clip = by_file[viewed.file], viewed.viewing.clip
        if viewed.sha256 in licensed:
            return "it is licensed"
        if stimulus_files.set_of(recording.metadata, clip).get("generate"):
            starts = recording.markers.loc[recording.markers["marker"] == VIDEO_START, "details"]
            start = next(each for each in starts if each.get("clip") == clip)
            return (generate and generate(recording.metadata, start)) or "it could not be generated"
        named = stimuli and viewed.log and _file_by_name(viewed, stimuli)
        if path := named or files.get(viewed.sha256 or ""):
            return file_source(path)
        return "its file was not found. Name its folder with --stimuli"

    written: list[str] = []
    missing: dict[str, dict[str, None]] = {}  # Why → the clips.
    for number, outcome in enumerate(outcomes, start=1):
        viewing = outcome.viewed.viewing
        options.progress(f"Highlighting {viewing.clip} ({number} of {len(outcomes)})")
        stem = re.sub(r"[^\w-]", "_", viewing.clip)[:60]
        name = f"{_FOLDER}/{number:02}_{stem}.mp4"
        try:
            if not isinstance(source := source_of(outcome.viewed), str):
                claim(out_dir, [name])
                _write(source, outcome, out_dir / name)
                written.append(name)
                continue
        except InputError:
            raise
        except (av.FFmpegError, ValueError, StopIteration):
            source = "its file cannot be decoded"
        missing.setdefault(source, {})[viewing.clip] = None
    text = f"{counted(len(written), 'clip')} with detected frames outlined: see {_FOLDER}/."
    return Findings(
        statements=[text] * bool(written),
        warnings=[f"No copy of {listed(clips)}: {why}." for why, clips in missing.items()],
        results={"highlighted": written},
        attachments=written,
    )


def _file_by_name(viewed: ViewingEeg, stimuli: Path) -> Path | None:
    """Find the video that is named like a frame log or its clip, since a log has no hash."""
    names = names_of(viewed.viewing.clip, viewed.log)
    names += [re.sub(r"[\W_]*frames?([\W_]*log)?$", "", name) for name in names]
    paths = sorted(
        p for p in stimuli.rglob("*") if p.suffix.lower() in stimulus_files.VIDEO_SUFFIXES
    )
    return next((path for name in names for path in paths if path.stem == name), None)


def _write(source: Source, outcome: ScoredViewing, path: Path) -> None:
    """Write one copy with its detected frames outlined, and leave no file if that fails."""
    viewing = outcome.viewed.viewing
    # A frame that was skipped goes with the one that was shown in its place.
    every = np.arange(viewing.frames[0], viewing.frames[-1] + 1)
    shown = np.searchsorted(viewing.frames, every, side="right") - 1
    first = viewing.frames[0] if outcome.viewed.log else 0  # A log may count from 1.
    outlined = every[outcome.frames()["detected"].to_numpy()[shown]] - min(first, 1)
    rate_hz = len(every) / np.ptp(outcome.viewed.span_s) if len(every) > 1 else 30.0
    writable_folder(path.parent)
    try:
        write_copy(source, set(outlined.tolist()), float(rate_hz), path)
    except BaseException as error:
        path.unlink(missing_ok=True)
        if isinstance(error, OSError):
            raise InputError(
                f"Cannot write {path}: {error.strerror}. Choose another output folder."
            ) from error
        raise
