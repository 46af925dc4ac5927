from collections import Counter
from itertools import combinations, groupby, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from flipmark.errors import InputError
from flipmark.experiments import plan
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.paradigms.sampler import PictureSampler
from flipmark.experiments.planning import make_schedule
from flipmark.experiments.randomness import SeededRandom
from tests.support.commands import flipmark
from tests.support.sessions import rsvp, write_experiment


def sequences(folder, refresh_hz=60, **settings):
    trials = plan(write_experiment(folder, [rsvp(**settings)]), "a", refresh_hz=refresh_hz)
    return [list(each) for _, each in groupby(trials["trials"], lambda trial: trial["sequence"])]


def target_places(trials):
    return tuple(place for place, trial in enumerate(trials) if trial["label"] == "target")


@pytest.mark.slow
def test_every_admissible_placement_is_equally_likely(tmp_path):
    drawn = sequences(
        tmp_path, sequences=1000, images=9, targets={"craft": 3}, min_target_distance=3
    )
    seen = Counter(map(target_places, drawn))
    assert set(seen) == {
        (a, b, c) for a, b, c in combinations(range(9), 3) if b - a >= 3 and c - b >= 3
    }
    assert stats.chisquare(list(seen.values())).pvalue > 0.01


def test_the_tightest_placement_fits(tmp_path):
    drawn = sequences(tmp_path, images=7, targets={"craft": 3}, min_target_distance=3)
    assert set(map(target_places, drawn)) == {(0, 3, 6)}


def test_thirds_keep_the_distance_and_reach_their_ends(tmp_path):
    drawn = sequences(tmp_path, sequences=90, images=11, min_target_distance=2, thirds=[40, 40, 10])
    assert {len(trials) for trials in drawn} == {11}
    assert set(map(target_places, drawn)) == {
        *[(0, 2), (0, 3), (1, 3)],
        *[(4, 6), (4, 7), (5, 7)],
        (8, 10),
    }


def test_jitter_is_fresh_in_each_repetition(tmp_path):
    blanks = []
    for trials in sequences(tmp_path, sequences=1, repetitions=2, images=100, jitter="2 frames"):
        blanks.append([b["onset_frame"] - a["onset_frame"] - 6 for a, b in pairwise(trials)])
        assert set(blanks[-1]) == {1, 2, 3, 4, 5}
        assert blanks[-1] == [trial["blank_frames"] for trial in trials[:-1]]
    assert blanks[0] != blanks[1]


def test_neither_jitter_nor_refresh_rate_changes_the_order(tmp_path):
    def order(refresh_hz, jitter):
        path = write_experiment(tmp_path, [rsvp(jitter=jitter)] * 2)
        return [trial["stimulus"] for trial in plan(path, "a", refresh_hz=refresh_hz)["trials"]]

    assert order(60, "0 ms") == order(60, "2 frames") == order(75, "30 ms") == order(144, "30 ms")


def test_the_photodiode_sees_an_edge_where_jitter_leaves_no_blank(tmp_path):
    path = write_experiment(tmp_path, [rsvp(images=60, blank="1 frame", jitter="1 frame")])
    scenes = [item.scene for item in make_schedule(load_experiment(path), "a", 60.0).items()]
    onsets = [(before, scene) for before, scene in pairwise(scenes) if scene.picture]
    assert any(before.picture for before, _ in onsets)
    assert all(before.patch_lit != scene.patch_lit for before, scene in onsets)


def test_sets_can_share_a_label(tmp_path):
    sets = {name: {"generate": "rocks", "count": 3} for name in ("rocks", "a", "b", "c")}
    step = rsvp(targets={"a": 1, "b": 1, "c": 1}, labels={"a": "target/x", "b": "target/x"})
    trials = plan(write_experiment(tmp_path, [step], stimuli=sets), "a")["trials"]
    assert Counter(t["label"] for t in trials) == {"standard": 6, "target/x": 4, "target/c": 2}


@given(st.integers(2, 12), st.lists(st.integers(1, 30), min_size=1, max_size=12), st.integers())
def test_a_sequence_repeats_no_picture_while_its_set_has_others(size, lengths, seed):
    sampler = PictureSampler(range(size), SeededRandom(seed).shuffled)
    dealt = []
    for length in lengths:
        sampler.begin_sequence()
        sequence = [sampler.draw() for _ in range(length)]
        assert len(set(sequence[:size])) == min(size, length)
        dealt += sequence
    assert all(a != b for a, b in pairwise(dealt))
    uses = [dealt.count(picture) for picture in range(size)]
    assert max(uses) - min(uses) <= 1


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"min_target_distance": 6}, "need 7 images, but there are 6"),
        ({"targets": {"craft": [1, 4]}, "min_target_distance": 2}, "need 7 images"),
        ({"thirds": [1, 1, 0], "min_target_distance": 2}, "a third of 6 is 2"),
        ({"thirds": [3, 4, 3]}, "adds up to 10, but 'sequences' is 2"),
        ({"thirds": [1, 1]}, r"as in \[3, 4, 3\]"),
        ({"thirds": [1, 1, 0], "targets": {}}, "there are none"),
        ({"jitter": "60 ms"}, "±60 ms is more than the blank of 50 ms"),
        ({"jitter": "4 frames"}, "at 60 Hz, a jitter of ±4 frames"),
        ({"jitter": "1 frame", "blank": "0 ms"}, "Lengthen 'blank'"),
        ({"jitter": "2 ms"}, "under one frame"),
        ({"labels": {"craft": "odd"}}, "'target/NAME'"),
        ({"labels": {"crat": "target"}}, "Did you mean 'craft'"),
        ({"repetition_order": "twice"}, "'rounds' or 'running'"),
    ],
)
def test_an_impossible_design_is_refused(tmp_path, settings, said):
    with pytest.raises(InputError, match=rf"line \d+: .*{said}"):
        sequences(tmp_path, **settings)


@pytest.mark.slow
def test_plan_warns_past_an_hour(tmp_path):
    path = write_experiment(tmp_path, [{"rest": {"duration": "60 min"}}])
    assert plan(path, "a")["warnings"] == []
    path = write_experiment(tmp_path, [{"rest": {"duration": "60 min"}}, rsvp()])
    assert (
        "Warning: The session takes 61 min" in flipmark("plan", path, "--participant", "a").stdout
    )
