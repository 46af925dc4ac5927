"""Headers as each sender makes them, and what flipmark takes their columns for."""

import numpy as np
import pytest

from flipmark.devices import get_profile, is_eeg_stream, profile_names, signal_layout
from flipmark.devices.units import volts_in
from flipmark.errors import InputError
from flipmark.streams import Channel, StreamHeader

MUSE = ["TP9", "AF7", "AF8", "TP10"]
EPOC = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]
INSIGHT = ["AF3", "T7", "Pz", "T8", "AF4"]
UNICORN = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
NUMBERED = [f"Ch{number}" for number in range(1, 9)]
BLUEMUSE = "Muse-1A2B (00:55:da:b0:1a:2b)"


def columns(labels, unit="microvolts", kind="EEG"):
    return [Channel(label, unit, kind) for label in labels]


def header(name, channels, rate_hz=256.0, kind="EEG", source_id="", channel_format="float32"):
    """`channels` is their number where the sender describes none."""
    count, described = (channels, ()) if isinstance(channels, int) else (len(channels), channels)
    return StreamHeader(name, kind, count, rate_hz, channel_format, source_id, tuple(described))


def emotiv(sensors):
    labels = ["Timestamp", "Counter", "Interpolate", *sensors, "HardwareMarker", "Markers"]
    return header("EmotivDataStream-EEG", columns(labels, unit=""), 128.0)


def biosemi(banks):
    eeg = columns([f"{bank}{number}" for bank in banks for number in range(1, 33)])
    more = columns(["EX1", "EX2"]) + columns(["AUX1"], kind="AUX")
    return header("BioSemi", [Channel("Trig1", "microvolts", "Trigger"), *eeg, *more], 512.0)


def eeg_labels(layout):
    return [layout.labels[column] for column in layout.eeg_columns]


def signal(count, swing=15.0, offset=0.0):
    return np.random.default_rng(0).normal(offset, swing, (1024, count))


MUSELSL = header("Muse", columns([*MUSE, "Right AUX"]))
STAMP_LABELS = ["Secondary Timestamp (Base)", "Secondary Timestamp (Remainder)"]
STAMP_COLUMNS = columns(STAMP_LABELS, "seconds", "timestamp")
LIVEAMP_EXTRAS = [
    Channel("AUX_1", "microvolts", "AUX"),
    Channel("ACC_X", "milliGs", "ACC"),
    *columns(["SampleCounter", "DeviceTrigger"], unit="", kind=""),
]
PLAYED = columns(["Fz", "Cz"], "0", "eeg")
MIXED = [*PLAYED, Channel("E1", "0", "eog"), Channel("STI 014", "0", "stim")]

# Sender: its header, its profile, the labels of its EEG, and the column of the first.
SENDERS = {
    "muselsl": (MUSELSL, "muse", MUSE, 0),
    "muselsl, Athena": (header("Muse", columns(MUSE)), "muse-athena", MUSE, 0),
    "BlueMuse": (header(f"{BLUEMUSE} EEG", columns([*MUSE, "Right AUX"])), "bluemuse", MUSE, 0),
    "BlueMuse, S with stamps": (
        header(f"{BLUEMUSE} EEG", columns(MUSE) + STAMP_COLUMNS), "bluemuse", MUSE, 0,
    ),
    "Petal": (header("PetalStream_eeg", 5), "petal", MUSE, 0),
    "EmotivPRO": (emotiv(EPOC), "emotiv", EPOC, 3),
    "EmotivPRO, Insight": (emotiv(INSIGHT), "emotiv", INSIGHT, 3),
    "EmotivPRO, unlabelled": (header("EmotivDataStream-EEG", 19), "emotiv", EPOC, 3),
    "BioSemi": (biosemi("A"), "biosemi", [f"A{number}" for number in range(1, 33)], 1),
    "OpenBCI GUI": (header("obci_eeg1", 8, 250.0), "openbci", NUMBERED, 0),
    "OpenBCI GUI, renamed": (header("a", 8, 250.0, "EEG", "openbcigui"), "openbci", NUMBERED, 0),
    "BrainFlow": (header("BrainFlow board", 8, 250.0), "brainflow", NUMBERED, 0),
    "Unicorn": (header("UN-2021.05.36", 17, 250.0, "Data"), "unicorn", UNICORN, 0),
    "Unicorn, split": (header("UN-2021.05.36_EEG", 8, 250.0), "unicorn", UNICORN, 0),
    "LiveAmp": (
        header("LiveAmpSN-054203-0077", columns(UNICORN) + LIVEAMP_EXTRAS), "liveamp", UNICORN, 0,
    ),
    "mne-lsl": (header("MNE-LSL-Player", PLAYED, kind="eeg"), "mne-lsl", ["Fz", "Cz"], 0),
    "mne-lsl, mixed": (header("MNE-LSL-Player", MIXED, kind=""), "mne-lsl", ["Fz", "Cz"], 0),
}  # fmt: skip


@pytest.mark.parametrize(("sent", "profile", "labels", "first"), SENDERS.values(), ids=SENDERS)
def test_a_senders_eeg_is_found_labelled_and_scaled(sent, profile, labels, first):
    assert is_eeg_stream(header(sent.name, sent.channel_count, sent.nominal_rate_hz, sent.type))
    layout = signal_layout(sent)
    assert (layout.profile, eeg_labels(layout)) == (profile, labels)
    assert layout.eeg_columns == tuple(range(first, first + len(labels)))
    volts = 1.0 if profile == "mne-lsl" else 1e-6
    values = signal(sent.channel_count, offset=4200) * 1e-6 / volts
    scales, warnings = layout.volts_per_unit(values)
    assert (set(scales[list(layout.eeg_columns)]), warnings) == ({volts}, [])


def test_every_profile_but_the_simulated_cap_has_a_sender_here():
    assert {profile for _, profile, _, _ in SENDERS.values()} == {*profile_names()} - {
        "cap22",
        "cap30",
        "cap32",
    }


@pytest.mark.parametrize(
    "sent",
    [
        header("Muse", columns(["PPG1", "PPG2", "PPG3"], "mmHg", "PPG"), 64.0, "PPG"),
        header("Muse", columns("XYZ", "g", "accelerometer"), 52.0, "ACC"),
        header("Muse", columns("XYZ", "dps", "gyroscope"), 52.0, "GYRO"),
        header(f"{BLUEMUSE} Telemetry", 4, 0.1, "Telemetry"),
        header("LiveAmpSN-054203-0077-DeviceTrigger", 1, 0.0, "Markers", channel_format="string"),
        header("MNE-LSL-Player-annotations", 3, 0.0, "annotations"),
        header("irregular", 4, 0.0),
    ],
    ids=lambda sent: sent.type,
)
def test_a_senders_other_streams_are_not_eeg(sent):
    assert not is_eeg_stream(sent)


def test_stamp_columns_are_known_by_their_labels_where_a_csv_file_has_lost_their_type():
    assert eeg_labels(signal_layout(header("a", columns(MUSE + STAMP_LABELS, "", "")))) == MUSE


def test_triggers_and_counters_are_not_scaled_but_spare_electrodes_are():
    layout = signal_layout(biosemi("A"))
    scales, _ = layout.volts_per_unit(signal(36))
    assert (layout.types[0], scales[0]) == ("stim", 1.0)  # Though its unit says microvolts.
    assert (layout.types[33], scales[33]) == ("misc", 1e-6)
    layout = signal_layout(emotiv(EPOC))
    assert layout.types[:3] + layout.types[-2:] == ("misc",) * 3 + ("stim",) * 2
    assert layout.volts_per_unit(signal(19))[0][[0, 1, 2, 17, 18]].tolist() == [1.0] * 5
    assert signal_layout(SENDERS["mne-lsl, mixed"][0]).types[2:] == ("eog", "stim")


@pytest.mark.parametrize(
    ("sent", "montage"),
    [(biosemi("ABCD"), "biosemi128"), (biosemi("AB"), None), (MUSELSL, "colin27_1005")],
    ids=["128 in banks", "64 in banks", "10-05"],
)
def test_a_cap_numbered_by_banks_is_not_taken_for_ten_five(sent, montage):
    assert signal_layout(sent).montage == montage


@pytest.mark.parametrize(
    ("spellings", "volts"),
    [
        (
            ["uV", "\u00b5V", "\u03bcV", "microvolt", "microvolts", "Micro Volts", " UV ", "-6"],
            1e-6,
        ),
        (["mV", "millivolts", "milli-volt", "-3"], 1e-3),
        (["V", "volt", "Volts", "0"], 1.0),
        (["nV", "nanovolts"], 1e-9),
        (["", "a.u.", "mmHg", "g", "dps", "counts", "kV", "uV^2", "6"], None),
    ],
)
def test_every_spelling_of_a_unit_is_understood(spellings, volts):
    assert {text: volts_in(text) for text in spellings} == dict.fromkeys(spellings, volts)


@pytest.mark.parametrize("swing_uv", [2, 15, 150])
@pytest.mark.parametrize(
    ("unit", "volts"), [("volts", 1.0), ("millivolts", 1e-3), ("microvolts", 1e-6)]
)
def test_a_missing_unit_is_inferred_and_said(unit, volts, swing_uv):
    values_uv = signal(3, swing_uv, offset=30_000)
    values_uv[:, 2] = 0  # A dead channel, a spike and a gap must not sway it.
    values_uv[500], values_uv[700:720] = 1e6, np.nan
    layout = signal_layout(header("amp", columns(["Fz", "Cz", "Pz"], unit="", kind="")))
    scales, (warning,) = layout.volts_per_unit((values_uv * 1e-6 / volts).astype(np.float32))
    assert scales.tolist() == [volts] * 3
    assert f"taken as {unit}." in warning


@pytest.mark.parametrize(
    ("stated", "swing", "true"), [("V", 15, "microvolts"), ("uV", 15e-6, "volts")]
)
def test_a_stated_unit_that_cannot_be_true_is_questioned_and_can_be_overridden(stated, swing, true):
    sent, values = header("amp", columns(MUSE, unit=stated)), signal(4, swing)
    scales, (warning,) = signal_layout(sent).volts_per_unit(values)
    assert set(scales) == {volts_in(stated)}
    assert f"If it is in {true}," in warning
    scales, warnings = signal_layout(sent, {"unit": true}).volts_per_unit(values)
    assert (set(scales), warnings) == ({volts_in(true)}, [])


@pytest.mark.parametrize(
    ("channels", "labels"),
    [
        ((), ["Ch1", "Ch2", "Ch3"]),
        (columns(["Fz"]), ["Ch1", "Ch2", "Ch3"]),  # Too few to tell which they describe.
        (columns(["Fz", "", "Pz"]), ["Fz", "Ch2", "Pz"]),
        (columns(["Cz", "cz", "Cz"]), ["Cz", "cz-2", "Cz-3"]),
    ],
)
def test_missing_and_repeated_labels_are_numbered(channels, labels):
    sent = StreamHeader("amp", "EEG", 3, 500.0, "float32", channels=tuple(channels))
    assert eeg_labels(signal_layout(sent)) == labels


def test_the_user_picks_the_eeg_of_an_unknown_all_in_one_stream():
    sent = header("all", 17, 500.0, "Data")
    assert not is_eeg_stream(sent)
    layout = signal_layout(sent, {"channels": {2: "Cz", 5: "Pz", 9: "hEOG"}})
    assert (layout.eeg_columns, eeg_labels(layout), layout.types[8]) == (
        (1, 4),
        ["Cz", "Pz"],
        "eog",
    )
    assert signal_layout(sent, {"channels": UNICORN}).eeg_columns == tuple(range(8))
    assert eeg_labels(signal_layout(sent, {"profile": "unicorn"})) == UNICORN


def test_the_user_sets_aside_columns_of_a_stream_that_calls_them_all_eeg():
    layout = signal_layout(header("amp", 4), {"channels": ["Cz", "Pz", "misc1", "Trigger"]})
    assert layout.types == ("eeg", "eeg", "misc", "stim")


def test_a_list_relabels_the_eeg_columns_and_leaves_the_others():
    layout = signal_layout(emotiv(INSIGHT), {"channels": UNICORN[:5]})
    assert layout.labels[2:9] == ("Interpolate", *UNICORN[:5], "HardwareMarker")


@pytest.mark.parametrize("old", ["Right AUX", "right aux", 5])
def test_a_spare_electrode_that_is_given_a_place_becomes_eeg(old):
    layout = signal_layout(MUSELSL, {"channels": {old: "POz"}})
    assert (eeg_labels(layout), layout.stated_volts[4]) == ([*MUSE, "POz"], 1e-6)


def test_two_labels_can_be_swapped():
    layout = signal_layout(MUSELSL, {"channels": {"TP9": "TP10", "TP10": "TP9"}})
    assert eeg_labels(layout) == ["TP10", "AF7", "AF8", "TP9"]


@pytest.mark.parametrize(
    ("sent", "device", "message"),
    [
        (MUSELSL, {"channels": ["Fz", "Cz"]}, r"has 4 EEG columns \(TP9, AF7, AF8, TP10\)"),
        (MUSELSL, {"channels": {"Oz": "Pz"}}, "no channel 'Oz'.* 1 to 5, or one of: TP9"),
        (MUSELSL, {"channels": {6: "Pz"}}, "no channel '6'"),
        (MUSELSL, {"channels": {"TP9": "af7"}}, "blank or repeated label"),
        (MUSELSL, {"channels": {"TP9": " "}}, "blank or repeated label"),
        (MUSELSL, {"channels": {"TP9": "Fz", 1: "Cz"}}, "relabelled twice"),
        (MUSELSL, {"unit": "microvlts"}, "Did you mean 'microvolts'"),
        (header("amp", 7), {"profile": "muse"}, "7 unlabelled columns, which does not fit"),
    ],
)
def test_settings_that_do_not_fit_the_stream_are_refused(sent, device, message):
    with pytest.raises(InputError, match=message):
        signal_layout(sent, device)


def test_latency_is_zero_unless_it_is_stated():
    assert signal_layout(MUSELSL).latency_s == 0
    assert signal_layout(MUSELSL, {"latency_s": 0.04}).latency_s == 0.04


@pytest.mark.parametrize(
    ("name", "n_channels", "rate_hz"), [("muse", 4, 256), ("emotiv", 14, 128), ("cap32", 32, 256)]
)
def test_profile_describes_its_device(name, n_channels, rate_hz):
    profile = get_profile(name)
    assert name in profile_names()
    assert (profile.name, profile.rate_hz) == (name, rate_hz)
    assert len(profile.eeg_labels) == len(set(profile.eeg_labels)) == n_channels


def test_unknown_profile_suggests_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'emotiv'"):
        get_profile("Emotive")
