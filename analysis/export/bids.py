"""Exports recordings as a BIDS data set."""

import pickle
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any

from flipmark.analysis.export.dataset import (
    EXPORTED_TRAITS,
    check_folder,
    describe_dataset,
    updating_participants,
)
from flipmark.analysis.export.naming import entities_of
from flipmark.analysis.export.run_files import write_run
from flipmark.analysis.reading.copies import without_copies
from flipmark.analysis.reading.files import (
    Paths,
    as_paths,
    find_participants_table,
    find_recordings,
    left_out_text,
)
from flipmark.analysis.reading.formats.readers import reader_for
from flipmark.analysis.reading.formats.stored import scan_signals
from flipmark.analysis.reading.identity import identity_warnings
from flipmark.analysis.reading.loader import read_run
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.reading.resumed import superseded_sequences, without_sequences
from flipmark.analysis.reading.stated.groups import read_groups, read_traits
from flipmark.errors import InputError
from flipmark.events import OPERATOR_NOTE, RESPONSE_ANSWER
from flipmark.outputs import writable_folder
from flipmark.participants import participant_key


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
    """Write recordings as a BIDS data set, without what names a computer, its user or a device.

    Parameters
    ----------
    paths : path, or list of paths
        The recordings, as files or folders.
    out_dir : path
        A new folder, or an earlier export to add to.
    labels, device, events
        As for `load`.
    groups : path or mapping, optional
        The participants table, or id → group. The default is the table in the study's folder.
    participant, task : str, optional
        For the files that name none.
    line_hz : {50, 60}, optional
        The mains frequency.
    reference : str, optional
        The reference electrode.
    progress : callable, optional
        Is given a line of text after each recording.

    Returns
    -------
    dict
        `recordings` has the main file of each, relative to `out_dir`, and `warnings` sentences.

    References
    ----------
    Pernet et al. (2019), Scientific Data 6, 103.
    """
    if line_hz not in (None, 50, 60):
        raise InputError(f"The mains frequency is {line_hz:g} Hz. Use 50 or 60.")
    named = as_paths(paths)
    files, warnings = find_recordings(named)
    table = groups or find_participants_table(named)
    traits = read_traits(table, EXPORTED_TRAITS) | {
        "group": read_groups(table, is_optional=not groups)
    }
    root = writable_folder(out_dir)
    if any(file.resolve().is_relative_to(root.resolve()) for file in files):
        raise InputError(f"The recordings lie in {root}. Export them into another folder.")
    check_folder(root)
    read = partial(read_run, labels=labels, device=device, events=events)
    mains = "n/a" if line_hz is None else float(line_hz)
    setup = {"PowerLineFrequency": mains, "EEGReference": reference or "n/a"}
    written: list[str] = []
    try:
        # Names, copies and repeated sequences are known only once all is read, and a study may not
        # fit in memory. This file has no name, so that no crash leaves it in the data set.
        with tempfile.TemporaryFile(dir=root) as store:
            outlines, offsets = _read_into(store, files, named, read, warnings)
            runs = [outline.runs[0] for outline in outlines]
            names = entities_of(runs, participant, task)
            warnings += identity_warnings(runs)
            keys = (participant_key(run.participant or participant) for run in runs)
            key_of = {f"sub-{name.subject}": key for name, key in zip(names, keys, strict=True)}
            columns = {
                name: {folder: cells[key] for folder, key in key_of.items() if key in cells}
                for name, cells in traits.items()
            }
            title = ", ".join(dict.fromkeys(name.task for name in names))
            describe_dataset(root, title, is_simulated=any(run.simulated for run in runs))
            repeats = superseded_sequences(outlines)
            with updating_participants(root, columns):
                for run, name, repeated in zip(runs, names, repeats, strict=True):
                    store.seek(offsets[run.path])
                    recording, scan = pickle.load(store)
                    recording = without_sequences(recording, repeated)
                    main = write_run(root, name, recording, scan, setup)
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


def _read_into(
    store: IO[bytes],
    files: Sequence[Path],
    named: Sequence[Path],
    read: Callable[..., Recording],
    warnings: list[str],
) -> tuple[list[Recording], dict[Path, int]]:
    """Read each file into `store`, and return the runs' outlines and each file's offset in it.

    An outline has no signals, and only the markers that hold typed text. Copies, and bad files that
    were not `named`, are left out with a warning.
    """
    outlines, offsets, errors = [], {}, {}
    for file in files:
        try:
            scan = scan_signals(file) if reader_for(file).format == "xdf" else None
            whole = read(file, scan=scan)
        except InputError as error:
            errors[file] = error
            continue
        offsets[whole.runs[0].path] = store.tell()
        pickle.dump((whole, scan), store, pickle.HIGHEST_PROTOCOL)
        typed = whole.markers[whole.markers["marker"].isin([OPERATOR_NOTE, RESPONSE_ANSWER])]
        outlines.append(replace(whole, raw=None, streams=(), markers=typed, flips=whole.flips[:0]))
    for file, failure in errors.items():
        if file in named or not outlines:
            raise failure
        warnings.append(left_out_text([file], str(failure)))
    outlines, copies = without_copies(outlines, lambda outline: outline.runs[0])
    warnings += copies
    return outlines, offsets
