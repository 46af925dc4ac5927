"""Sizes and times that NumPy planted come back, and a plain MNE script agrees."""

import mne
import numpy as np
import pytest

from flipmark import InputError
from flipmark.analysis.studies.recipe import recipe_results
from tests.support import recipes
from tests.support.recipes import MASTOIDS, TASK_RECIPE, bump, write_task

pytestmark = pytest.mark.slow

PLANTED = {
    "P3": recipes.SLOW_UV
    * bump(np.arange(75, 151) / 250, recipes.SLOW_S, recipes.SLOW_SD_S).mean(),
    "P3 peak": recipes.SLOW_UV,
    "P3 peak latency": 1e3 * recipes.SLOW_S,
    "P3 area latency": 1e3 * recipes.SLOW_S,
    "ERN": recipes.ERROR_UV * bump(np.arange(31) / 250, recipes.ERROR_S, recipes.ERROR_SD_S).mean(),
    "ERN peak": recipes.ERROR_UV,
    "ERN peak latency": 1e3 * recipes.ERROR_S,
    "ERN area latency": 1e3 * recipes.ERROR_S,
}


@pytest.fixture(scope="module")
def task(tmp_path_factory):
    return write_task(tmp_path_factory.mktemp("task") / "task_raw.fif")


@pytest.fixture(scope="module")
def by_eyes(task):
    methods = ("none", "ica", "regression")
    return {eyes: recipe_results(task, **TASK_RECIPE, eyes=eyes) for eyes in methods}


def plain_mne(path, eyes):
    raw = mne.io.read_raw_fif(path, preload=True)
    raw.filter(0.1, 30, picks="all")
    raw.set_channel_types({"VEOG": "eeg"}).set_eeg_reference(MASTOIDS)
    raw.set_channel_types({"VEOG": "eog"})
    if eyes == "ica":
        copy = raw.copy().filter(1, None, picks="all")
        ica = mne.preprocessing.ICA(20, method="picard", rng=0).fit(copy, decim=3)
        ica.apply(raw, exclude=[np.abs(ica.score_sources(copy, "VEOG")).argmax()])
    events, ids = mne.events_from_annotations(raw)
    stimuli, presses = events[::2], events[1::2]
    presses = presses[stimuli[:, 2] == ids["standard"]]

    def difference(events, first, second, *span, baseline):
        own = {name: ids[name] for name in (first, second)}
        epochs = mne.Epochs(raw, events, own, *span, baseline=baseline)
        return mne.combine_evoked([epochs[first].average(), epochs[second].average()], [1, -1])

    p3 = difference(stimuli, "target", "standard", -0.2, 0.8, baseline=(-0.2, 0))
    ern = difference(presses, "wrong", "right", -0.6, 0.4, baseline=(-0.4, -0.2))
    found = {}
    for name, wave, mode in (
        ("P3", p3.pick("Pz").crop(0.3, 0.6), "pos"),
        ("ERN", ern.pick("FCz").crop(0, 0.12), "neg"),
    ):
        _, latency_s, peak_v = wave.get_peak(mode=mode, return_amplitude=True)
        found |= {name: 1e6 * wave.data.mean(), f"{name} peak": 1e6 * peak_v}
        found[f"{name} peak latency"] = 1e3 * latency_s
    return found


@pytest.mark.parametrize("eyes", ["ica", "regression"])
def test_each_amplitude_and_latency_comes_back_and_the_blinks_go(by_eyes, eyes):
    found = by_eyes[eyes].measurements
    for name, planted in PLANTED.items():
        assert found[name].value == pytest.approx(planted, abs=15 if "latency" in name else 1), name
    with_blinks_uv = by_eyes["none"].measurements["frontal"].value
    assert with_blinks_uv > 20
    assert abs(found["frontal"].value) < 0.1 * with_blinks_uv
    changes = by_eyes[eyes].changes.query("step == 'eyes'").set_index("condition")
    assert changes["largest_change_uv"]["rare"] > 5 * changes["largest_change_uv"]["frequent"]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("eyes", "within_uv"), [("none", 0.02), ("ica", 0.5)])
def test_a_plain_mne_script_agrees(task, by_eyes, eyes, within_uv):
    with mne.use_log_level("error"):
        theirs = plain_mne(task, eyes)
    for name, value in theirs.items():
        ours = by_eyes[eyes].measurements[name].value
        assert ours == pytest.approx(value, abs=4 if "latency" in name else within_uv), name


def test_the_error_is_mnes_and_the_epochs_carry_the_trial_table(by_eyes):
    results = by_eyes["none"]
    errors_v = [
        mne.stats.erp.compute_sme(results.epochs[name].copy().pick("Pz"), 0.3, 0.604)[0]
        for name in ("rare", "frequent")
    ]
    assert results.measurements["P3"].sme == pytest.approx(1e6 * np.hypot(*errors_v), rel=0.02)
    assert results.measurements["P3"].trials == 200
    errors = results.epochs["error"]
    assert set(errors.metadata["response"]) == {"wrong"}
    assert errors.metadata["reaction_s"].between(0.89, 1.31).all()
    wave = results.evokeds["oddball"].copy().pick("Pz").crop(0.3, 0.6)
    assert 1e6 * wave.data.mean() == pytest.approx(results.measurements["P3"].value)


def test_nothing_is_found_before_the_wave_or_between_alike_conditions(task):
    conditions = {"fast": {"reaction_s": {"below": "1.1 s"}}, "slow": {"reaction_s": {"from": 1.1}}}
    conditions = {name: own | {"label": "standard"} for name, own in conditions.items()}
    mean = {"kind": "mean", "channels": ["Pz"]}
    recipe = TASK_RECIPE | {
        "conditions": conditions | {"rare": "target"},
        "contrasts": {"speed": {"fast": 1, "slow": -1}},
        "measures": {
            "speed": mean | {"of": "speed", "window": ["300 ms", "600 ms"]},
            "early": mean | {"of": "rare", "window": ["20 ms", "150 ms"]},
        },
    }
    for found in recipe_results(task, **recipe, eyes="regression").measurements.values():
        assert abs(found.value) < 3 * found.sme < 1


def test_a_broken_channel_is_interpolated_and_spares_the_average_reference(tmp_path):
    recipe = TASK_RECIPE | {"reference": "average"}
    recipe["measures"] = {
        c: TASK_RECIPE["measures"]["P3"] | {"channels": [c]} for c in ("Pz", "P3")
    }
    sound, broken = (
        write_task(tmp_path / f"{name}_raw.fif", trials=60, broken=name) for name in (None, "P3")
    )
    expected, mended = (recipe_results(path, **recipe) for path in (sound, broken))
    assert (expected.cleaning[0].bad, mended.cleaning[0].bad) == ({}, {"P3": "noisy"})
    pz_uv = expected.measurements["Pz"].value
    assert mended.measurements["Pz"].value == pytest.approx(pz_uv, abs=0.1)
    theirs = expected.evokeds["oddball"].copy().set_montage("colin27_1005")
    theirs.info["bads"] = ["P3"]
    theirs.interpolate_bads(verbose="error").set_eeg_reference(verbose="error")
    p3_uv = 1e6 * theirs.pick("P3").crop(0.3, 0.6).data.mean()
    assert mended.measurements["P3"].value == pytest.approx(p3_uv, abs=0.02)
    kept = recipe_results(broken, **recipe, participants={"unnamed": {"good_channels": "p3"}})
    assert kept.measurements["P3"].sme > 5 * mended.measurements["P3"].sme


def test_without_an_eye_channel_a_bipolar_one_or_the_forehead_serves(tmp_path):
    path = write_task(tmp_path / "a_raw.fif", trials=80, with_eog=False)
    recipe = TASK_RECIPE | {"eyes": "regression"}
    forehead = recipe_results(path, **recipe)
    assert "the mean of Fp1 and Fp2 stood for the eyes" in forehead.warnings[0]
    bipolar = recipe_results(path, **recipe, bipolar={"VEOG": ["Fp1", "P9"]})
    assert (bipolar.warnings, bipolar.cleaning[0].eye_channels) == ([], ["VEOG"])
    for results in (forehead, bipolar):
        assert results.measurements["P3"].value == pytest.approx(PLANTED["P3"], abs=1)
        before_uv, after_uv = np.abs(results.cleaning[0].blink_uv).max(axis=1)
        assert after_uv < 0.05 * before_uv


def test_a_participants_own_components_replace_those_found(task, by_eyes):
    assert by_eyes["ica"].cleaning[0].components["removed"].sum() == 1
    own = recipe_results(
        task, **TASK_RECIPE, eyes="ica", participants={"unnamed": {"components": []}}
    )
    frontal_uv = by_eyes["none"].measurements["frontal"].value
    assert own.measurements["frontal"].value == pytest.approx(frontal_uv)
    with pytest.raises(InputError, match="no component 99"):
        recipe_results(
            task, **TASK_RECIPE, eyes="ica", participants={"unnamed": {"components": [99]}}
        )


@pytest.mark.parametrize("reject", ["80 uV", "auto"])
def test_rejection_takes_the_trials_with_blinks(task, reject):
    results = recipe_results(task, **TASK_RECIPE, reject=reject)
    rare = results.counts.set_index("condition").loc["rare"]
    assert rare["blinks"] > 35
    assert rare["amplitude"] == pytest.approx(rare["blinks"], abs=8)
    assert abs(results.measurements["frontal"].value) < 1.5
    assert results.measurements["P3"].value == pytest.approx(PLANTED["P3"], abs=1)
