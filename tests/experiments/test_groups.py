from collections import Counter
from itertools import pairwise, permutations

import pytest

from flipmark.errors import InputError
from flipmark.experiments import check, plan, simulate
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.definition.model import file_model
from flipmark.experiments.planning import make_schedule
from flipmark.experiments.sessions.resuming import session_history
from tests.support.sessions import rsvp, scanned_details, write_experiment, write_yaml

NESTED = """
    version: 1
    name: nested
    steps:
      - group:
          repeat: 2
          steps:
            - instructions: Hello
            - group:
                order: shuffled
                steps:
                  - rest: {duration: 500 ms}
"""


def pages(texts):
    return [{"instructions": text} for text in texts]


def group(steps, **settings):
    return {"group": {**settings, "steps": steps}}


def reader(folder, steps, **top):
    """From a participant's id to the texts of their pages, joined."""
    experiment = load_experiment(write_experiment(folder, steps, **top))
    return lambda participant: "".join(
        segment.parts[0].scene.text
        for segment in make_schedule(experiment, participant, 60.0).segments
    )


def test_groups_repeat_and_nest(tmp_path):
    inner = group(pages("bc"), repeat=2)
    read = reader(tmp_path, [group([*pages("a"), inner], repeat=2), *pages("z")])
    assert read("01") == "abcbcabcbcz"


def test_each_step_that_runs_has_its_own_number_and_sequences(tmp_path):
    steps = [*pages("a"), group([rsvp(sequences=1), *pages("b")], repeat=2), rsvp(sequences=1)]
    trials = plan(write_experiment(tmp_path, steps), "a")["trials"]
    assert {(t["step"], t["sequence_id"]) for t in trials} == {(2, 1), (4, 2), (6, 3)}


def test_each_repeat_is_shuffled_anew(tmp_path):
    read = reader(tmp_path, [group(pages("abc"), order="shuffled", repeat=60)])
    text = read("01")
    assert {tuple(text[at : at + 3]) for at in range(0, 180, 3)} == set(permutations("abc"))
    assert text == read("01") != read("02")


@pytest.mark.parametrize("steps", ["a", "ab", "abc", "abcd", "abcde", "abcdef"])
def test_counterbalancing_evens_out_places_and_predecessors(tmp_path, steps):
    read = reader(tmp_path, [group(pages(steps), order="counterbalanced")])
    each = 1 + len(steps) % 2
    orders = [read(f"{number:02d}") for number in range(1, each * len(steps) + 1)]
    assert orders[0] == steps == read(str(len(orders) + 1))
    for place in zip(*orders, strict=True):
        assert Counter(place) == dict.fromkeys(steps, each)
    followers = Counter(pair for order in orders for pair in pairwise(order))
    assert followers == dict.fromkeys(permutations(steps, 2), each)


def test_the_row_depends_on_the_id_alone(tmp_path):
    steps = [group(pages("abcd"), order="counterbalanced")]
    read, reseeded = reader(tmp_path, steps), reader(tmp_path, steps, seed=9)
    assert read("2") == read("P002") == read("site7-02b") == reseeded("2") == "bdac"
    names = ["ann", "bob", "cy", "di", "ed", "flo", "gus", "hal"]
    assert list(map(read, names)) == list(map(reseeded, names))
    assert len(set(map(read, names))) > 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "written", "line", "said"),
    [
        ("duration", "duraton", 11, "Did you mean 'duration'"),
        ("- rest", "- rset", 11, "Did you mean 'rest'"),
        ("500 ms", "1 ms", 11, "under one frame"),
        ("order: shuffled", "ordr: shuffled", 9, "Did you mean 'order'"),
        ("shuffled", "random", 9, "'counterbalanced'"),
        ("repeat: 2", "repeat: 0", 5, "1 or more"),
        ("order: shuffled", "repeat: 99999", 4, "more than 50,000 steps"),
        ("- instructions: Hello", "- group: [{instructions: Hi}]", 7, "under 'steps'"),
        ("- instructions: Hello", "- group: {steps: []}", 7, "at least 1"),
    ],
)
def test_an_error_in_a_group_gives_its_line(tmp_path, old, written, line, said):
    with pytest.raises(InputError, match=f"line {line}: .*{said}"):
        plan(write_yaml(tmp_path, NESTED.replace(old, written)), "a")


def test_check_shows_rounding_once_for_a_repeated_step(tmp_path):
    (row,) = check(write_yaml(tmp_path, NESTED), refresh_hz=75)["rounding"]
    assert (row["line"], row["key"], row["frames"]) == (11, "duration", 38)


def test_groups_survive_being_stored(tmp_path):
    file = load_experiment(write_yaml(tmp_path, NESTED)).file
    assert file_model().model_validate(file.model_dump(mode="json")) == file


@pytest.mark.slow
def test_a_session_resumes_inside_a_group(tmp_path):
    block = [rsvp(sequences=1, images=20), {"question": {"text": "Well?"}}]
    steps = [group([group(block), {"rest": {"duration": "3 s"}}], order="shuffled", repeat=3)]
    experiment = load_experiment(write_experiment(tmp_path, steps))
    (path,) = simulate(experiment.document.path, 1, tmp_path)
    segments = make_schedule(experiment, "01", 60.0).segments
    content = path.read_bytes()
    resumed_at = set()
    for length in [*range(len(content) // 5, len(content), 4999), len(content)]:
        path.write_bytes(content[:length])
        ends = ("block/end", "response/answer", "rest/end")
        done = [each["step"] for each in scanned_details(path) if each["marker"] in ends]
        history = session_history(tmp_path, "01", "quick", resume=True)
        assert done + [left.step for left in history.remaining(segments)] == list(range(1, 10))
        resumed_at.add(len(done))
    assert len(resumed_at) > 3

    schedule = make_schedule(experiment, "01", 60.0)
    history.require_same(experiment, schedule)
    block[0]["rsvp"]["labels"] = {"craft": "target/craft"}
    with pytest.raises(InputError, match="its 'steps'"):
        history.require_same(load_experiment(write_experiment(tmp_path, steps)), schedule)
