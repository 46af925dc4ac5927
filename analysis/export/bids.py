"""`export_bids`: recordings as a BIDS data set."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from flipmark.analysis.export.dataset import describe, listing_participants, require_free
from flipmark.analysis.export.naming import entities_of
from flipmark.analysis.export.run_files import Setup, write_run
from flipmark.analysis.reading.copies import without_copies
from flipmark.analysis.reading.files import (
    Paths,
    as_paths,
    find_participants_table,
    find_recordings,
    left_out_text,
)
from flipmark.analysis.reading.identity import identity_warnings
from flipmark.analysis.reading.loader import read_run
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.reading.resumed import superseded_sequences, without_sequences
from flipmark.analysis.reading.stated.groups import participant_key, read_groups
from flipmark.errors import InputError
from flipmark.events import OPERATOR_NOTE, RESPONSE_ANSWER
from flipmark.outputs import writable_folder


def export_bids(
    paths: Paths,
    out_dir: str | Path,
    *,
    labels: Mapping[str, str] | None = None,
    device: Mapping[str, Any] | None = None,
    events: str | Path | None = None,
    groups: str | Path | Mapping[str, str] | None = None,
    participant: str | None = None,
    task: str | None = None,
    line_hz: float | None = None,
    reference: str | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> dict[str, Any]:
    """Returns the `recordings` written, below `out_dir`, and `warnings`. See docs/bids.md."""
    if line_hz not in (None, 50, 60):
        raise InputError(f"The mains frequency is {line_hz:g} Hz. Use 50 or 60.")
    named = as_paths(paths)
    files, warnings = find_recordings(named)
    group_of = read_groups(groups or find_participants_table(named), is_optional=not groups)
    root = writable_folder(out_dir)
    if any(file.resolve().is_relative_to(root.resolve()) for file in files):
        raise InputError(f"The recordings lie in {root}. Export them into another folder.")
    require_free(root)

    def read(file: Path) -> Recording:
        return read_run(file, labels, device, events)

    outlines = _outlines(files, named, read, warnings)
    runs = [outline.runs[0] for outline in outlines]
    names = entities_of(runs, participant, task)
    warnings += identity_warnings(runs)
    keys = [participant_key(run.participant or participant) for run in runs]
    grouped = {
        f"sub-{n.subject}": group_of[k] for n, k in zip(names, keys, strict=True) if k in group_of
    }
    repeats, written = superseded_sequences(outlines), []
    try:
        title = ", ".join(dict.fromkeys(name.task for name in names))
        describe(root, title, is_simulated=any(run.simulated for run in runs))
        with listing_participants(root, grouped):
            for run, name, repeated in zip(runs, names, repeats, strict=True):
                recording = without_sequences(read(run.path), repeated)
                main = write_run(root, name, recording, Setup(line_hz, reference))
                written.append(main.relative_to(root).as_posix())
                warnings += [f"{name.stem}: {text}" for text in recording.warnings]
                progress(f"Wrote {name.stem} ({len(written)} of {len(runs)})")
    except OSError as error:
        raise InputError(
            f"Cannot write {error.filename or root}: {error.strerror}. Make room, and export again."
        ) from error
    if any(len(outline.markers) for outline in outlines):
        warnings.append(
            "The operator's notes and the participants' answers are in the events and the XDF "
            "files as they were typed. Read them before you publish."
        )
    return {"recordings": written, "warnings": warnings}


def _outlines(
    files: Sequence[Path],
    named: Sequence[Path],
    read: Callable[[Path], Recording],
    warnings: list[str],
) -> list[Recording]:
    """Without their signals, and with only those markers that hold typed text."""
    outlines, errors = [], {}
    for file in files:
        try:
            whole = read(file)
        except InputError as error:
            errors[file] = error
            continue
        typed = whole.markers[whole.markers["marker"].isin([OPERATOR_NOTE, RESPONSE_ANSWER])]
        outlines.append(replace(whole, raw=None, streams=(), markers=typed, flips=whole.flips[:0]))
    for file, failure in errors.items():
        if file in named or not outlines:
            raise failure
        warnings.append(left_out_text([file], str(failure)))
    outlines, copies = without_copies(outlines, lambda outline: outline.runs[0])
    warnings += copies
    return outlines
