"""Each kind of measure, on signals whose answer is known."""

import numpy as np
import pytest

from benchmarks.measurement_error import error_ratios, false_positive_shares
from flipmark.analysis import analyze
from flipmark.analysis.studies.recipe import recipe_results
from tests.support.recipes import ODDBALL_RECIPE, bump, save, write_oddball

RATE_HZ = 250


def write_trials(path, response, *, labels=("a", "b"), channels=("Oz", "Fz"), apart_s=4, trials=40):
    """`response` gives a trial's (channels, times) from its times, its label and a generator."""
    random, times_s = np.random.default_rng(0), np.arange(apart_s * RATE_HZ) / RATE_HZ - 1
    order = random.permutation(np.resize(labels, trials))
    uv = random.normal(0, 1, (len(channels), len(times_s) * (trials + 1)))
    for number, label in enumerate(order):
        uv[:, number * len(times_s) :][:, : len(times_s)] += response(times_s, label, random)
    return save(path / "a_raw.fif", uv, list(channels), 1 + apart_s * np.arange(trials), order)


def sine(times_s, hz, phase=0.0):
    return np.sin(2 * np.pi * hz * times_s + phase)


def values(path, measures, **recipe):
    found = recipe_results(path, measures=measures, **recipe).measurements
    return {name: each.value for name, each in found.items()}


def test_power_is_in_square_microvolts_and_a_window_may_outlast_the_epochs(tmp_path):
    def alpha(times_s, label, random):
        return (times_s >= 0) * {"a": 4, "b": 8}[label] * sine(times_s, 10.3, random.uniform(0, 7))

    power = {"kind": "power", "channels": "Oz", "band": ["8 Hz", "13 Hz"], "window": [0, "2.5 s"]}
    measures = {of: power | {"of": of} for of in ("a", "b", "more")}
    measures["beta"] = measures["b"] | {"band": ["15 Hz", "25 Hz"]}
    found = values(write_trials(tmp_path, alpha), measures, contrasts={"more": {"b": 1, "a": -1}})
    assert found == pytest.approx({"a": 8, "b": 32, "more": 24, "beta": 0.08}, rel=0.03, abs=0.1)


def test_snr_is_as_high_between_bins_as_on_one_and_0_without_a_response(tmp_path):
    path = write_trials(
        tmp_path, lambda t, label, _: sine(t, {"a": 12, "b": 17.25}[label]), trials=160
    )
    snr = {"kind": "snr", "channels": "Oz", "window": [0, "2 s"]}
    measures = {
        f"{of} {hz}": snr | {"of": of, "frequency": f"{hz} Hz"} for of in "ab" for hz in (12, 17.25)
    }
    measures["both"] = snr | {"of": "both", "frequency": {"a": "12 Hz", "b": "17.25 Hz"}}
    found = values(path, measures, contrasts={"both": {"a": "1/2", "b": 0.5}})
    expected_db = 10 * np.log10(1 + 500 / 4 / 1.5)  # 500 samples; Hann's noise is 1.5 bins wide.
    assert [found[name] for name in ("a 12", "b 17.25", "both")] == pytest.approx(
        [expected_db] * 3, abs=1
    )
    assert [found["a 17.25"], found["b 12"]] == pytest.approx([0, 0], abs=2.5)


def test_wavelets_tell_a_rise_in_power_from_a_locked_phase(tmp_path):
    def burst(times_s, label, random):
        phase = random.uniform(0, 2 * np.pi) if label == "a" else 0
        return 10 * (1 + ((times_s > 0.2) & (times_s < 1.6))) * sine(times_s, 20, phase)

    place = {"channels": "Oz", "band": ["19 Hz", "21 Hz"], "window": ["600 ms", "1200 ms"]}
    kinds = ("power-change", "phase-locking")
    measures = {f"{of} {kind}": place | {"of": of, "kind": kind} for of in "ab" for kind in kinds}
    epochs = {"window": ["-600 ms", "2 s"], "baseline": ["-600 ms", "-200 ms"]}
    found = recipe_results(
        write_trials(tmp_path, burst), measures=measures, epochs=epochs
    ).measurements
    for of in "ab":
        assert found[f"{of} power-change"].value == pytest.approx(20 * np.log10(2), abs=0.1)
    assert found["a phase-locking"].value < 0.45 < 0.99 < found["b phase-locking"].value
    (image,) = found["a power-change"].images
    raised_s = image.times_s[image.values[np.abs(image.rows - 20).argmin()] > 3.5]
    assert raised_s[[0, -1]] == pytest.approx([0.2, 1.6], abs=0.06)


def test_contralateral_minus_ipsilateral_cancels_what_is_not_lateralised(tmp_path):
    def n2pc(times_s, label, _):
        opposite = [[label == "right"], [label == "left"], [0]]
        always = np.array([[6], [1], [3]]) + 2 * (label == "left")
        return (always - 3 * np.array(opposite)) * bump(times_s, 0.25, 0.04)

    path = write_trials(tmp_path, n2pc, labels=("left", "right"), channels=("PO7", "PO8", "Pz"))
    peak = {"of": "N2pc", "kind": "peak", "sign": "-", "window": ["200 ms", "300 ms"]}
    measures = {"pair": peak | {"channels": ["PO7", "PO8"]}, "one": peak | {"channels": "po8"}}
    lateralised = {"N2pc": {"left": "left", "right": "right"}}
    results = recipe_results(path, measures=measures, lateralised=lateralised)
    assert [each.value for each in results.measurements.values()] == pytest.approx(
        [-3, -3], abs=0.25
    )
    wave_uv = 1e6 * results.evokeds["N2pc"].data.min(axis=1)
    assert wave_uv == pytest.approx([-3, -3, 0], abs=0.25)


def test_a_local_peak_is_not_the_flank_of_a_larger_neighbour(tmp_path):
    path = write_trials(tmp_path, lambda t, *_: 5 * bump(t, 0.2, 0.02) + 30 * bump(t, 0.4, 0.06))
    latency = {"of": "a", "kind": "peak-latency", "sign": "positive", "channels": "Oz"}
    measures = {"P2": latency | {"window": ["150 ms", "320 ms"]}}
    measures["flank"] = latency | {"window": ["280 ms", "340 ms"]}
    measures["quarter"] = latency | {
        "kind": "area-latency",
        "fraction": 0.25,
        "window": ["260 ms", "700 ms"],
    }
    found = recipe_results(path, measures=measures).measurements
    assert (found["P2"].value, found["P2"].warnings) == (pytest.approx(200, abs=5), [])
    assert "no local positive peak" in found["flank"].warnings[0]
    assert found["quarter"].value == pytest.approx(400 - 0.674 * 60, abs=4)


def test_a_notch_takes_the_mains_and_its_harmonic_and_leaves_the_rest(tmp_path):
    path = write_trials(tmp_path, lambda t, *_: 10 * (sine(t, 50) + sine(t, 100) + sine(t, 40)))
    power = {"of": "a", "kind": "power", "channels": "Oz", "window": [0, "2 s"]}
    measures = {str(hz): power | {"band": [f"{hz - 2} Hz", f"{hz + 2} Hz"]} for hz in (40, 50, 100)}
    found = values(path, measures, filter="none", notch="50 Hz")
    assert found == pytest.approx({"40": 50, "50": 0, "100": 0}, abs=0.7)


def test_a_high_rate_is_decimated_and_keeps_the_wave(tmp_path):
    times_s, onsets_s = np.arange(2048 * 32) / 2048, 2.0 + np.arange(28)
    uv = np.random.default_rng(0).normal(30_000, 2, (2, len(times_s)))
    uv += 10 * bump(times_s[:, np.newaxis], onsets_s + 0.17, 0.02).sum(axis=1)
    path = save(tmp_path / "a_raw.fif", uv, ["Cz", "Pz"], onsets_s, ["a"] * 28, rate_hz=2048)
    peak = {"of": "a", "sign": "+", "channels": "Pz", "window": ["100 ms", "250 ms"]}
    results = recipe_results(
        path, measures={k: peak | {"kind": k} for k in ("peak", "peak-latency")}
    )
    assert results.epochs["a"].info["sfreq"] == 512
    assert results.measurements["peak"].value == pytest.approx(10, abs=0.2)
    assert results.measurements["peak-latency"].value == pytest.approx(170, abs=2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("high_pass", "window", "passes"),
    [
        ("0.1 Hz", ["300 ms", "600 ms"], True),
        ("0.1 Hz", ["300 ms", "800 ms"], True),
        ("none", ["300 ms", "600 ms"], True),
        ("1 Hz", ["300 ms", "600 ms"], False),
        ("1 Hz", ["300 ms", "500 ms"], False),
    ],
)
def test_the_filter_check_warns_of_1_hz_for_a_p3(tmp_path, undrawn, high_pass, window, passes):
    measures = {"P3": ODDBALL_RECIPE["measures"]["P3"] | {"window": window}}
    recipe = ODDBALL_RECIPE | {"filter": [high_pass, "30 Hz"], "measures": measures}
    results = analyze(write_oddball(tmp_path / "a_raw.fif"), tmp_path / "out", **recipe)
    assert results["filter_check"]["P3"]["passed"] is passes
    assert [text for text in results["warnings"] if "filter takes" not in text] == []
    assert bool(results["warnings"]) is not passes


def test_the_filter_check_foretells_what_a_wave_of_that_width_loses(tmp_path):
    def raised_cosine(times_s, *_):
        return 50 * (1 + np.cos(np.pi * ((times_s - 0.45) / 0.3).clip(-1, 1)))

    path = write_trials(tmp_path, raised_cosine, apart_s=8, trials=8)
    place = {"of": "a", "channels": "Oz", "window": ["300 ms", "600 ms"]}
    measures = {
        "P3": place | {"kind": "mean"},
        "tag": place | {"kind": "snr", "frequency": "45 Hz"},
    }
    whole, cut = (
        recipe_results(path, measures=measures, filter=f) for f in ("none", ["1 Hz", "30 Hz"])
    )
    lost = 1 - cut.measurements["P3"].value / whole.measurements["P3"].value
    assert cut.filter_check["P3"].lost == pytest.approx(lost, abs=0.01)
    assert lost > 0.1
    assert cut.filter_check["tag"].lost > 0.99 > 0.01 > whole.filter_check["tag"].lost


@pytest.mark.slow
def test_decoding_over_time_finds_the_wave_when_it_is_there_and_only_then(tmp_path):
    curves = [
        recipe_results(
            write_oddball(tmp_path / f"{size}_raw.fif", size_uv=size, trials=120),
            decoding={"ab": ["a", "b"]},
        ).decoding["ab"]
        for size in (10, 0)
    ]
    above_s = curves[0].times_s[curves[0].p_values < 0.05]
    assert 0.2 < above_s.min() < 0.36 < 0.44 < above_s.max() < 0.6
    assert curves[0].times_s[curves[0].scores.argmax()] == pytest.approx(0.4, abs=0.05)
    assert curves[1].p_values.min() > 0.05
    assert curves[1].scores.mean() == pytest.approx(0.5, abs=0.03)


@pytest.mark.slow
def test_over_200_seeds_the_error_is_the_scatter_of_the_scores(tmp_path):
    ratios = error_ratios(tmp_path, seeds=200, kinds=("mean", "peak", "area-latency", "power"))
    assert ratios == pytest.approx(dict.fromkeys(ratios, 1), abs=0.15)


@pytest.mark.slow
def test_groups_in_which_nothing_is_planted_are_at_chance(tmp_path):
    assert max(false_positive_shares(tmp_path, seeds=20, people=4).values()) <= 3 / 20
