import getpass
import gzip
import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
import pyxdf
from mne_bids import get_bids_path_from_fname, read_raw_bids

from flipmark import InputError
from flipmark.analysis import analyze, export_bids, load, repair
from flipmark.analysis.reading.formats.tabular.muse_csv import MuseCsvReader
from flipmark.experiments import simulate
from flipmark.streams import StreamHeader
from flipmark.xdf import scanner
from flipmark.xdf.writer import XdfWriter
from tests.support.commands import flipmark
from tests.support.manual import shorten
from tests.support.recordings import RATE_HZ, START_S, Session, coded_run, write_csv

pytestmark = pytest.mark.slow

PROTOCOLS = (
    *("rsvp-calibration", "emotion-interleaved", "attention-faces-scenes"),
    *("video-surprise", "video-arousal", "video-survey"),
)
ADDRESS, HOST, USER, SERIAL = "00:55:DA:B3:1A:2B", "neuro-pc7", "jdoe", "SN99871"


def validation_errors(root):
    program = shutil.which("bids-validator-deno", path=Path(sys.executable).parent)
    done = subprocess.run(
        [program, root, "--format", "json", "--max-rows", "-1"],
        capture_output=True,
        env=os.environ | {"DENO_NO_UPDATE_CHECK": "1", "DENO_DIR": str(root.with_name("deno"))},
        check=False,
    )
    found = json.loads(done.stdout)
    assert found["summary"]["totalFiles"] > 5
    return [issue for issue in found["issues"]["issues"] if issue["severity"] == "error"]


def read_back(root, name):
    return read_raw_bids(get_bids_path_from_fname(root / name), verbose="error")


def everything_in(root):
    files = [path for path in root.rglob("*") if path.is_file()]
    contents = (
        gzip.decompress(p.read_bytes()) if p.suffix == ".gz" else p.read_bytes() for p in files
    )
    return b" ".join([*contents, *(bytes(p.relative_to(root)) for p in files)]).lower()


def write_labrecorder_file(path):
    """With all that a foreign file can give away."""
    values, codes = coded_run(seed=9, events=20)
    stamps_s = START_S + np.arange(len(values)) / RATE_HZ
    kept = np.r_[:200, 230 : len(values) // 4]
    streams = [
        (f"Muse-1A2B ({ADDRESS}) EEG", "EEG", 5, RATE_HZ, "float32", stamps_s, values),
        ("Pulse", "PPG", 1, RATE_HZ / 4, "float32", stamps_s[::4][kept] + 0.25, kept[:, None]),
        (
            f"Codes_{HOST}",
            "Markers",
            1,
            0,
            "string",
            stamps_s[codes > 0][:2],
            [["go"], [rf"C:\Users\{USER}\a.png"]],
        ),
    ]
    private = (
        f"<hostname>{HOST}.example.org</hostname><v4address>192.0.2.7</v4address>"
        f"<desc><amplifier><serial_number>{SERIAL}</serial_number><model>Muse 2</model></amplifier>"
        f"<config>/home/{USER}/muse.cfg</config></desc>"
    )
    path.parent.mkdir(parents=True)
    with XdfWriter(path) as writer:
        for *described, times_s, samples in streams:
            xml = StreamHeader(*described, f"Muse{ADDRESS}").to_xml().replace("<desc />", private)
            writer.write_samples(writer.add_stream(xml), times_s, samples)
    return kept


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Every paradigm, a session with a gap and a spoiled showing, and two foreign files."""
    folder = tmp_path_factory.mktemp("study")
    for protocol in PROTOCOLS:
        simulate(
            shorten(protocol, folder / "brief.yaml", clips=2, clip_s=4),
            1,
            folder / "data" / protocol,
            seed=PROTOCOLS.index(protocol),
        )
    Session(20, participant="site-2", cut_short=True, lost=slice(900, 912)).write(
        folder / "data/a.xdf"
    )
    write_labrecorder_file(folder / "data/sub-03/lab.xdf")
    write_csv(folder / "data/sub-03/run-02.csv", *coded_run(seed=5, events=20))
    (folder / "data/participants.csv").write_text(
        "id,name,group\n1,Jane Doe,a\nsite-2,John Doe,b\n"
    )
    exported = export_bids(folder / "data", folder / "bids", line_hz=50, reference="Fpz")
    return folder, exported


def test_the_official_validator_finds_no_error(study):
    folder, exported = study
    assert len(exported["recordings"]) == len(PROTOCOLS) + 3
    assert validation_errors(folder / "bids") == []
    people = (folder / "bids/participants.tsv").read_text()
    assert people == "participant_id\tgroup\nsub-01\ta\nsub-03\tn/a\nsub-site2\tb\n"


@pytest.mark.parametrize("protocol", PROTOCOLS[:-1])
def test_mne_bids_reads_back_the_samples_and_the_events(study, protocol):
    folder, exported = study
    original = load(folder / "data" / protocol)
    (name,) = (name for name in exported["recordings"] if protocol.replace("-", "") in name)
    raw = read_back(folder / "bids", name)
    assert (raw.ch_names, raw.info["line_freq"]) == (original.raw.ch_names, 50)
    assert raw.get_channel_types() == original.raw.get_channel_types()
    np.testing.assert_allclose(raw.get_data(), original.raw.get_data(), rtol=2e-7, atol=1e-15)
    events, codes = mne.events_from_annotations(raw, verbose="error")
    names = {code: name for name, code in codes.items()}
    found = [(sample, names[code]) for sample, _, code in events]
    stimuli = [(sample, name[9:]) for sample, name in found if name.startswith("stimulus/")]
    assert stimuli == list(zip(original.events["sample"], original.events["label"], strict=True))
    markers = original.markers[original.markers["onset"].between(0, raw.times[-1])]
    assert sorted(name for _, name in found) == sorted(markers["marker"])


def test_details_gaps_and_spoiled_showings_are_in_the_events(study):
    folder, _ = study
    original, again = load(folder / "data/a.xdf"), load(folder / "bids/sub-site2")
    valid = original.events[original.events["valid"]].reset_index(drop=True)
    assert len(valid) < len(original.events)
    columns = ["sample", "label", "sequence", "stimulus"]
    pd.testing.assert_frame_equal(again.events[columns], valid[columns])
    assert "BAD_gap" in again.raw.annotations.description
    table = pd.read_csv(next(folder.glob("bids/sub-01/*/beh/*_events.tsv")), sep="\t")
    assert (table["trial_type"] == "response/moment").any()
    table = pd.read_csv(next(folder.glob("bids/sub-01/*/eeg/*attention*_events.tsv")), sep="\t")
    assert {"phase", "is_relevant", "reaction_s", "position"} <= set(table)


def test_other_signals_keep_their_rate_their_start_and_their_losses(study):
    folder, _ = study
    assert len(list(folder.glob("bids/sub-01/*/eeg/*videoarousal*_physio.tsv.gz"))) == 2
    (path,) = folder.glob("bids/sub-03/*/eeg/*recording-ppg_physio.json")
    stated = json.loads(path.read_text())
    assert (stated["SamplingFrequency"], stated["StartTime"]) == pytest.approx((RATE_HZ / 4, 0.25))
    values = pd.read_csv(path.with_suffix(".tsv.gz"), sep="\t", header=None)[0]
    assert values.isna().sum() == 30
    assert (values.dropna() == values.dropna().index).all()


def test_no_host_user_or_address_is_left_and_the_source_still_loads(study):
    folder, _ = study
    content = everything_in(folder / "bids")
    private = [ADDRESS, "Muse-1A2B", HOST, USER, SERIAL, "192.0.2.7", "Jane", str(folder)]
    private += [name for name in (socket.gethostname(), getpass.getuser()) if len(name) > 6]
    assert [text for text in private if text.lower().encode() in content] == []
    assert b"muse 2" in content
    (source,) = folder.glob("bids/sourcedata/sub-03/*/*.xdf")
    assert len(pyxdf.load_xdf(source)[0]) == 3
    original, copy = load(folder / "data/sub-03/lab.xdf"), load(source)
    assert copy.raw.ch_names == original.raw.ch_names == ["TP9", "AF7", "AF8", "TP10", "Right AUX"]
    np.testing.assert_array_equal(copy.raw.get_data(), original.raw.get_data())


@pytest.mark.usefixtures("undrawn")
def test_the_sources_give_the_originals_results(study, tmp_path):
    folder, _ = study
    (source,) = folder.glob("bids/sourcedata/sub-site2/*/*.xdf")
    one, other = analyze(folder / "data/a.xdf", tmp_path), analyze(source, tmp_path)
    assert one | {"files": []} == other | {"files": []}


def test_a_second_export_keeps_what_the_user_added_and_is_no_part_of_the_study(tmp_path):
    data, root = tmp_path / "data", tmp_path / "data/bids"
    Session(sequences=1).write(data / "a.xdf")
    flipmark("export", "bids", data, "--out", root)
    (root / "README").write_text("Mine.")
    (root / "participants.tsv").write_text("participant_id\tage\nsub-01\t30\n")
    Session(seed=1, participant="02", sequences=1).write(data / "b.xdf")
    assert len(export_bids(data, root)["recordings"]) == 2
    assert (root / "README").read_text() == "Mine."
    assert (
        root / "participants.tsv"
    ).read_text() == "participant_id\tage\nsub-01\t30\nsub-02\tn/a\n"


def test_what_cannot_be_named_or_would_mix_with_other_files_is_refused(tmp_path):
    path = write_csv(tmp_path / "run.csv", *coded_run(events=5))
    with pytest.raises(InputError, match="--participant"):
        export_bids(path, tmp_path / "bids")
    with pytest.raises(InputError, match="another folder"):
        export_bids(path, tmp_path, participant="1")
    (tmp_path / "bids/thesis.txt").touch()
    with pytest.raises(InputError, match="holds other files"):
        export_bids(path, tmp_path / "bids", participant="1")
    paths = [
        Session(seed=n, participant=who).write(tmp_path / f"{n}.xdf")
        for n, who in enumerate(["a-1", "A1"])
    ]
    with pytest.raises(InputError, match="one name in BIDS"):
        export_bids(paths, tmp_path / "new")


def test_each_file_is_read_once_and_a_copy_is_not_written(tmp_path, monkeypatch):
    session = Session(sequences=1).write(tmp_path / "data/a.xdf")
    repair(session, tmp_path / "data/b.xdf")
    write_csv(tmp_path / "data/sub-02/c.csv", *coded_run(seed=5, events=5))
    reads = []
    index, table_in = scanner.FileIndex, MuseCsvReader.table_in
    monkeypatch.setattr(scanner, "FileIndex", lambda data: reads.append("xdf") or index(data))
    monkeypatch.setattr(MuseCsvReader, "table_in", lambda *a: reads.append("csv") or table_in(*a))
    exported = export_bids(tmp_path / "data", tmp_path / "bids")
    assert reads == ["xdf", "xdf", "csv"]
    assert len(exported["recordings"]) == 2
    assert "b.xdf is a copy of a.xdf, and was left out." in exported["warnings"]
