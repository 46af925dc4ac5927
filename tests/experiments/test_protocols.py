"""The built-in protocols against tables 1 to 8 of Healy et al. (2010)."""

from collections import Counter
from itertools import groupby, pairwise

import pytest

from flipmark.experiments import check, new, plan, protocols
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.planning import make_schedule

EXPERTISE = (5, 50, {"target/obvious": 3, "target/non-obvious": 3}, 2, 500, 0, 25)
# Sequences, images, oddballs, repetitions, picture and blank in ms, seconds a sequence.
TABLES = {
    "rsvp-calibration": [(5, 40, {"target": 4}, 2, 500, 500, 40)],
    "rsvp-rate": [
        (5, 40, {"target": 4}, 2, 500, 500, 40),
        (5, 67, {"target": 7}, 2, 300, 300, 40),
        (5, 133, {"target": 13}, 2, 150, 150, 40),
        (5, 200, {"target": 20}, 2, 100, 100, 40),
        (5, 400, {"target": 40}, 2, 50, 50, 40),
    ],
    "rsvp-subconscious": [
        (10, 300, {"target": 1}, 2, 33.3, 0, 10),
        (10, 600, {"target": 1}, 2, 16.7, 0, 10),
    ],
    "rsvp-learning": [(5, 100, {"target": 10}, 5, 100, 100, 20)],
    "rsvp-expertise": [EXPERTISE, EXPERTISE],
    "rsvp-curiosity": [(5, 50, {"target": 10}, 2, 750, 0, 37.5)],
    "rsvp-directed": [(1, 500, {"target": 50}, 1, 300, 300, 300)],
    "rsvp-undirected": [(1, 500, {}, 1, 300, 300, 300)],
}


def split(trials, key):
    return [list(members) for _, members in groupby(trials, lambda trial: trial[key])]


def test_all_eight_are_built_in():
    assert set(TABLES) <= set(protocols())


@pytest.mark.slow
@pytest.mark.parametrize("protocol", TABLES)
def test_the_plan_is_the_table(protocol):
    planned = plan(protocol, "07")
    assert planned["warnings"] == []
    for step, row in zip(split(planned["trials"], "step"), TABLES[protocol], strict=True):
        sequences, images, oddballs, repetitions, show_ms, blank_ms, length_s = row
        frames, period = round(show_ms * 0.06), round((show_ms + blank_ms) * 0.06)
        orders = []
        for trials in split(step, "sequence"):
            labels = Counter(trial["label"] for trial in trials)
            assert labels == {"standard": images - sum(oddballs.values()), **oddballs}
            assert {trial["frames"] for trial in trials} == {frames}
            assert {b["onset_frame"] - a["onset_frame"] for a, b in pairwise(trials)} == {period}
            assert len(trials) * period / 60 == pytest.approx(length_s, abs=0.25)
            orders.append(tuple(trial["stimulus"] for trial in trials))
            assert len(set(orders[-1])) == images
        different = list(dict.fromkeys(orders))
        assert len(different) == sequences
        if protocol == "rsvp-learning":
            assert orders == [order for order in different for _ in range(repetitions)]
        else:
            assert orders == different * repetitions


@pytest.mark.parametrize(
    ("protocol", "before_a_rest"), [("rsvp-curiosity", [5]), ("rsvp-learning", [5, 10, 15, 20])]
)
def test_rests_come_after_a_round_or_a_run(protocol, before_a_rest):
    segments = make_schedule(load_experiment(protocol), "01", 60.0).segments
    assert [a.sequence for a, b in pairwise(segments) if b.sequence is None] == before_a_rest


@pytest.mark.slow
def test_subconscious_oddballs_lie_3_4_3_by_thirds():
    orders = set()
    for step in split(plan("rsvp-subconscious", "01")["trials"], "step"):
        labels = [[trial["label"] for trial in trials] for trials in split(step, "sequence")]
        thirds = [3 * each.index("target") // len(each) for each in labels[:10]]
        assert Counter(thirds) == {0: 3, 1: 4, 2: 3}
        orders.add(tuple(thirds))
    assert len(orders) == 2


def test_each_expertise_target_has_its_own_plots():
    steps = split(plan("rsvp-expertise", "01")["trials"], "step")
    first, second = ({trial["stimulus"] for trial in step} for step in steps)
    assert not first & second


@pytest.mark.parametrize(
    ("protocol", "refresh_hz", "rounded"),
    [
        ("rsvp-rate", 60, {}),
        ("rsvp-rate", 75, {500: 38, 300: 23, 150: 11, 100: 8, 50: 4}),
        ("rsvp-rate", 144, {300: 43, 150: 22, 100: 14, 50: 7}),
        ("rsvp-subconscious", 60, {}),
        ("rsvp-subconscious", 75, {33.3: 2, 16.7: 1}),
        ("rsvp-subconscious", 144, {33.3: 5, 16.7: 2}),
    ],
)
def test_check_shows_the_rounding(tmp_path, protocol, refresh_hz, rounded):
    path = new(protocol, tmp_path)
    # Few pictures and sequences, which leaves the audits little to draw.
    text = path.read_text().replace("count: 600", "count: 4").replace("count: 50", "count: 2")
    text = text.replace("count: 25", "count: 2").replace("[3, 4, 3]", "[0, 1, 0]")
    text = text.replace("sequences: 5", "sequences: 1").replace("sequences: 10", "sequences: 1")
    path.write_text(text)
    rows = check(path, refresh_hz=refresh_hz)["rounding"]
    assert {round(row["asked_ms"], 1): row["frames"] for row in rows} == rounded
    for row in rows:
        assert row["shown_ms"] == pytest.approx(1000 * row["frames"] / refresh_hz)
        assert f"{row['key']}: {row['asked_ms']:g} ms" in text.splitlines()[row["line"] - 1]
