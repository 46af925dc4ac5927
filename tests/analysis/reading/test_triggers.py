"""Random events, sent through a faulty port into each format, come back exactly."""

import edfio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import flipmark
from flipmark.analysis.reading.triggers.channels import decode_triggers
from tests.support.formats import FORMATS, events_of, noise_uv, write_recording

RATE_HZ, COUNT = 256, 256 * 12
RESPONSE = 64


def plain(events, width):
    port = np.zeros(COUNT, int)
    for sample, code in events:
        port[sample : sample + width] |= code
    return port


def skewed(events, width):
    """A code's lowest line rises a sample early, and falls a sample late."""
    port = plain(events, max(width, 3))
    for sample, code in events:
        if code.bit_count() > 1:
            port[[sample - 1, sample + max(width, 3)]] = code & -code
    return port


def overlapped(events, width):
    """Within every second code, held for long, a button adds its own line."""
    presses = [(sample + 15, RESPONSE) for sample, _ in events[::2]]
    return {"Trigger": plain(events, 40) | plain(presses, width)}, events + presses


def lines(events, width, height):
    port = plain(events, width)
    return {f"STI {n + 1:03}": height * (port >> n & 1) for n in range(4)}, events


def held(events, width):
    """Each code stays until the next, so two alike in a row are one."""
    events = [now for at, now in enumerate(events) if not at or now[1] != events[at - 1][1]]
    port = np.zeros(COUNT, int)
    for sample, code in events:
        port[sample:] = code
    return {"Trigger": port}, events


STYLES = {
    "plain": lambda e, w: ({"TRIG": plain(e, w)}, e),
    "one input stuck high": lambda e, w: ({"Trigger": plain(e, w) | 128}, e),
    "open upper inputs": lambda e, w: ({"Status": plain(e, w) | 0xFF00}, e),
    "active low": lambda e, w: ({"Trigger": 255 ^ plain(e, w)}, e),
    "idle at 255": lambda e, w: ({"STIM": np.where(plain(e, w), plain(e, w), 255)}, e),
    "skewed lines": lambda e, w: ({"STI 014": skewed(e, w)}, e),
    "skewed and stuck": lambda e, w: ({"Status": skewed(e, w) | 0xFF80}, e),
    "overlapping": overlapped,
    "a channel a line": lambda e, w: lines(e, w, 5),
    "lines and their sum": lambda e, w: (lines(e, w, 1)[0] | {"STI 014": plain(e, w)}, e),
    "lines pulled low": lambda e, w: ({n: 1 - x for n, x in lines(e, w, 1)[0].items()}, e),
    "held": held,
}


@st.composite
def sent_events(draw):
    """Both 1 and 2 are among the codes, as in any experiment with two conditions."""
    codes = draw(
        st.permutations([1, 2, 4, *draw(st.lists(st.integers(1, 15), min_size=3, max_size=16))])
    )
    steps = draw(st.lists(st.integers(60, 150), min_size=len(codes), max_size=len(codes)))
    return list(zip(np.cumsum(steps).tolist(), codes, strict=True))


def as_read(events):
    return sorted((sample, str(code)) for sample, code in events)


@pytest.mark.slow
@pytest.mark.parametrize("style", STYLES)
@settings(max_examples=150)
@given(sent_events(), st.integers(1, 12))
def test_the_decoder_gives_back_what_was_sent(style, events, width):
    channels, sent = STYLES[style](events, width)
    table = decode_triggers({n: x.astype(float) for n, x in channels.items()}, RATE_HZ).table()
    assert sorted({*zip(table["sample"], table["label"], strict=True)}) == as_read(sent)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("style", STYLES)
@settings(max_examples=3)
@given(sent_events(), st.integers(1, 12), st.booleans())
def test_every_format_gives_back_what_was_sent(
    tmp_path_factory, suffix, style, events, width, is_twice
):
    channels, sent = STYLES[style](events, width)
    channels["Trig_ADC"] = 900 + np.random.default_rng(0).normal(0, 5, COUNT)
    notes = [(0.125, 0, "begin")] + [(s / RATE_HZ, 0, str(code)) for s, code in sent] * is_twice
    path = tmp_path_factory.mktemp("triggers") / f"a_raw.{suffix}"
    recording = flipmark.load(write_recording(path, noise_uv(COUNT), RATE_HZ, channels, notes))
    assert events_of(recording) == [(32, "begin"), *as_read(sent)]
    assert recording.raw.get_channel_types(["Trig_ADC"]) == ["misc"]
    assert "no codes, so not used for events: Trig_ADC" in " ".join(recording.warnings)


def decoded(*levels):
    port = np.repeat(levels, 20).astype(float)
    return decode_triggers({"Trigger": port}, RATE_HZ).table()["label"].astype(int).tolist()


@pytest.mark.parametrize(
    ("levels", "codes"),
    [
        ((0, 1, 65, 64, 0), [1, 64]),  # The first code ends first.
        ((0, 64, 0, 1, 65, 0), [64, 1, 64]),  # Both end together.
        ((0, 64, 0, 66, 2, 0), [64, 2, 64]),  # Both begin together.
        ((0, 1, 3, 0, 3, 0), [1, 3, 3]),  # One code straight after another.
        ((0, 1, 2, 0), [1, 2]),
        ((0, 10, 11, 1, 0, 10, 12, 1, 0), [10, 11, 1, 10, 12, 1]),  # Each replaces the last.
        ((0, 128, 129, 128, 130, 128, 0, 128, 129, 128, 0), [128, 1, 2, 128, 1]),  # In a block.
        ((255, 255, 255, 0, 1, 0, 2, 0), [1, 2]),  # Before the sender has started.
        ((0, 70000, 0, 3, 0), [70000, 3]),
        ((-256, -255, -256, -254, -256), [1, 2]),  # Sixteen bits, stored with a sign.
    ],
)
def test_levels_are_read_as_their_sender_meant_them(levels, codes):
    assert decoded(*levels) == codes


def test_coarse_noise_is_no_trigger():
    noise = np.rint(900 + np.random.default_rng(0).normal(0, 0.35, COUNT))
    assert decode_triggers({"Trigger": noise}, RATE_HZ).analog == ["Trigger"]


def test_a_code_can_be_named_by_the_level_that_the_port_read(tmp_path):
    port = plain([(300, 1), (600, 2), (900, 1)], 3) | 128
    path = write_recording(tmp_path / "a.bdf", noise_uv(COUNT), RATE_HZ, {"Status": port})
    recording = flipmark.load(path, labels={"129": "standard", "2": "target"})
    assert recording.events["label"].tolist() == ["standard", "target", "standard"]
    assert "rests at 128" in recording.warnings[0]


def test_two_ports_that_send_one_number_are_kept_apart(tmp_path):
    ports = {
        "TrigScreen": plain([(300, 1), (600, 2), (900, 1)], 3),
        "TrigKeys": plain([(450, 1)], 3),
    }
    recording = flipmark.load(write_recording(tmp_path / "a.edf", noise_uv(COUNT), RATE_HZ, ports))
    assert recording.events["label"].tolist() == ["1", "TrigKeys/1", "2", "1"]
    assert "kept apart" in recording.warnings[0]


@pytest.mark.parametrize("codes", [(1, 3, 5, 7), (101, 103, 111), (252, 254, 255), (301, 302, 303)])
def test_held_codes_that_share_lines_are_no_pulses_over_a_rest(codes):
    sent = [codes[n % len(codes)] for n in range(24)]
    port = np.repeat([0.0, *sent], RATE_HZ)
    assert decode_triggers({"STI 014": port}, RATE_HZ).table()["label"].tolist() == [
        *map(str, sent)
    ]


def test_a_port_that_drops_out_keeps_its_rest_level():
    port = plain([(300, 2), (600, 1), (900, 1)], 3) | 128
    port[700:705] = 0
    table = decode_triggers({"Status": port.astype(float)}, RATE_HZ).table()
    assert table["label"].tolist() == ["2", "1", "1"]


@pytest.mark.parametrize(
    "values",
    [
        100 + 50 * np.sin(np.arange(COUNT) / RATE_HZ),
        900 + np.cumsum(np.random.default_rng(0).normal(0, 0.2, COUNT)),
        np.repeat(np.random.default_rng(0).normal(900, 30, COUNT // 4), 4),
        np.arange(COUNT) // 4 % 256,
    ],
    ids=["breathing", "drift", "sampled slowly", "counter"],
)
def test_a_signal_in_whole_numbers_is_no_trigger(values):
    assert decode_triggers({"Trigger": np.rint(values)}, RATE_HZ).analog == ["Trigger"]


@pytest.mark.parametrize("name", ["TRG", "EventCode", "event_id", "Digital", "DIN1", "Mkr"])
def test_an_edf_trigger_is_read_under_other_names_and_half_a_step_off(tmp_path, name):
    sent = [(300, 1), (600, 2), (900, 1)]
    port = plain(sent, 3).astype(float)
    eeg = edfio.EdfSignal(noise_uv(COUNT)["Cz"], RATE_HZ, label="Cz", physical_dimension="uV")
    trigger = edfio.EdfSignal(port, RATE_HZ, label=name, physical_range=(-32767, 32767))
    edfio.Edf([eeg, trigger]).write(tmp_path / "a.edf")
    assert events_of(flipmark.load(tmp_path / "a.edf")) == as_read(sent)


def test_long_codes_and_a_few_presses_are_read_over_a_stuck_input():
    sent = [(100 + 256 * n, 1 + n % 2) for n in range(10)]
    presses = [(sample + 40, RESPONSE) for sample, _ in sent[::5]]
    port = plain(sent, 154) | plain(presses, 3) | 128
    table = decode_triggers({"Status": port.astype(float)}, RATE_HZ).table()
    assert list(zip(table["sample"], table["label"], strict=True)) == as_read(sent + presses)
