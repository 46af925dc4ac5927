"""Writes the files of one recording in a BIDS data set."""

import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import mne
from mne_bids import BIDSPath, write_raw_bids

from flipmark.analysis.export.events import events_and_sidecar
from flipmark.analysis.export.naming import Entities
from flipmark.analysis.export.physio import write_physio
from flipmark.analysis.export.privacy import Anonymiser
from flipmark.analysis.export.texts import cell_text, write_json, write_tsv
from flipmark.analysis.reading.bids import ANALYSIS_KEY, SIMULATED_KEY
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.reading.repairing import write_copy
from flipmark.analysis.registry import ANALYSES, Options, analysis_named, suggested_analysis
from flipmark.xdf.scanner import Scan


def write_run(
    root: Path, name: Entities, recording: Recording, scan: Scan | None, setup: Mapping[str, Any]
) -> Path:
    """Write all files of one run into the data set at `root`, and return the main one.

    `scan` is the run's XDF file, if it has one. `setup` holds the keys of `_eeg.json` that no
    recording states.
    """
    (run,), raw = recording.runs, recording.raw
    labels = [name.subject, *(raw.ch_names if raw else ())]
    labels += recording.markers["marker"].unique().tolist() if run.is_session else []
    anonymiser = Anonymiser.of(scan.streams if scan else (), labels)
    folder = root / name.folder / ("beh" if raw is None else "eeg")
    folder.mkdir(parents=True, exist_ok=True)
    task = {"TaskName": anonymiser.value(run.metadata.get("task", name.task))}
    if description := run.metadata.get("experiment", {}).get("description"):
        task["TaskDescription"] = anonymiser.value(description)
    events, sidecar = events_and_sidecar(recording, anonymiser)
    main = events_path = folder / f"{name.stem}_events.tsv"
    if raw is not None:
        main = _write_eeg(root, name, raw, anonymiser)
        stated = json.loads(main.with_suffix(".json").read_text(encoding="utf-8-sig"))
        stated.pop("Manufacturer", None)  # mne-bids names the maker of the file format.
        stated |= task | {**setup, SIMULATED_KEY: run.simulated}
        analysis = suggested_analysis(recording, Options()) or ""
        # Others need what only the XDF holds: frames, clips and key presses.
        if analysis in ANALYSES.working() and analysis_named(analysis).needs_only_events:
            stated[ANALYSIS_KEY] = analysis
        write_json(main.with_suffix(".json"), stated)
    if len(events):
        write_tsv(events_path, events)
        write_json(events_path.with_suffix(".json"), sidecar | ({} if raw else task))
    write_physio(folder, name.stem, recording.streams, anonymiser)
    if scan:
        source = root / "sourcedata" / name.folder / f"{name.stem}_eeg.xdf"
        source.unlink(missing_ok=True)
        write_copy(anonymiser.scan(scan), source, run.path.stat().st_size)
    return main


def _write_eeg(root: Path, name: Entities, raw: mne.io.BaseRaw, anonymiser: Anonymiser) -> Path:
    """Write the EEG as BrainVision files through mne-bids, and return the header's path."""
    # Its positions are a template's, which BIDS would present as measured.
    raw.set_montage(None).set_annotations(None)
    raw.rename_channels(lambda label: cell_text(anonymiser.text(label)))
    run = f"{name.run:02d}"
    where = BIDSPath(name.subject, name.session, name.task, run=run, root=root, datatype="eeg")
    with warnings.catch_warnings(action="ignore"):  # About the events, which are written later.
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
