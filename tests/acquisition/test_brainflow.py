import threading
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import flipmark as library
from flipmark.acquisition.devices.brainflow.counter import SampleCounter
from flipmark.errors import InputError
from flipmark.experiments import check
from tests.support.cables import SerialBox
from tests.support.commands import child_titled, finish, flipmark, read_until, started
from tests.support.sessions import (
    assert_plan_was_shown_once,
    recordings_in,
    rsvp,
    write_experiment,
)

CYTON_UV = 4.5 / 24 / (2**23 - 1) * 1e6


class Cyton(SerialBox):
    """OpenBCI's board at its dongle. Channel 1 counts the samples; some packets are lost."""

    LOST = frozenset(n for start in range(700, 99_999, 500) for n in range(start, start + 7))

    def __init__(self, folder):
        self._is_streaming = threading.Event()
        super().__init__(folder)

    def _take(self, data, at_s):
        for command in data.decode():
            if command in "vd":
                self.send(b"OpenBCI V3 8-16 channel\n$$$")
            elif command == "b":
                self._is_streaming.set()
                threading.Thread(target=self._stream, daemon=True).start()
            elif command == "s":
                self._is_streaming.clear()

    def _stream(self):
        number, start_s, random = 0, time.monotonic(), np.random.default_rng(0)
        while self._is_streaming.is_set() and not self._is_out.is_set():
            number += 1
            time.sleep(max(0, start_s + number / 250 - time.monotonic()))
            counts = [number, *random.integers(-500, 500, 7).tolist()]
            values = b"".join(count.to_bytes(3, "big", signed=True) for count in counts)
            if number not in self.LOST:
                self.send(bytes([0xA0, number % 256]) + values + bytes(6) + b"\xc0")


@given(
    size=st.sampled_from([1, 2, 12]),
    step=st.sampled_from([1, 2]),
    lost=st.sets(st.integers(400, 900), max_size=60),
)
def test_a_counter_is_learnt_and_each_lost_packet_leaves_its_gap(size, step, lost):
    packets = np.array([packet for packet in range(1000) if packet not in lost])
    true = (size * packets[:, np.newaxis] + np.arange(size)).ravel()
    counts = true // size * step % 256
    counter = SampleCounter.learnt_from(counts[: 100 * size], 250)
    numbers = [counter.number(int(c), n / 250) for c, n in zip(counts, true, strict=True)]
    assert numbers == list(true)


@pytest.mark.parametrize("counts", [np.zeros(400), np.random.default_rng(0).integers(0, 256, 400)])
def test_a_row_that_does_not_count_is_not_taken_for_a_counter(counts):
    assert SampleCounter.learnt_from(counts, 250) is None


@pytest.mark.parametrize("board", ["CYTON_DAISY_BOARD", "Cyton Daisy", 2])
def test_a_board_is_known_by_any_of_its_names(tmp_path, board):
    assert check(write_experiment(tmp_path, device={"kind": "brainflow", "board": board}))


@pytest.mark.parametrize(
    ("device", "said"),
    [({"kind": "brainflow", "board": "cytn"}, "no such board.*cyton"), ("brainflow", "'board'")],
)
def test_a_board_that_is_unknown_or_not_named_is_refused(tmp_path, device, said):
    with pytest.raises(InputError, match=said):
        check(write_experiment(tmp_path, device=device))


def run(experiment, folder):
    return "run", experiment, "--participant", "01", "--out", folder, "--headless"


@pytest.mark.slow
def test_the_synthetic_board_is_recorded_killed_and_taken_back(opengl, tmp_path):
    device = {"kind": "brainflow", "board": "synthetic", "motion": True}
    experiment = write_experiment(tmp_path, [rsvp(sequences=3, images=15)], device=device)
    with started(*run(experiment, tmp_path)) as session:
        read_until(session, "Sequence 2")
        child_titled(session, "BrainFlow board's process").kill()
        read_until(session, "ALARM")
        assert "is back" in finish(session)
    paths = recordings_in(tmp_path)
    assert_plan_was_shown_once(experiment, "01", paths)
    recording = library.load(paths)
    raw, (only,) = recording.raw, recording.runs
    assert (len(raw.ch_names), raw.info["sfreq"], only.simulated) == (16, 250, True)
    assert raw.ch_names[:4] == ["Fz", "C3", "Cz", "C4"]
    assert 1 < only.lost_samples / 250 < 40
    # Channel n has a sine of 5n Hz, and that has 10n µV times the root of 2.
    last_uv = 1e6 * raw.get_data("C4")[0, -500:]
    assert np.abs(np.fft.rfft(last_uv - last_uv.mean())).argmax() / 2 == 20
    assert 30 < last_uv.std() < 60
    assert "ACC" in {stream.header.type for stream in recording.streams}


@pytest.mark.slow
def test_a_cyton_on_its_port_gives_microvolts_and_a_gap_for_each_lost_packet(opengl, tmp_path):
    with Cyton(tmp_path) as board:
        device = {"kind": "brainflow", "board": "cyton", "port": board.port}
        experiment = write_experiment(tmp_path, [rsvp(sequences=1, images=30)], device=device)
        flipmark(*run(experiment, tmp_path))
    recording = library.load(recordings_in(tmp_path))
    numbers = np.rint(1e6 * recording.raw.get_data("Fp1")[0] / CYTON_UV).astype(int)
    assert set(np.diff(numbers)) == {1}
    assert recording.runs[0].lost_samples == len(Cyton.LOST & set(numbers)) > 0
    assert not recording.runs[0].simulated


@pytest.mark.slow
def test_a_board_that_is_not_there_is_refused_with_the_ports(opengl, tmp_path):
    device = {"kind": "brainflow", "board": "cyton", "port": str(tmp_path / "nothing")}
    refused = flipmark(*run(write_experiment(tmp_path, device=device), tmp_path), status=2)
    assert "cannot start the board 'cyton'" in refused.stderr
    assert "This computer" in refused.stderr
