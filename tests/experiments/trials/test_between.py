"""What differs between participants, and between their sessions."""

from collections import Counter
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flipmark import InputError
from flipmark.experiments import check, plan, simulate
from flipmark.experiments.definition.crossing import assignment
from flipmark.experiments.sessions.resuming import session_history
from flipmark.outputs import RunName
from tests.support.sessions import rsvp, write_experiment
from tests.support.trials import column, planned, write_trials

WORDS = "conditions: {cross: {word: [a, b, c, d, e, f]}}\n"
WORDS += "screens: [{text: $word, duration: 100 ms, label: word}]\n"


@given(st.lists(st.integers(1, 4), min_size=1, max_size=3), st.integers(0, 3))
def test_each_combination_comes_once_a_cycle_and_each_list_begins_in_its_order(sizes, cycle):
    lists = {f"v{n}": [str(value) for value in range(size)] for n, size in enumerate(sizes)}
    combinations = sorted(product(*lists.values()))
    first = cycle * len(combinations)
    rows = [assignment(lists, first + index) for index in range(len(combinations))]
    assert sorted(tuple(row.values()) for row in rows) == combinations
    assert all(column(rows, name)[: len(values)] == values for name, values in lists.items())


def test_assigned_values_reach_any_step_and_its_trials(tmp_path):
    pace = [{"show": "100 ms", "count": 1}, {"show": "200 ms", "count": 2}]
    path = write_experiment(
        tmp_path, [rsvp(show="$show", targets={"craft": "$count"})], assign={"pace": pace}
    )
    for participant, frames, count in (("P3", 6, 1), ("site1-04", 12, 2)):
        rows = plan(path, participant)["trials"]
        assert {(row["frames"], row["count"], row["pace"]) for row in rows} == {
            (frames, count, count)
        }
        assert column(rows, "label").count("target") == 2 * count
    assert "has no number" in plan(path, "pilot")["warnings"][0]


def test_check_finds_a_fault_that_only_a_later_participant_would_meet(tmp_path):
    (tmp_path / "A.csv").write_text("word\nx\n")
    step = WORDS.replace("{cross: {word: [a, b, c, d, e, f]}}", "${list}.csv")
    with pytest.raises(InputError, match=r"B\.csv"):
        check(write_trials(tmp_path, step, "assign: {list: [A, B]}"))


def test_assignment_is_crossed_with_a_counterbalanced_order(tmp_path):
    step = WORDS + "blocks: {cross: {task: [x, y]}}\nblock_order: counterbalanced"
    firsts = (planned(tmp_path, step, "assign: {hand: [l, r]}", f"{n}")[0] for n in range(1, 9))
    assert set(Counter((row["hand"], row["task"]) for row in firsts).values()) == {2}


def test_each_session_has_its_own_order_and_the_same_assignment(tmp_path):
    plans = [
        planned(tmp_path, WORDS, "assign: {hand: [l, r]}", session=s) for s in (1, "01", 2, "post")
    ]
    assert plans[0] == plans[1]
    assert len({tuple(column(rows, "word")) for rows in plans}) == 3
    assert {row["hand"] for rows in plans for row in rows} == {"l"}


def test_two_tasks_can_share_a_named_visit_but_one_task_is_not_recorded_twice(tmp_path):
    def begin(task, session=None, resume=False):
        name = session_history(tmp_path, "01", task, resume=resume, session=session).next_run
        name.path_in(tmp_path).parent.mkdir(parents=True, exist_ok=True)
        name.path_in(tmp_path).touch()
        assert RunName.of(name.path_in(tmp_path)) == name
        return name.session, name.run

    assert [begin("a"), begin("b", "ses-01"), begin("a", "pre"), begin("b", "PRE"), begin("c")] == [
        *[(1, 1)] * 2,
        *[("pre", 1)] * 2,
        (3, 1),
    ]
    assert begin("a", "pre", resume=True) == ("pre", 2)
    for arguments, message in (
        (("a", 1), "in session 1 already"),
        (("a", None, True), "Say which to resume"),
        (("c", 1, True), "holds no session 1 of 'c'"),
        (("a", "../x"), "part of a file name"),
    ):
        with pytest.raises(InputError, match=message):
            begin(*arguments)


def test_a_second_session_of_the_first_release_resumes_in_the_order_that_it_had(tmp_path):
    (path,) = simulate(write_experiment(tmp_path), 1, tmp_path / "data")
    second = RunName("01", 2, "quick", 1).path_in(tmp_path)
    second.parent.mkdir(parents=True)
    path.rename(second)  # Like those, it does not state its order.
    assert session_history(tmp_path, "01", "quick", resume=True).order == 1
    assert session_history(tmp_path, "01", "quick", resume=False).order == 3
