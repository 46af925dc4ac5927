import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from flipmark.analysis.decoding.model_file import read_model, write_model
from flipmark.analysis.studies.surprise import load_detector
from flipmark.errors import InputError

HERE = Path(__file__).parent
STAMPS_S = np.arange(2560) / 256
WAVE_UV = 60 * np.exp(-(((STAMPS_S - 6.33) / 0.08) ** 2))
EEG_UV = np.random.RandomState(0).normal(0, 10, (2560, 4)) + WAVE_UV[:, None] + 800


@pytest.fixture
def detector():
    return load_detector(HERE / "format-1.model")


def test_a_model_of_format_1_scores_as_it_did(detector):
    stamps_s, scores, is_detection = detector.stream().feed(EEG_UV, STAMPS_S)
    expected = json.loads((HERE / "format-1.json").read_text())
    np.testing.assert_allclose(scores[::128], expected["scores"], atol=1e-5)
    assert 6.33 < stamps_s[is_detection].item() < 7


def test_scores_depend_on_neither_chunks_nor_the_start_nor_the_future(detector):
    whole = detector.stream().feed(EEG_UV, STAMPS_S)
    stream = detector.stream()
    chunks = np.split(np.arange(333, 2000), np.sort(np.random.default_rng(0).choice(1667, 200)))
    parts = [stream.feed(EEG_UV[rows], STAMPS_S[rows]) for rows in chunks]
    for expected, found in zip(whole, map(np.concatenate, zip(*parts, strict=True)), strict=True):
        np.testing.assert_allclose(found, expected[333 : 333 + len(found)], atol=1e-9)
    assert sum(part[2].sum() for part in parts) == 1


@pytest.mark.parametrize("value_uv", [5000, -5000, np.nan, np.inf])
def test_a_pop_or_a_hole_is_no_detection_and_is_forgotten(detector, value_uv):
    spoilt_uv = EEG_UV.copy()
    spoilt_uv[600:640, 0] = value_uv
    stamps_s, scores, is_detection = detector.stream().feed(spoilt_uv, STAMPS_S)
    assert np.isfinite(scores).all()
    assert stamps_s[is_detection].item() > 6
    np.testing.assert_allclose(scores[640:], detector.stream().feed(EEG_UV, STAMPS_S)[1][640:])


def test_another_device_is_refused(detector):
    with pytest.raises(InputError, match=r"lacks TP10.*256 Hz.*128 Hz"):
        detector.check_fit("The stream", ["TP9", "AF7", "AF8"], 128)


def test_a_damaged_model_or_one_of_another_kind_is_refused(tmp_path):
    stored = read_model(HERE / "format-1.model", "surprise")
    write_model(tmp_path / "m", replace(stored, arrays={**stored.arrays, "weights": np.ones(3)}))
    with pytest.raises(InputError, match="do not fit each other"):
        load_detector(tmp_path / "m")
    write_model(tmp_path / "other", replace(stored, kind="erp"))
    with pytest.raises(InputError, match="of the kind 'erp'"):
        load_detector(tmp_path / "other")
