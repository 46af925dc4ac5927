import numpy as np
import pytest

from flipmark.analysis.studies.surprise import surprise_results
from tests.support.surprises import write_logs

FRAMES = [70, 250]


def logs(folder, planted):
    for number in range(6):
        write_logs(folder, f"v{number}", seed=number, surprises=planted, clip=f"clip {number}")
    return folder


@pytest.mark.slow
def test_the_typed_results_hold_the_size_and_the_time_of_a_planted_response(tmp_path):
    results = surprise_results(logs(tmp_path, FRAMES), surprises=FRAMES, window_frames=None)
    response = results.response
    wave_uv = 30 * np.exp(-(((response.times_ms - 300) / 100) ** 2))
    assert response.count == 12
    assert response.mean_uv.mean(axis=0) == pytest.approx(wave_uv, abs=4)
    assert np.mean(np.abs(response.mean_uv - wave_uv) < response.margin_uv) > 0.9

    tested = results.held_out
    assert (tested.detection.hits, tested.detection.false_alarms) == (12, 0)
    assert 0.3 < tested.detection.median_delay_s < 1
    assert (tested.evaluation.held_out, tested.evaluation.above_chance) == ("clip", True)
    assert results.frames.query("surprise == 1")["frame"].tolist() == FRAMES * 6
    assert results.windows["label"].sum() == 3 * 12
    assert results.cnn is None
    assert len(list(tmp_path.iterdir())) == 12


@pytest.mark.slow
def test_the_typed_results_hold_nothing_where_nothing_is_planted(tmp_path):
    results = surprise_results(logs(tmp_path, []), surprises=FRAMES)
    assert np.abs(results.response.mean_uv.mean(axis=0)).max() < 4
    assert results.held_out.detection.hits <= 1
    assert not results.held_out.evaluation.above_chance


def test_the_typed_results_say_why_no_detector_was_tested(tmp_path):
    results = surprise_results(write_logs(tmp_path, "x"), surprises=[100])
    assert "at least 4 are needed" in results.held_out
    assert (results.response, len(results.frames)) == (None, 360)
