"""What a changed recipe takes from the cache, and that this never changes a number."""

import shutil

import pytest

from flipmark.analysis import analyze
from tests.support.recipes import TASK_RECIPE, write_task

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("undrawn")]

P3 = TASK_RECIPE["measures"]["P3"]
RECIPE = TASK_RECIPE | {"eyes": "ica", "measures": {"P3": P3}}
FILTERING = "flipmark.analysis.processing.continuous.RunSignals.filtered_uv"


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    write_task(folder / "sub-01/task_raw.fif", trials=30)
    return folder, analyze(folder / "sub-01", folder / "report", **RECIPE)["measurements"]


def forbid(monkeypatch, name):
    monkeypatch.setattr(name, lambda *_, **__: pytest.fail(f"{name} was called."))


@pytest.mark.parametrize(
    ("change", "filters"),
    [
        ({"measures": {"P3": P3 | {"channels": ["Cz"], "window": ["200 ms", "500 ms"]}}}, False),
        ({"reject": "11 uV"}, False),
        ({"epochs": {"baseline": ["-100 ms", "0 ms"]}}, False),
        ({"filter": ["1 Hz", "30 Hz"]}, True),
        ({"reference": "average"}, True),
        ({"eyes": "regression"}, True),
        ({"participants": {"01": {"bad_channels": ["Pz"]}}}, True),
        ({"conditions": RECIPE["conditions"] | {"rare": {"response": "wrong"}}}, True),
    ],
)
def test_a_changed_recipe_gives_what_it_gives_in_an_empty_folder(
    first, tmp_path, monkeypatch, change, filters
):
    folder, before = first
    fresh = analyze(folder / "sub-01", tmp_path / "fresh", **RECIPE | change)["measurements"]
    shutil.copytree(folder / "report", tmp_path / "again")
    if not filters:
        forbid(monkeypatch, FILTERING)
    again = analyze(folder / "sub-01", tmp_path / "again", **RECIPE | change)["measurements"]
    assert again == fresh != before


def test_another_recording_of_the_same_name_takes_nothing_from_the_cache(first, tmp_path):
    write_task(tmp_path / "sub-01/task_raw.fif", trials=30, blink_uv=300.0)
    shutil.copytree(first[0] / "report", tmp_path / "again")
    again, fresh = (
        analyze(tmp_path / "sub-01", tmp_path / out, **RECIPE)["measurements"]
        for out in ("again", "fresh")
    )
    assert again == fresh != first[1]


def test_the_ica_outlasts_a_run_that_did_not_need_it(first, tmp_path, monkeypatch):
    folder, before = first
    shutil.copytree(folder / "report", tmp_path / "again")
    forbid(monkeypatch, "mne.preprocessing.ICA.fit")
    assert analyze(folder / "sub-01", tmp_path / "again", **RECIPE)["measurements"] == before
    named = RECIPE | {"participants": {"01": {"components": [0, 1, 2]}}}
    assert analyze(folder / "sub-01", tmp_path / "again", **named)["measurements"] != before
