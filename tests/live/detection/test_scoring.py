import time

import numpy as np
import pytest

from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.analysis.studies.surprise import load_detector
from flipmark.errors import InputError
from flipmark.live import live_detector
from flipmark.live.detection.scoring import LiveScorer
from flipmark.streams import Channel, StreamHeader

EEG_UV = np.random.default_rng(0).normal(0, 10, (512, 4))
STAMPS_S = 100 + np.arange(512) / 256


def header(labels, rate_hz=256):
    channels = tuple(map(Channel, labels))
    return StreamHeader("amp", "EEG", len(labels), rate_hz, "float32", channels=channels)


@pytest.mark.parametrize("unit", ["V", None])
def test_a_stream_is_read_by_the_sessions_labels_unit_and_latency(muse_model, unit):
    detector = load_detector(muse_model)
    volts = np.column_stack([np.ones(512), EEG_UV[:, ::-1] / 1e6])
    names = dict(zip("abcd", detector.channels[::-1], strict=True))
    device = {"channels": names, "unit": unit, "latency_s": 0.04}
    scorer = LiveScorer(detector, header(["Counter", *"abcd"]), device, volts)
    times_s, scores, _ = scorer.feed(volts, STAMPS_S, 5.0)
    expected_s, expected, _ = detector.stream().feed(EEG_UV, STAMPS_S)
    np.testing.assert_allclose(scores, expected, atol=1e-9)
    np.testing.assert_allclose(times_s, expected_s + 4.96)


def test_unix_stamps_are_converted_and_no_window_spans_a_gap(muse_model):
    detector = load_detector(muse_model)
    scorer = LiveScorer(detector, header(detector.channels), {"unit": "uV"}, EEG_UV)
    unix_s, now_s = time.time() + STAMPS_S - STAMPS_S[-1], lsl_clock_s()
    times_s, before, _ = scorer.feed(EEG_UV, unix_s, 0.0)
    assert times_s[-1] == pytest.approx(now_s, abs=1)
    _, after, _ = scorer.feed(EEG_UV + 500, unix_s + 10, 0.0)
    np.testing.assert_allclose(after, before, atol=1e-9)


def test_a_missing_model_is_refused(tmp_path):
    with pytest.raises(InputError, match="flipmark train"), live_detector(tmp_path / "none"):
        pass
