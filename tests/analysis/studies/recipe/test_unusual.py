"""Sessions, channels and recipes that differ from one another."""

import mne
import numpy as np
import pytest

from flipmark import InputError
from flipmark.analysis import analyze
from flipmark.analysis.studies.recipe import recipe_results
from tests.support.recipes import CAP, ODDBALL_RECIPE, bump, save, write_oddball

MUSE = ["TP9", "AF7", "AF8", "TP10"]
MEAN = {"of": "a", "kind": "mean", "window": ["300 ms", "500 ms"]}
ALPHA = {"kind": "power", "channels": "Cz", "band": ["8 Hz", "13 Hz"]}
TIMES_S, ONSETS_S = np.arange(6400) / 200, 1.0 + 2 * np.arange(15)


def write(path, channels, change=lambda uv: None, labels="a" * 15, size_uv=8, seed=0):
    """Every event draws a wave of `size_uv` on all channels, and then `change` alters the EEG."""
    uv = np.random.default_rng(seed).normal(0, 1, (len(channels), len(TIMES_S)))
    uv += size_uv * bump(TIMES_S[:, np.newaxis], ONSETS_S + 0.4, 0.2).sum(axis=1)
    change(uv)
    return save(path, uv, channels, ONSETS_S[: len(labels)], list(labels), rate_hz=200)


def pulses(row, after_s, size_uv):
    def change(uv):
        uv[row] += size_uv * bump(TIMES_S[:, np.newaxis], ONSETS_S[::3] + after_s, 0.015).sum(
            axis=1
        )

    return change


def flat(row):
    return lambda uv: uv[row].fill(0)


def test_a_channel_that_is_dead_in_one_session_is_measured_and_judged_in_the_other(tmp_path):
    write(tmp_path / "ses-1/a_raw.fif", MUSE, pulses(1, 0.6, 300))
    write(tmp_path / "ses-2/a_raw.fif", MUSE, flat(1), seed=1)
    measures = {name: MEAN | {"channels": name} for name in ("TP9", "AF7")}
    found = recipe_results(tmp_path, measures=measures, reject="100 uV").measurements
    assert found["TP9"].sessions["trials"].tolist() == [10, 15]
    assert found["AF7"].trials == 10
    assert found["AF7"].warnings == [
        "Session 2 is left out: AF7 is missing, or is bad and cannot be interpolated."
    ]


def test_the_drawn_wave_gives_the_value_however_the_sessions_differ(tmp_path):
    for session, (labels, size_uv) in enumerate(
        [("a" * 15, 8), ("aa", 2), ("b" * 15, 30)], start=1
    ):
        write(
            tmp_path / f"ses-{session}/a_raw.fif",
            MUSE,
            labels=labels,
            size_uv=size_uv,
            seed=session,
        )
    found = recipe_results(tmp_path, measures={"x": MEAN | {"channels": "TP9"}}).measurements["x"]
    (curve,) = found.curves
    assert curve.mean[(curve.axis > 0.299) & (curve.axis < 0.501)].mean() == pytest.approx(
        found.value
    )
    assert found.scalp["TP9"] == pytest.approx(found.value) == found.sessions["value"].mean()
    assert found.warnings == [
        "Session 3 is left out: No trial of 'a' is left.",
        "Its sessions count alike, but have 15 and 2 trials.",
    ]


def test_wavelets_read_no_artefact_beyond_the_epoch(tmp_path):
    path = write(tmp_path / "a_raw.fif", MUSE, pulses(0, -0.32, 400), size_uv=0)
    measure = MEAN | {"kind": "power-change", "channels": "TP9", "band": ["4 Hz", "7 Hz"]}
    found = recipe_results(path, measures={"x": measure}, reject="100 uV").measurements["x"]
    assert (found.trials, found.value) == (10, pytest.approx(0, abs=3))


def test_a_stored_reference_can_be_kept_and_a_muscle_is_no_eeg(tmp_path):
    def change(uv):
        uv[CAP.index("Cz")] = 0
        uv[-1] = np.random.default_rng(1).normal(0, 1, len(TIMES_S))
        pulses(-1, 0.7, 900)(uv)

    path = write(tmp_path / "a_raw.fif", [*CAP, "EMG"], change)
    measures = {name: MEAN | {"channels": name} for name in ("Cz", "EMG")}
    recipe = {"measures": measures, "reference": "P9,P10", "reject": "100 uV", "filter": "none"}
    assert recipe_results(path, **recipe).cleaning[0].bad == {"Cz": "flat"}
    for keeping in ({"good_channels": "Cz"}, {"bad_channels": "none"}):
        found = recipe_results(path, **recipe, **keeping).measurements
        assert (found["Cz"].value, found["Cz"].trials) == (pytest.approx(-7.4, abs=0.3), 15)
        assert found["EMG"].value == pytest.approx(0, abs=0.3)


def test_each_measure_of_rest_has_all_of_it_and_bands_share_no_power(tmp_path):
    def alpha(uv):
        uv[0] += 10 * np.sin(2 * np.pi * 8 * TIMES_S) * (TIMES_S >= 16)

    path = write(tmp_path / "a_raw.fif", ["Cz", "Pz"], alpha, labels="", size_uv=0)
    measures = {"alpha": ALPHA, "theta": ALPHA | {"band": ["4 Hz", "7.5 Hz"]}}
    measures["long"] = ALPHA | {"band": ["4 Hz", "13 Hz"], "window": [0, "32 s"]}
    found = recipe_results(path, measures=measures).measurements
    assert [each.trials for each in found.values()] == [16, 16, 1]
    assert found["alpha"].value + found["theta"].value == pytest.approx(25, rel=0.02)
    assert found["long"].value == pytest.approx(25, rel=0.02)
    usual = recipe_results(path).measurements  # They are of both channels.
    assert sum(each.value for each in usual.values()) == pytest.approx(12.5, abs=0.5)


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        ({"conditions": {"x": {"sample": {"above": "500 ms"}}}}, "Write a bare number"),
        ({"conditions": {"x": {"reaction_s": {"below": 500}}}}, "Write 500 ms"),
        ({"conditions": {"x": {"correct": True}}}, "which answers are 'correct'"),
        ({"measures": {"x": ALPHA | {"of": "a", "window": [0, "50 ms"]}}}, "at least 95 ms"),
    ],
)
def test_what_would_give_a_wrong_number_is_refused(tmp_path, recipe, message):
    with pytest.raises(InputError, match=message):
        recipe_results(write_oddball(tmp_path / "a_raw.fif"), responses={"labels": "b"}, **recipe)


@pytest.mark.slow
def test_a_group_survives_a_lacking_condition_and_an_excluded_person_without_eeg(tmp_path, undrawn):
    write(tmp_path / "data/sub-1/a_raw.fif", MUSE, labels="ab" * 7)
    write(tmp_path / "data/sub-2/a_raw.fif", MUSE, flat(1), seed=1)
    write(tmp_path / "data/sub-3/a_raw.fif", MUSE, flat(slice(None)))
    recipe = ODDBALL_RECIPE | {
        "measures": {of: MEAN | {"of": of, "channels": "TP9"} for of in "ab"}
    }
    results = analyze(
        tmp_path / "data", tmp_path / "out", **recipe, participants={"3": {"exclude": "no signal"}}
    )
    assert (results["excluded"], results["left_out"]) == ({"3": "no signal"}, [])
    assert [each["participants"] for each in results["measurements"].values()] == [2, 1]
    (average,) = mne.read_evokeds(tmp_path / "out/a-ave.fif", verbose="error")
    assert (average.nave, average.ch_names) == (2, ["TP9", "AF8", "TP10"])
