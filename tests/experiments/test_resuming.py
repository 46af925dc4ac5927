import copy
import shutil
from pathlib import Path

import pytest

from flipmark import load
from flipmark.errors import InputError
from flipmark.experiments import run, simulate
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.planning import make_schedule
from flipmark.experiments.sessions.changes import changed_equipment
from flipmark.experiments.sessions.resuming import session_history
from tests.support.commands import flipmark
from tests.support.pictures import plain, write_set
from tests.support.sessions import rsvp, whole_showings, write_experiment

STEPS = [{"instructions": "Count."}, rsvp(images=20, repetitions=2, rest="3 s")]


@pytest.fixture(autouse=True)
def _without_a_monitor_to_wait_for(monkeypatch):
    monkeypatch.setattr("flipmark.experiments.sessions.failed_start._DISCOVERY_S", 0.0)


@pytest.mark.slow
def test_wherever_the_file_is_cut_just_the_unfinished_sequences_remain(tmp_path):
    experiment = write_experiment(tmp_path, STEPS)
    (path,) = simulate(experiment, 1, tmp_path)
    segments = make_schedule(load_experiment(experiment), "01", 60.0).segments
    content = path.read_bytes()
    first_remaining = set()
    for length in range(len(content) // 5, len(content), 2999):
        path.write_bytes(content[:length])
        history = session_history(tmp_path, "01", "quick", resume=True)
        left = [s.sequence for s in history.remaining(segments) if s.sequence]
        assert [shown[0]["sequence"] for shown in whole_showings([path])] + left == [1, 2, 3, 4]
        first_remaining.add(left[0] if left else None)
    assert first_remaining == {1, 2, 3, 4, None}


def test_a_run_killed_at_its_first_byte_is_passed_over(tmp_path):
    (path,) = simulate(write_experiment(tmp_path, STEPS), 1, tmp_path)
    path.write_bytes(b"")
    history = session_history(tmp_path, "01", "quick", resume=True)
    assert (history.next_run.session, history.next_run.run, history.finished) == (1, 2, set())


@pytest.mark.parametrize(
    ("participant", "changes", "said"),
    [
        ("02", {}, "no session of 'quick' for participant 02"),
        ("01", {"seed": 5}, "its 'seed'"),
        ("01", {"steps": [STEPS[0], rsvp(images=21)]}, "its 'steps'"),
        (
            "01",
            {"stimuli": {name: {"generate": "rocks", "count": 9} for name in ("rocks", "craft")}},
            "its pictures",
        ),
    ],
)
def test_resuming_is_refused_where_the_order_would_differ(tmp_path, participant, changes, said):
    simulate(write_experiment(tmp_path, STEPS), 1, tmp_path)
    experiment = write_experiment(tmp_path, **{"steps": STEPS} | changes)
    with pytest.raises(InputError, match=said):
        run(experiment, participant, tmp_path, headless=True, resume=True)


ROCKS, CRAFT = {"generate": "rocks", "count": 30}, {"generate": "spacecraft", "count": 8}
DEGREES = {"picture_size": "5 deg", "width": "50 cm", "distance": "60 cm"}


def resume(experiment):
    return run(experiment, "01", experiment.parent, headless=True, resume=True)


@pytest.mark.parametrize(
    ("before", "after", "said"),
    [
        ({}, {"background": "black"}, "display.background was #808080, and is now black"),
        ({}, {"picture_size": "10 %"}, "display.picture_size was 60 %, and is now 10 %"),
        ({}, {"photodiode": "top-left"}, "display.photodiode was none"),
        ({}, {"fullscreen": False}, "display.fullscreen was true"),
        ({"fullscreen": False}, {"size": [640, 480]}, "display.size was"),
        (DEGREES, {"distance": "90 cm"}, "display.distance was 60 cm"),
    ],
)
def test_resuming_is_refused_where_the_screen_would_differ(tmp_path, before, after, said):
    simulate(write_experiment(tmp_path, display=before), 1, tmp_path)
    with pytest.raises(InputError, match=said):
        resume(write_experiment(tmp_path, display=before | after))


def test_resuming_is_refused_where_the_matching_would_differ(tmp_path):
    unshown = write_set(tmp_path, "unshown", [plain("white")]) | {"match": True}
    sets = {"rocks": ROCKS, "craft": CRAFT | {"count": 2, "match": True}, "unshown": unshown}
    simulate(write_experiment(tmp_path, stimuli=sets), 1, tmp_path)
    with pytest.raises(InputError, match=r"stimuli\.rocks\.match was false"):
        resume(write_experiment(tmp_path, stimuli=sets | {"rocks": ROCKS | {"match": True}}))
    write_set(tmp_path, "unshown", [plain("black")])
    with pytest.raises(InputError, match="its matched sets"):
        resume(write_experiment(tmp_path, stimuli=sets))


def test_resuming_is_refused_where_an_example_or_a_tables_order_has_changed(tmp_path):
    write_set(tmp_path, "rocks", [plain((level, 0, 0)) for level in range(4)])
    rows = [f"rocks/{number:03d}.png" for number in range(4)]
    (tmp_path / "rocks.csv").write_text("\n".join(["file", *rows]))
    sample = write_set(tmp_path, "sample", [plain("red")])
    sets = {"rocks": {"table": "rocks.csv"}, "craft": CRAFT, "sample": sample}
    steps = [{"instructions": {"text": "Count.", "examples": ["sample"]}}, rsvp()]
    experiment = write_experiment(tmp_path, steps, stimuli=sets)
    simulate(experiment, 1, tmp_path)
    (tmp_path / "rocks.csv").write_text("\n".join(["file", *rows[::-1]]))
    with pytest.raises(InputError, match="the order of its pictures"):
        resume(experiment)
    write_set(tmp_path, "sample", [plain("blue")])
    with pytest.raises(InputError, match="the example pictures"):
        resume(experiment)


def test_what_the_participant_cannot_see_is_no_change(tmp_path):
    sets = {"rocks": write_set(tmp_path, "rocks", [plain("red"), plain("blue")]), "craft": CRAFT}
    simulate(write_experiment(tmp_path, stimuli=sets), 1, tmp_path)
    (tmp_path / "rocks").rename(tmp_path / "moved")
    sets |= {"rocks": {"folder": "moved"}, "unused": ROCKS}
    display = {"background": "gray", "size": [800, 600], "luminance": 200}
    assert resume(
        write_experiment(tmp_path, stimuli=sets, display=display, description="a")
    ).completed


@pytest.mark.slow
def test_a_cut_recording_of_format_1_resumes_with_a_word_on_the_other_screen(opengl, tmp_path):
    stored = Path(__file__).parents[1] / "formats"
    first = tmp_path / "sub-01/ses-01/sub-01_ses-01_task-stored_run-01_eeg.xdf"
    first.parent.mkdir(parents=True)
    content = (stored / "format-1.xdf").read_bytes()
    first.write_bytes(content[: content.rindex(b'"marker": "block/end"')])
    experiment = shutil.copy(stored / "version-1.yaml", tmp_path)
    done = flipmark(
        "run", experiment, "--participant", "01", "--out", tmp_path, "--headless", "--resume"
    )
    assert "since run 1: the screen's size was 0 × 0 pixels, and is now 400 × 300" in done.stderr
    assert load(first.parent).events["valid"].sum() == 12


def test_each_change_of_equipment_is_a_warning(tmp_path):
    before = load(simulate(write_experiment(tmp_path), 1, tmp_path)).metadata
    now = copy.deepcopy(dict(before))
    now["display"]["refresh_hz"] = 59.95
    assert changed_equipment([before], now) == []
    now["display"]["refresh_hz"], now["device"]["kind"] = 144.0, "lsl"
    now["detector"] = {"model": "a.model", "sha256": "0" * 64}
    assert [warning.split(": ")[1] for warning in changed_equipment([before], now)] == [
        "the device was simulated, and is now lsl.",
        "the live model was none, and is now a.model (00000000).",
        "the refresh rate was 60.0 Hz, and is now 144.0 Hz.",
    ]
