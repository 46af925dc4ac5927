"""The files of one recording in a BIDS data set."""

import json
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
from mne_bids import BIDSPath, write_raw_bids

from flipmark.analysis.export.events import event_sidecar, event_table
from flipmark.analysis.export.naming import Entities
from flipmark.analysis.export.physio import write_physio
from flipmark.analysis.export.privacy import Scrubber
from flipmark.analysis.export.texts import cell_text, write_json, write_tsv
from flipmark.analysis.reading.bids import ANALYSIS_KEY, SIMULATED_KEY
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.reading.repairing import write_copy
from flipmark.analysis.registry import ANALYSES, Options, analysis_named, suggested_analysis
from flipmark.xdf.scanner import scan_xdf


@dataclass(frozen=True, slots=True)
class Setup:
    """What BIDS asks for, and no recording says."""

    line_hz: float | None
    reference: str | None


def write_run(root: Path, name: Entities, recording: Recording, setup: Setup) -> Path:
    """Returns its main file."""
    (run,), raw = recording.runs, recording.raw
    scan = scan_xdf(run.path, deferred=lambda header: True) if run.format == "xdf" else None
    labels = [name.subject, *(raw.ch_names if raw else ())]
    labels += recording.markers["marker"].unique().tolist() if run.is_session else []
    scrubber = Scrubber.of(scan.streams if scan else (), labels)
    folder = root / name.folder / ("beh" if raw is None else "eeg")
    folder.mkdir(parents=True, exist_ok=True)
    task = _task(recording, name, scrubber)
    events = event_table(recording, scrubber)
    main = events_path = folder / f"{name.stem}_events.tsv"
    if raw is not None:
        main = _write_eeg(root, name, raw, setup, scrubber)
        stated = json.loads(main.with_suffix(".json").read_text(encoding="utf-8-sig"))
        stated.pop("Manufacturer", None)  # mne-bids names the maker of the file format.
        stated |= task | {"EEGReference": setup.reference or "n/a", SIMULATED_KEY: run.simulated}
        analysis = suggested_analysis(recording, Options()) or ""
        # Others need what only the XDF holds: frames, clips and key presses.
        if analysis in ANALYSES.working() and analysis_named(analysis).needs_only_events:
            stated[ANALYSIS_KEY] = analysis
        write_json(main.with_suffix(".json"), stated)
    if len(events):
        write_tsv(events_path, events)
        write_json(events_path.with_suffix(".json"), event_sidecar(events) | ({} if raw else task))
    write_physio(folder, name.stem, recording.streams, scrubber)
    if scan:
        source = root / "sourcedata" / name.folder / f"{name.stem}_eeg.xdf"
        source.unlink(missing_ok=True)
        write_copy(scrubber.scan(scan), source, run.path.stat().st_size)
    return main


def _task(recording: Recording, name: Entities, scrubber: Scrubber) -> dict[str, Any]:
    experiment = recording.metadata.get("experiment", {})
    task = {"TaskName": recording.metadata.get("task", name.task)}
    if description := experiment.get("description"):
        task["TaskDescription"] = description
    return scrubber.value(task)


def _write_eeg(
    root: Path, name: Entities, raw: mne.io.BaseRaw, setup: Setup, scrubber: Scrubber
) -> Path:
    # Its positions are a template's, which BIDS would present as measured.
    raw.set_montage(None).set_annotations(None).info["line_freq"] = setup.line_hz
    raw.rename_channels(lambda label: cell_text(scrubber.text(label)))
    run = f"{name.run:02d}"
    where = BIDSPath(name.subject, name.session, name.task, run=run, root=root, datatype="eeg")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About the events, which are written afterwards.
        written = write_raw_bids(
            raw,
            where,
            format="BrainVision",
            allow_preload=True,
            overwrite=True,
            readme=False,
            verbose="error",
        )
    return Path(written.fpath)
