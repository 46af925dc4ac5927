"""Public recordings, against the figures that plain MNE gives for them."""

import numpy as np
import pytest

from flipmark.analysis import analyze
from flipmark.analysis.studies.recipe import recipe_results
from flipmark.analysis.studies.recipe.group import combine
from flipmark.analysis.studies.recipe.summary import PersonSummary
from tests.support.recipes import write_n170_study

pytestmark = pytest.mark.slow

P3 = {"of": "square", "channels": ["Pz"], "window": ["300 ms", "500 ms"]}
ATTENTION = {
    "responses": {"labels": ["rt"], "within": ["200 ms", "1 s"]},
    "measures": {
        "P3": P3 | {"kind": "mean"},
        "latency": P3 | {"kind": "peak-latency", "sign": "positive"},
        "RT": {"of": "square", "kind": "reaction-time"},
    },
}


@pytest.mark.parametrize(("reference", "expected_uv"), [("recorded", 17.83), ("average", 3.71)])
def test_eeglabs_p3_under_both_references(data_dir, reference, expected_uv):
    found = recipe_results(
        data_dir / "eeglab-attention", reference=reference, **ATTENTION
    ).measurements
    assert (found["P3"].value, found["P3"].trials) == (pytest.approx(expected_uv, abs=0.5), 80)
    assert found["latency"].value == pytest.approx(430, abs=8)
    assert (found["RT"].value, found["RT"].trials) == (pytest.approx(406, abs=1), 74)


def test_ica_finds_eeglabs_blinks_and_leaves_its_p3(data_dir):
    results = recipe_results(data_dir / "eeglab-attention", eyes="ica", **ATTENTION)
    before_uv, after_uv = np.abs(results.cleaning[0].blink_uv[:, 60:69]).max(axis=1)
    assert (results.cleaning[0].blink_channel, results.cleaning[0].bad) == ("Fpz", {})
    assert before_uv > 200 > 15 > after_uv
    assert results.measurements["P3"].value == pytest.approx(17.83, abs=0.5)


def test_the_n170_of_40_people(data_dir, tmp_path):
    measure = {"of": "N170", "kind": "mean", "channels": ["PO8"], "window": ["110 ms", "150 ms"]}
    recipe = {"contrasts": {"N170": {"Faces": 1, "Cars": -1}}, "measures": {"N170": measure}}
    people = {
        folder.name: PersonSummary.of(recipe_results(folder, filter="none", **recipe))
        for folder in write_n170_study(data_dir, tmp_path).iterdir()
    }
    results = combine(people, {})
    effect = results.measurements["N170"].effect
    assert (effect.participants, effect.mean) == (40, pytest.approx(-3.44, abs=0.1))
    assert effect.t == pytest.approx(-8.18, abs=0.3)
    assert results.explorations["N170"].has_neighbours


def test_the_ssvep_of_six_people_whose_events_are_in_a_file_of_their_own(
    data_dir, tmp_path, undrawn
):
    rates = {"2": "13 Hz", "3": "21 Hz", "4": "17 Hz"}
    snr = {"kind": "snr", "channels": ["Oz"], "window": ["2 s", "5 s"]}
    measures = {"looked": snr | {"of": "lit", "frequency": rates}}
    measures["idle"] = snr | {"of": "1", "frequency": "13 Hz"}
    contrasts = {"lit": dict.fromkeys(rates, "1/3")}
    results = analyze(
        data_dir / "ssvep-exoskeleton", tmp_path, contrasts=contrasts, measures=measures
    )
    looked, idle = results["measurements"].values()
    assert (looked["value"], looked["participants"]) == (pytest.approx(4.6, abs=1.5), 6)
    assert looked["p_value"] < 0.05 < idle["p_value"]
    assert results["left_out"] == []


@pytest.mark.parametrize(
    ("name", "expected_uv2"),
    [("S001R01", 298), ("S001R02", 3443), ("S003R01", 220), ("S003R02", 3293)],
)
def test_alpha_with_open_and_closed_eyes(data_dir, name, expected_uv2):
    alpha = {"kind": "power", "band": ["8 Hz", "13 Hz"], "channels": ["O1", "Oz", "O2"]}
    measures = {"rest": alpha, "event": alpha | {"of": "T0", "window": ["0 s", "60 s"]}}
    results = recipe_results(data_dir / "eyes-open-closed" / f"{name}.edf", measures=measures)
    for found in results.measurements.values():
        assert found.value == pytest.approx(expected_uv2, rel=0.15)


def test_the_auditory_steady_state_follows_the_tone(data_dir):
    snr = {"kind": "snr", "channels": ["TP9"], "window": ["0 s", "3 s"]}
    measures = {
        f"{of} {hz}": snr | {"of": of, "frequency": f"{hz} Hz"} for of in "12" for hz in (40, 45)
    }
    folder = data_dir / "muse-auditory-steady-state"
    found = recipe_results(folder, filter=["1 Hz", "none"], measures=measures).measurements
    assert found["1 45"].value > found["2 40"].value > 5
    assert max(abs(found[name].value) for name in ("1 40", "2 45")) < 1.5
