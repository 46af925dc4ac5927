import pytest

from flipmark.errors import InputError
from flipmark.experiments import run, simulate
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.planning import make_schedule
from flipmark.experiments.sessions.resuming import session_history
from tests.support.sessions import rsvp, whole_showings, write_experiment

STEPS = [{"instructions": "Count."}, rsvp(images=20, repetitions=2, rest="3 s")]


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
