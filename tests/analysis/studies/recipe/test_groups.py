"""A study's table, tests, corrections and cache."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from flipmark import InputError
from flipmark.analysis import analyze
from tests.support.cluster import tables_in, two_workers
from tests.support.recipes import (
    CAP,
    ODDBALL_RECIPE,
    ODDBALL_SHARE,
    TASK_RECIPE,
    write_oddball,
    write_task,
)

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("undrawn")]

SIZES_UV = {"01": 4, "02": 5, "03": 6, "04": 5, "05": 11, "06": 12, "07": 13, "08": 12}
GROUPS = {who: "young" if size > 8 else "old" for who, size in SIZES_UV.items()}
P3 = ODDBALL_RECIPE["measures"]["P3"]
RECIPE = ODDBALL_RECIPE | {
    "measures": {
        "P3": P3,
        "early": P3 | {"window": [0, "150 ms"]},
        "latency": P3 | {"kind": "area-latency", "sign": "positive"},
    }
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for who, size_uv in SIZES_UV.items():
        for session in range(1, 4 if who == "01" else 2):
            path = folder / f"sub-{who}/ses-{session}/sub-{who}_task-odd_raw.fif"
            write_oddball(path, [int(who), session], size_uv=size_uv, channels=CAP[:14], noise_uv=4)
    return folder


def test_the_tidy_table_gives_the_groups_numbers_and_sessions_are_no_people(study, tmp_path):
    results = analyze(study, tmp_path, groups=GROUPS, **RECIPE)
    table = pd.read_csv(tmp_path / "measurements.csv", dtype={"participant": str})
    assert (len(table), set(table["task"])) == (3 * 10, {"odd"})
    rows = table[table["measure"] == "P3"]
    assert rows.loc[rows["participant"] == "01", "session"].tolist() == [1, 2, 3]
    people = rows.groupby("participant")["value"].mean()
    assert people.to_dict() == pytest.approx(
        {w: s * ODDBALL_SHARE for w, s in SIZES_UV.items()}, abs=1.2
    )

    found, test = results["measurements"]["P3"], stats.ttest_1samp(people, 0)
    assert found["participants"] == 8
    expected = people.mean(), people.std(), test.statistic, test.pvalue, *test.confidence_interval()
    assert [found[key] for key in ("value", "sd", "t", "p_value", "low", "high")] == pytest.approx(
        expected
    )
    assert found["dz"] == pytest.approx(people.mean() / people.std())
    assert found["reliability"] > 0.9
    assert 3 <= found["participants_needed"] <= 5
    welch = stats.ttest_ind(people[:4], people[4:], equal_var=False)
    assert (found["groups"]["statistic"], found["groups"]["p_value"]) == pytest.approx(tuple(welch))
    assert abs(results["measurements"]["early"]["value"]) < 0.5
    latency = results["measurements"]["latency"]
    assert (latency["value"], latency["p_value"]) == (pytest.approx(400, abs=5), None)
    wide = pd.read_csv(tmp_path / "participants_wide.csv")
    assert wide["P3"].tolist() == pytest.approx(people.tolist())

    (cluster,) = results["exploratory_clusters"]
    assert (cluster["of"], cluster["sign"]) == ("effect", "positive")
    assert 150 < cluster["from_ms"] < 300 < 500 < cluster["to_ms"] < 650
    assert "This is for exploring" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_recipe_corrects_and_excludes_single_participants(study, tmp_path):
    corrections = {"sub-07": {"exclude": "fell asleep"}, "1/ses-2": {"bad_channels": ["Cz"]}}
    results = analyze(study, tmp_path, participants=corrections, **RECIPE)
    assert results["measurements"]["P3"]["participants"] == 7
    assert results["excluded"] == {"07": "fell asleep"}
    assert "participant 07 (fell asleep)" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert 7 not in set(pd.read_csv(tmp_path / "measurements.csv")["participant"])
    mended = pd.read_csv(tmp_path / "cleaning.csv").dropna(subset="interpolated")
    assert mended[["participant", "session", "interpolated"]].to_numpy().tolist() == [[1, 2, "Cz"]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"participants": {"09": {"exclude": "ill"}}}, "There is no '09'"),
        ({"conditions": {"a": "a", "b": "c"}}, "No trial has 'c'"),
        ({"reference": "Czz"}, "Did you mean 'Cz'"),
    ],
)
def test_a_fault_is_refused_before_anyone_is_analysed(study, tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        analyze(study, tmp_path, **RECIPE | changes)
    assert not (tmp_path / "participants").exists()


def test_a_contrast_may_span_sessions_and_whoever_lacks_one_is_named(study, tmp_path):
    conditions = {name: {"label": "b", "session": n} for n, name in enumerate(("pre", "post"), 1)}
    recipe = {"contrasts": {"effect": {"post": 1, "pre": -1}}, "measures": {"P3": P3}}
    results = analyze(
        [study / "sub-01", study / "sub-02"], tmp_path, conditions=conditions, **recipe
    )
    assert (results["measurements"]["P3"]["participants"], results["measurements"]["P3"]["t"]) == (
        1,
        None,
    )
    assert any("P3 lacks participant 02" in text for text in results["warnings"])
    row = pd.read_csv(tmp_path / "measurements.csv").iloc[0]
    assert (row["session"], row["trials"]) == ("1+2+3", 40)
    assert abs(row["value"]) < 3 * row["sme"]


def test_other_rates_and_a_dead_channel_do_not_stop_a_group(tmp_path):
    for who in (1, 2):
        write_oddball(
            tmp_path / f"data/sub-{who}/a_raw.fif", who, channels=("Cz", "PZ" if who > 1 else "Pz")
        )
    raw = mne.io.read_raw_fif(tmp_path / "data/sub-1/a_raw.fif", preload=True, verbose="error")
    raw.resample(250)
    for who, bads in (3, []), (4, ["Pz"]):
        raw.info["bads"] = bads
        raw._data += np.random.default_rng(who).normal(0, 9e-6, raw._data.shape)
        (tmp_path / f"data/sub-{who}").mkdir()
        raw.save(tmp_path / f"data/sub-{who}/a_raw.fif", verbose="error")
    results = analyze(tmp_path / "data", tmp_path / "out", **ODDBALL_RECIPE)
    assert results["measurements"]["P3"]["participants"] == 3
    assert results["measurements"]["P3"]["value"] == pytest.approx(5 * ODDBALL_SHARE, abs=1.5)
    assert any("Pz is missing, or is bad" in text for text in results["warnings"])


@pytest.fixture(scope="module")
def blinking(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blinking")
    for who in (1, 2):
        write_task(folder / f"sub-0{who}/task_raw.fif", who, trials=30)
    return folder


@pytest.mark.parametrize("below", ["", "sub-01", "sub-01/task_raw.fif"])
def test_a_changed_measure_fits_no_ica_again(blinking, tmp_path, monkeypatch, below):
    recipe, said = TASK_RECIPE | {"eyes": "ica"}, []
    first = analyze(blinking / below, tmp_path, **recipe)
    monkeypatch.setattr("mne.preprocessing.ICA.fit", lambda *_, **__: pytest.fail("It was fitted."))
    recipe["measures"] = {"P3": recipe["measures"]["P3"], "other": P3 | {"of": "rare"}}
    again = analyze(
        blinking / below, tmp_path, **recipe | {"reject": "900 uV"}, progress=said.append
    )
    assert list(again["measurements"]) == ["P3", "other"]
    assert again["measurements"]["P3"] == first["measurements"]["P3"]
    assert any(text.startswith("Read") for text in said) is bool(
        below
    )  # A lone file is not cached.


def test_dask_gives_the_same_tables_as_one_core(blinking, tmp_path):
    recipe = TASK_RECIPE | {"eyes": "ica", "reject": "auto"}
    analyze(blinking, tmp_path / "one", **recipe)
    with two_workers() as client:
        analyze(blinking, tmp_path / "dask", cluster=client.scheduler.address, **recipe)
    assert "measurements.csv" in tables_in(tmp_path / "one")
    assert tables_in(tmp_path / "dask") == tables_in(tmp_path / "one")


def test_the_report_names_the_channels_that_its_grand_averages_leave_out(tmp_path, undrawn):
    for who, channels in enumerate([("Cz", "Pz"), ("Fz", "Pz")], 1):
        write_oddball(tmp_path / f"data/sub-{who}/a_raw.fif", who, channels=channels)
    warnings = analyze(tmp_path / "data", tmp_path / "out", **ODDBALL_RECIPE)["warnings"]
    assert sum("Not everyone has Cz and Fz" in text for text in warnings) == 1
