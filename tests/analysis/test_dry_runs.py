"""What an experiment file expects is planted, and its own recipe finds that."""

import json
import re

import pytest
import yaml

import flipmark
from flipmark.analysis import analyze
from flipmark.analysis.studies.recipe import recipe_results
from flipmark.experiments import new, simulate
from flipmark.experiments.catalogue import protocol_path
from tests.support.sessions import write_experiment
from tests.support.trials import write_trials

pytestmark = pytest.mark.slow

# With ten times the amplitudes, one participant shows each size to a few per cent.
PLANTED = {
    "core-n170": {"N170": -35},
    "core-mmn": {"MMN": -20},
    "core-n2pc": {"N2pc": -15},
    "core-n400": {"N400": -60},
    "core-p3": {"P3": 60},
    "core-flanker": {"ERN": -80, "LRP": -25},
    "ssvep": {"power at 20 Hz": 200, "power at 30 Hz": 200},
    "auditory-oddball": {"P3": 60},
    "auditory-steady-state": {"power at 40 Hz": 50, "power at 45 Hz": 50},
    "go-nogo": {"N2": -40, "P3": 60},
    "cueing": {"P1": 20},
    "eyes-open-closed": {"alpha": 5000},
}
PAIRS = """
    conditions: {cross: {kind: [near, far]}}
    repeat: 60
    screens:
      - {text: a, duration: 700 ms, label: prime}
      - {text: b, duration: 1 s, label: $kind}
      - {text: c, duration: 700 ms, label: after}
    response: {keys: [f, j], correct: f, timed_from: 2}
"""
EXPECT = """
    expect:
      waves:
        N4: {of: far, size: -30 uV, time: 400 ms, width: 200 ms, place: M1, sd: 5 uV}
        ERN: {of: {correct: false}, lock: response, size: 40 uV, time: 50 ms, width: 60 ms,
          place: Fz}
"""
RESPONSES = """
      responses:
        near: {of: near, reaction: 400 ms, errors: 10 %}
        far: {of: far, reaction: 600 ms, errors: 40 %}
"""


@pytest.mark.parametrize("protocol", PLANTED)
def test_a_protocols_recipe_gives_the_planted_size(protocol, tmp_path):
    path = new(protocol, tmp_path)
    text = re.sub(
        r"size: (\S+) uV", lambda m: f"size: {10 * float(m[1])} uV", path.read_text("utf-8")
    )
    path.write_text(text, "utf-8")
    found = recipe_results(simulate(path, 1, tmp_path), eyes="none", reject="none").measurements
    sizes = {name: found[name].value for name in PLANTED[protocol]}
    assert sizes == pytest.approx(PLANTED[protocol], rel=0.12)


@pytest.mark.parametrize("protocol", ["core-p3", "eyes-open-closed"])
def test_without_an_effect_the_recipe_finds_nothing(protocol, tmp_path):
    found = recipe_results(simulate(protocol, 1, tmp_path, effect=0), eyes="none").measurements
    assert all(abs(each.value) < 3 * each.sme for each in found.values())


def test_a_wave_has_its_time_its_own_size_in_each_person_and_a_cap_that_shows_it(tmp_path):
    paths = simulate(write_trials(tmp_path, PAIRS, EXPECT + RESPONSES), 2, tmp_path)
    truth = json.loads((tmp_path / "truth.json").read_text())["participants"]
    sizes_uv = [own["waves"]["N4"]["size_uv"] for own in truth.values()]
    assert abs(sizes_uv[0] - sizes_uv[1]) > 0.1
    where = {"of": "far", "channels": ["M1"], "window": ["300 ms", "500 ms"]}
    error = {"correct": False, "lock": "response", "window": ["-100 ms", "200 ms"]}
    ern = {
        "kind": "peak-latency",
        "sign": "positive",
        "channels": ["Fz"],
        "window": ["0 ms", "150 ms"],
    }
    results = recipe_results(
        paths[0],
        conditions={
            "far": {"label": "far", "correct": True},
            # The key has one time, from whichever screen of its trial it is reached.
            **{label: error | {"label": label} for label in ("prime", "after")},
            "every screen": {"kind": "far"},
            "after error": {"label": "after", "previous": {"correct": False}},
        },
        measures={
            "size": where | {"kind": "mean"},
            "time": where | {"kind": "area-latency", "sign": "negative"},
            **{label: ern | {"of": label} for label in ("prime", "after")},
            "once": {"of": "every screen", "kind": "accuracy"},
            "following": {"of": "after error", "kind": "accuracy"},
        },
    )
    found = {name: each.value for name, each in results.measurements.items()}
    assert found["size"] == pytest.approx(sizes_uv[0], rel=0.15)
    assert (found["time"], found["prime"], found["after"]) == pytest.approx((400, 50, 50), abs=10)
    correct = flipmark.load(paths[0]).events.query("label == 'after'")["correct"].to_numpy(bool)
    assert results.measurements["once"].trials == 60
    assert found["following"] == pytest.approx(100 * correct[1:][~correct[:-1]].mean())


@pytest.mark.parametrize(
    ("effect", "reactions_ms", "errors"), [(1, (600, 400), (40, 10)), (0, (500, 500), (25, 25))]
)
def test_reaction_times_and_errors_are_as_expected(tmp_path, effect, reactions_ms, errors, undrawn):
    path = write_trials(
        tmp_path,
        PAIRS.replace("repeat: 60", "repeat: 100"),
        "    expect:" + RESPONSES,
    )
    found = analyze(
        simulate(path, 1, tmp_path, effect=effect), tmp_path / "report", conditions={"far": "far"}
    )["responses"]
    own = [found[label] for label in ("far", "near")]
    assert [each["median_reaction_ms"] for each in own] == pytest.approx(reactions_ms, rel=0.07)
    assert [100 - each["correct_percent"] for each in own] == pytest.approx(errors, abs=11)


def own_recipe(protocol, conditions, channels):
    recipe = yaml.safe_load(protocol_path(protocol).read_text("utf-8"))["analysis"]
    measures = {name: each | {"channels": channels} for name, each in recipe["measures"].items()}
    return recipe | {"conditions": conditions, "measures": measures}


@pytest.mark.parametrize(
    ("protocol", "folder", "labels", "channel", "name"),
    [
        ("ssvep", "muse-ssvep", {"20 Hz": "2", "30 Hz": "1"}, "TP10", "SSVEP"),
        (
            "auditory-steady-state",
            "muse-auditory-steady-state",
            {"40 Hz": "2", "45 Hz": "1"},
            "TP9",
            "ASSR",
        ),
    ],
)
def test_a_steady_state_recipe_works_on_a_real_muse(
    data_dir, protocol, folder, labels, channel, name
):
    found = recipe_results(
        data_dir / folder, **own_recipe(protocol, labels, [channel])
    ).measurements
    assert found[name].value > 3
    assert all(each.value > 2 * each.sme for each in found.values())


@pytest.mark.parametrize(("person", "expected_uv2"), [("S001", 3443 - 298), ("S003", 3293 - 220)])
def test_the_alpha_recipe_works_on_real_rests(data_dir, person, expected_uv2):
    files = [data_dir / "eyes-open-closed" / f"{person}R0{run}.edf" for run in (1, 2)]
    conditions = {
        state: {"file": path.name} for state, path in zip(("open", "closed"), files, strict=True)
    }
    found = recipe_results(files, **own_recipe("eyes-open-closed", conditions, ["O1", "Oz", "O2"]))
    assert found.measurements["alpha"].value == pytest.approx(expected_uv2, rel=0.25)


def test_a_rhythm_that_the_simulated_device_could_not_record_is_refused(tmp_path):
    expect = {"rhythms": {"fast": {"frequency": "80 Hz", "size": "2 uV", "place": "O1"}}}
    path = write_experiment(
        tmp_path, device={"kind": "simulated", "profile": "emotiv"}, expect=expect
    )
    with pytest.raises(flipmark.InputError, match=r"fast: .* under 64 Hz"):
        simulate(path, 1, tmp_path / "out")
