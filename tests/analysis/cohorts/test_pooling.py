"""People and tasks are never merged."""

from pathlib import Path

import pytest

from flipmark.analysis import analyze, export_bids, load
from flipmark.analysis.reading.identity import participant_in
from tests.support.formats import write_recording
from tests.support.oddballs import RATE_HZ, oddball, write_oddball
from tests.support.recordings import Session

pytestmark = pytest.mark.usefixtures("undrawn")
EVENTS = {"standard": 24, "target": 6}


@pytest.mark.parametrize(
    ("path", "who"),
    [
        ("sub-ctl_01/rec.xdf", "ctl_01"),
        ("sub-ctl_01/sub-ctl_01_oddball.xdf", "ctl_01"),
        ("sub-ctl_01_task-a_eeg.edf", "ctl_01"),
        ("sub-2_14/rec.xdf", "2_14"),
        ("sub-1.2/rec.xdf", "1.2"),
        ("sub-van_dam/rec.xdf", "van_dam"),
        ("sub-01_pre/rec.xdf", "01"),
        ("sub-01_2.csv", "01"),
        ("sub-anna_run1.csv", "anna"),
        ("sub-anna_ses-1/rest.csv", "anna"),
        ("sub-01/sub-02_eeg.edf", "02"),
        ("data/rec.xdf", None),
    ],
)
def test_an_id_is_read_whole_from_a_path(path, who):
    assert participant_in(Path("/study", path)) == who


def analysed(folder, *names, **options):
    for seed, name in enumerate(names):
        write_oddball(folder / "data" / name, seed, events=30)
    return analyze(folder / "data", folder / "out", **options)


@pytest.mark.slow
def test_ids_that_differ_only_by_a_zero_are_two_people_and_questioned(tmp_path):
    results = analysed(tmp_path, "sub-1/a.xdf", "sub-01/a.xdf")
    assert sorted(results["participants"]) == ["01", "1"]
    assert "were taken as different participants" in results["warnings"][0]


@pytest.mark.slow
def test_one_id_in_two_groups_folders_is_questioned(tmp_path):
    results = analysed(tmp_path, "controls/sub-01/a.xdf", "patients/sub-01/a.xdf")
    assert "controls/sub-01 and patients/sub-01 were all taken as" in results["warnings"][0]


@pytest.mark.slow
def test_each_task_has_its_own_analysis_and_the_reports_link_up(tmp_path):
    names = ["sub-1/sub-1_task-faces.xdf", "sub-2/task-Faces/a.xdf", "sub-1/sub-1_task-words.xdf"]
    results = analysed(tmp_path, *names)
    faces, words = results["tasks"]["faces"], results["tasks"]["words"]
    assert (faces["events"], words["events"]) == ({"standard": 48, "target": 12}, EVENTS)
    top, group, own = (
        (tmp_path / "out" / name).read_text("utf-8")
        for name in (
            "report.html",
            faces["report"],
            "tasks/task-faces/participants/sub-2/report.html",
        )
    )
    assert f'href="{words["report"]}"' in top
    assert "<h1>Event-related potentials: group of 2 participants</h1>" in group
    assert "<h1>Event-related potentials: participant 2</h1>" in own
    for page in (group, own):
        assert 'href="../../report.html"' in page
        assert 'href="waves.csv"' in page

    pooled = analyze(tmp_path / "data/sub-1", tmp_path / "out", pool_tasks=True)
    assert pooled["events"] == faces["events"]
    assert "faces and words were analysed as one" in pooled["warnings"][0]
    assert not (tmp_path / "out/tasks").exists()


@pytest.mark.slow
def test_sessions_tell_their_task_whatever_their_names(tmp_path):
    for seed, task in enumerate(["oddball", "faces"]):
        Session(seed=seed, sequences=1, metadata={"task": task}).write(tmp_path / f"{seed}.xdf")
    tasks = analyze(tmp_path, tmp_path / "out")["tasks"]
    assert [own["events"] for own in tasks.values()] == [{"standard": 20, "target": 5}] * 2


@pytest.mark.slow
def test_a_groups_methods_count_everyones_epochs_and_name_the_decoder(tmp_path):
    for seed, events in enumerate([50, 50, 75]):
        write_oddball(tmp_path / f"data/sub-{seed}/a.xdf", seed, events=events)
    analyze(tmp_path / "data", tmp_path / "out")
    methods = (tmp_path / "out/report.html").read_text("utf-8").partition('id="methods"')[2]
    assert "Of 175 epochs in all, 175 were averaged: 50 to 75 a participant." in methods
    assert "Of 50 epochs" not in methods
    assert "Single trials were decoded by" in methods


@pytest.mark.slow
@pytest.mark.parametrize(
    ("names", "words"),
    [
        (["controls/sub-01.edf", "patients/sub-01.edf"], "in controls and patients were all"),
        (["sub-g1_01.edf", "sub-g1_02.edf"], "sub-g1_01 and sub-g1_02 were all taken as"),
        (["P01.edf", "P02.edf"], "P01 and P02 were all taken as one person's"),
        (["task-go_left/a.edf", "task-go_right/a.edf"], "were all taken as the task go"),
        (["ses-1/sub-01/a.edf", "ses-2/sub-01/a.edf"], None),
        (["sub-01_pre.edf", "sub-01_post.edf"], None),
        (["sub-a_task-go_run-1_eeg.edf", "sub-a_task-go_run-2_eeg.edf"], None),
        (["P01_run1.edf", "P01_run2.edf"], None),
    ],
)
def test_names_that_may_be_of_several_people_or_tasks_are_questioned(tmp_path, names, words):
    for seed, name in enumerate(names):
        write_oddball(tmp_path / "data" / name, seed, events=5)
    exported = export_bids(tmp_path / "data", tmp_path / "bids", participant="1")
    for warnings in (load(tmp_path / "data").warnings, exported["warnings"]):
        assert [words in text for text in warnings] == [True] * bool(words)


def test_an_export_keeps_the_tasks_that_folders_name(tmp_path):
    for seed, task in enumerate(["faces", "words"]):
        write_oddball(tmp_path / f"data/task-{task}/sub-1/a.xdf", seed, events=5)
    assert export_bids(tmp_path / "data", tmp_path / "bids")["warnings"] == []
    assert [run.task for run in load(tmp_path / "bids").runs] == ["faces", "words"]


def test_a_recording_that_lies_there_in_two_formats_counts_once(tmp_path):
    for name in ("a.edf", "a_raw.fif"):
        write_oddball(tmp_path / name, events=30)
    recording = load(tmp_path)
    assert recording.events["label"].value_counts().to_dict() == EVENTS
    assert "is a copy of" in recording.warnings[0]


def test_no_event_is_compared_with_itself_under_another_name(tmp_path):
    eeg_uv, notes = oddball(events=30)
    notes += [(s + 0.01, 0, "1") for s, _, label in notes if label == "standard"]
    notes = [(s, 0, {"standard": "house", "target": "face"}.get(x, x)) for s, _, x in notes]
    path = write_recording(tmp_path / "a.edf", eeg_uv, RATE_HZ, notes=notes)
    assert analyze(path, tmp_path / "out")["events"] == {"house": 24, "face": 6}
