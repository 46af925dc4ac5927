"""EDF as clinics and Windows' recorders write it, and scales that a file gets wrong."""

import edfio
import numpy as np
import pytest

import flipmark
from tests.support.formats import events_of, noise_uv, write_recording

RATE_HZ, COUNT = 256, 2560


def patched(path, *pairs):
    content = path.read_bytes()
    for old, new in pairs:
        assert old in content
        content = content.replace(old, new)
    path.write_bytes(content)
    return path


def test_sensors_are_no_eeg(tmp_path):
    kinds = {"EEG Fz-REF": "eeg", "EKG": "ecg", "EEG EKG1-REF": "ecg", "EEG LOC-REF": "eog"}
    kinds |= dict.fromkeys(
        ["SaO2 finger", "Event button", "DIG DTRIG", "POL DC01", "Photic"], "misc"
    )
    path = write_recording(tmp_path / "a.edf", noise_uv(COUNT, channels=list(kinds)), RATE_HZ)
    assert flipmark.load(path).raw.get_channel_types() == list(kinds.values())


@pytest.mark.parametrize("unit", ["uV", "µV", "UV", "uv", "microV", ".V", ""])
def test_every_spelling_of_microvolts_gives_the_same_size(tmp_path, unit):
    eeg = noise_uv(COUNT)
    path = write_recording(tmp_path / "a.edf", eeg, RATE_HZ)
    raw = flipmark.load(patched(path, (b"uV      " * 3, unit.encode("latin1").ljust(8) * 3))).raw
    assert 1e6 * raw.get_data("Fz")[0] == pytest.approx(eeg["Fz"], abs=0.01)


@pytest.mark.parametrize("suffix", ["fif", "vhdr", "set", "edf"])
@pytest.mark.parametrize("times", [1, 1e6])
def test_stating_the_unit_mends_microvolts_that_were_saved_as_volts(tmp_path, suffix, times):
    eeg = {name: times * np.clip(x, -9, 9) for name, x in noise_uv(COUNT).items()}
    path = write_recording(tmp_path / f"a_raw.{suffix}", eeg, RATE_HZ)
    raw = flipmark.load(path, device={"unit": "uV"}).raw
    assert 1e6 * raw.get_data("Fz")[0] == pytest.approx(eeg["Fz"] / times, abs=0.01)


@pytest.mark.parametrize("encoding", ["utf-8", "latin1"])
def test_an_annotation_keeps_its_accent(tmp_path, encoding):
    text = "Augen geöffnet".encode(encoding)
    path = write_recording(
        tmp_path / "a.edf", noise_uv(COUNT), RATE_HZ, notes=[(1, 0, "x" * len(text))]
    )
    assert events_of(flipmark.load(patched(path, (b"x" * len(text), text)))) == [
        (256, "Augen geöffnet")
    ]


def test_events_after_a_pause_are_placed_on_their_samples(tmp_path):
    notes = [(1.5, 0, "a"), (6.25, 0, "b")]
    path = write_recording(tmp_path / "a.edf", noise_uv(7 * RATE_HZ), RATE_HZ, notes=notes)
    later = [(b"+%d\x14\x14" % n, b"+%d\x14\x14" % (n + 3)) for n in (6, 5, 4)]
    recording = flipmark.load(patched(path, (b"EDF+C", b"EDF+D"), (b"+6.25", b"+9.25"), *later))
    assert events_of(recording) == [(384, "a"), (1600, "b")]
    (cut,) = recording.raw.annotations[recording.raw.annotations.description == "BAD_gap"]
    assert (cut["onset"], cut["duration"]) == (4, 0)


def test_a_slower_trigger_channel_gives_its_codes(tmp_path):
    port = np.zeros(COUNT // 4)
    port[[100, 200]] = 1, 2
    signals = [edfio.EdfSignal(x, RATE_HZ, label=name) for name, x in noise_uv(COUNT).items()]
    edfio.Edf([*signals, edfio.EdfSignal(port, 64, label="Marker")]).write(tmp_path / "a.edf")
    assert events_of(flipmark.load(tmp_path / "a.edf")) == [(400, "1"), (800, "2")]


def test_a_file_of_annotations_alone_is_refused_as_such(tmp_path):
    edfio.Edf([], annotations=[edfio.EdfAnnotation(0, 30, "awake")]).write(tmp_path / "a.edf")
    with pytest.raises(flipmark.InputError, match="holds annotations, but no signal"):
        flipmark.load(tmp_path / "a.edf")


@pytest.mark.parametrize(("channels", "rate_hz"), [(4, 200), (8, 250), (16, 125)])
@pytest.mark.parametrize("end", ["", ", 12:00:00.000", ", 12:00:00.000, 1500000000000"])
def test_an_old_openbci_file_has_its_boards_channels(tmp_path, channels, rate_hz, end):
    rows = np.random.default_rng(0).normal(0, 10, (300, channels)).round(2)
    lines = [
        f"{n % 256}, {', '.join(map(str, row))}, 0.0, 0.1, 0.9{end}" for n, row in enumerate(rows)
    ]
    (tmp_path / "a.txt").write_text(
        "\n".join(["%OpenBCI Raw EEG Data", f"%Sample Rate = {rate_hz} Hz", *lines])
    )
    assert 1e6 * flipmark.load(tmp_path / "a.txt").raw.get_data() == pytest.approx(rows.T)
