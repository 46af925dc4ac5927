"""Each RSVP result recovers what the simulated participant was given, and nothing without it."""

import numpy as np
import pytest

from flipmark import InputError
from flipmark.analysis import analyze
from flipmark.experiments import simulate
from tests.support.planted import likeness
from tests.support.recordings import RATE_HZ, Session, eeg_uv, write_csv
from tests.support.sessions import rsvp, write_experiment

pytestmark = pytest.mark.slow

FAST = {"show": "50 ms", "blank": "50 ms", "lead_in": "1 s", "lead_out": "1 s"}
SETS = {name: {"generate": "rocks", "count": 9} for name in ("rocks", "obvious", "non-obvious")}


def simulated(folder, steps, effect=1, **top):
    simulate(write_experiment(folder, steps, **top), 1, folder / "data", effect=effect)
    return analyze(folder / "data", folder)


def page(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def test_at_a_fixed_rate_only_the_difference_and_the_steady_state_are_given(tmp_path):
    results = simulated(tmp_path, [rsvp(sequences=5, images=300, targets={"craft": 60}, **FAST)])
    assert results["overlap"][0]["waves"] == ["target minus standard"]
    assert likeness(tmp_path, "overlap", "target minus standard", "difference_uv") > 0.9
    assert "only the difference wave can be identified" in page(tmp_path)
    (steady,) = results["steady_state"]
    assert (steady["frequency_hz"], steady["found"]) == (10, True)


def test_with_jitter_the_corrected_response_beats_the_plain_average(tmp_path):
    step = rsvp(sequences=5, images=300, targets={"craft": 60}, jitter="2 frames", **FAST)
    assert "steady_state" not in simulated(tmp_path, [step])
    corrected = likeness(tmp_path, "overlap", "target", "target_uv")
    assert corrected > 0.9
    assert corrected > likeness(tmp_path, "overlap", "target, plain average", "target_uv")


@pytest.mark.parametrize("effect", [5, 0])
def test_kinds_of_target_and_habituation(tmp_path, effect):
    step = rsvp(
        sequences=7,
        repetitions=4,
        repetition_order="running",
        images=24,
        targets={"obvious": 4, "non-obvious": 4},
        show="600 ms",
    )
    results = simulated(tmp_path, [step], effect, stimuli=SETS)
    assert (results["kinds"]["decoding"]["p_value"] < 0.05) == bool(effect)
    assert (results["kinds"]["difference_p_value"] < 0.05) == bool(effect)
    change = results["habituation"]["change"]
    if effect:
        first, *_, last = (row["amplitude_uv"] for row in results["habituation"]["repetitions"])
        assert last / first == pytest.approx(0.8**3, abs=0.2)
        assert change["high_uv"] < 0
        assert "shrinks with repetition" in page(tmp_path)
    else:
        assert "with repetition:" not in page(tmp_path) or change["p_value"] > 0.05
        assert results["pooled"][-1]["low"] < 0.5 < results["pooled"][-1]["high"]


def test_each_rate_is_scored_by_itself_and_pooling_repetitions_helps(tmp_path):
    steps = [
        rsvp(sequences=3, repetitions=4, images=30, targets={"craft": 5}, show=show, blank=show)
        for show in ("300 ms", "100 ms")
    ]
    results = simulated(tmp_path, steps, effect=1.5)
    assert [(row["pictures_per_second"], row["targets"]) for row in results["rates"]] == [
        (1.67, 60),
        (5, 60),
    ]
    assert all(row["p_value"] < 0.05 and row["counts_right"] == 1 for row in results["rates"])
    assert results["pooled"][-1]["auc"] > results["pooled"][0]["auc"] + 0.05
    assert results["habituation"]["change"]["p_value"] > 0.05


def test_noise_has_no_steady_state(tmp_path):
    (steady,) = analyze(Session().write(tmp_path / "a.xdf"), tmp_path)["steady_state"]
    assert (steady["frequency_hz"], steady["found"]) == (2.5, False)


def test_a_table_without_groups_is_refused(tmp_path):
    (tmp_path / "who.csv").write_text("participant,age\n1,30\n")
    with pytest.raises(InputError, match="needs 'participant' and 'group'"):
        analyze(Session().write(tmp_path / "a.xdf"), tmp_path, groups=tmp_path / "who.csv")


@pytest.mark.parametrize("flicker_uv", [4, 0])
def test_flicker_is_found_and_a_rhythm_that_is_always_there_is_not(tmp_path, flicker_uv):
    values = eeg_uv(145, [], 0, seed=0)
    values += 8 * np.sin(2 * np.pi * 10 * np.arange(len(values)) / RATE_HZ)[:, np.newaxis]
    codes = np.zeros(len(values), int)
    for number, code in enumerate(np.random.default_rng(0).permutation(np.arange(40) % 2 + 1)):
        codes[start := 256 + 900 * number] = code
        wave = np.sin(2 * np.pi * (12 + 5 * code) * np.arange(768) / RATE_HZ + number)
        values[start : start + 768, 3] += flicker_uv * wave
    results = analyze(write_csv(tmp_path / "run.csv", values, codes), tmp_path)
    found = [(row["frequency_hz"], row["channel"]) for row in results.get("steady_state", [])]
    assert found == ([(17, "TP10"), (22, "TP10")] if flicker_uv else [])


def test_real_flicker_responses(data_dir, tmp_path):
    results = analyze(data_dir / "muse-ssvep", tmp_path, labels={"1": "fast", "2": "slow"})
    found = {
        row["condition"]: row["frequency_hz"] for row in results["steady_state"] if row["found"]
    }
    assert found == {"fast": 30, "slow": 20}


@pytest.mark.usefixtures("undrawn")
def test_a_rate_that_gives_the_share_of_targets_away_raises_the_chance_level(tmp_path):
    slow = rsvp(sequences=1, images=30, targets={"craft": 12}, show="500 ms", blank="500 ms")
    fast = rsvp(sequences=1, images=100, targets={"craft": 2}, **FAST)
    results = simulated(tmp_path, [{"group": {"repeat": 20, "steps": [slow, fast]}}], effect=0)
    decoding = results["decoding"]
    assert decoding["chance"] > 0.6
    assert decoding["score"] == pytest.approx(decoding["chance"], abs=0.05)
    assert "so that is chance" in page(tmp_path)
