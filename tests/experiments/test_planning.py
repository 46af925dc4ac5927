import tempfile
from collections import Counter
from itertools import groupby, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flipmark.errors import InputError
from flipmark.experiments import plan
from flipmark.experiments.randomness import SeededRandom
from tests.support.sessions import rsvp, write_experiment


def sequences_of(planned):
    return [list(trials) for _, trials in groupby(planned["trials"], lambda t: t["sequence"])]


def test_calibration_is_table_1_of_the_study():
    sequences = sequences_of(plan("rsvp-calibration", "01"))
    assert [trials[0]["sequence"] for trials in sequences] == list(range(1, 11))
    for trials in sequences:
        assert Counter(trial["label"] for trial in trials) == {"standard": 36, "target": 4}
        assert {trial["frames"] for trial in trials} == {30}
        assert {b["onset_frame"] - a["onset_frame"] for a, b in pairwise(trials)} == {60}
    orders = [tuple(trial["stimulus"] for trial in trials) for trials in sequences]
    assert orders[:5] == orders[5:]
    assert len({picture for order in orders for picture in order}) == 200


def test_the_order_depends_on_seed_and_participant_alone(tmp_path):
    def order(participant="a", refresh_hz=60, seed=1):
        planned = plan(write_experiment(tmp_path, seed=seed), participant, refresh_hz=refresh_hz)
        return [trial["stimulus"] for trial in planned["trials"]]

    assert order() == order(refresh_hz=144) == order("sub-a")
    assert order() != order("b")
    assert order() != order(seed=2)


def test_random_orders_never_change_between_releases():
    assert SeededRandom("order", 1, "01").shuffled(range(8)) == [6, 7, 4, 2, 5, 3, 0, 1]


@pytest.mark.slow
@given(st.integers(0, 4), st.integers(0, 4), st.integers(8, 70), st.sampled_from([60, 75, 144]))
def test_counts_and_frames_hold_for_any_design(least, more, images, refresh_hz):
    step = rsvp(sequences=3, images=images, targets={"craft": [least, least + more]})
    with tempfile.TemporaryDirectory() as folder:
        planned = plan(write_experiment(folder, [step]), "a", refresh_hz=refresh_hz)
    for trials in sequences_of(planned):
        assert len(trials) == images
        assert least <= sum(trial["label"] == "target" for trial in trials) <= least + more
        for trial, following in pairwise(trials):
            assert trial["stimulus"] != following["stimulus"]
            assert trial["stimulus"].startswith("craft/") == (trial["label"] == "target")
            assert abs(trial["frames"] - 0.1 * refresh_hz) <= 0.5


def test_a_range_of_targets_takes_every_value(tmp_path):
    path = write_experiment(tmp_path, [rsvp(sequences=40, targets={"craft": [1, 3]})])
    counts = {sum(t["label"] == "target" for t in ts) for ts in sequences_of(plan(path, "a"))}
    assert counts == {1, 2, 3}


def test_kinds_of_target_and_practice_have_their_own_labels(tmp_path):
    sets = {name: {"generate": "rocks", "count": 9} for name in ("rocks", "craft", "other")}
    steps = [rsvp(practice=True), rsvp(targets={"craft": 1, "other": 1})]
    planned = plan(write_experiment(tmp_path, steps, stimuli=sets), "a")
    assert {trial["label"] for trial in planned["trials"]} == {
        *("practice/standard", "practice/target"),
        *("standard", "target/craft", "target/other"),
    }


def test_the_duration_adds_up(tmp_path):
    steps = [rsvp(countdown="2.5 s", repetitions=2, rest="1 min"), {"rest": {"duration": "3 s"}}]
    sequence_s = 2.5 + 0.1 + 6 * 0.15 + 0.1
    assert plan(write_experiment(tmp_path, steps), "a")["duration_s"] == pytest.approx(
        4 * sequence_s + 60 + 3
    )


@pytest.mark.parametrize("participant", ["", "../up", "a b", "a_b", "<b>"])
def test_an_id_that_cannot_be_in_a_file_name_is_refused(participant):
    with pytest.raises(InputError, match="letters, digits"):
        plan("rsvp-calibration", participant)
