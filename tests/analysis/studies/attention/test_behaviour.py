import pandas as pd
import pytest

from flipmark.analysis.reading.markers import stimulus_events
from flipmark.analysis.reading.recording import FLIP_COLUMNS, typed_table
from flipmark.analysis.studies.attention.behaviour import (
    d_prime,
    key_presses,
    performance,
    with_task,
)
from flipmark.analysis.studies.attention.report.behaviour import behaviour_findings


def shown(position, is_relevant):
    details = {"sequence": 1, "position": position, "phase": 1, "relevant": "male"}
    return "stimulus/face", details | {"is_relevant": is_relevant}


def pressed(position, reaction_s, **more):
    return "response/key", {"sequence": 1, "position": position, "reaction_s": reaction_s, **more}


def events_of(*markers):
    table = pd.DataFrame(markers, columns=["marker", "details"]).assign(onset=range(len(markers)))
    events = stimulus_events(table, typed_table(FLIP_COLUMNS), {}).tail(4)
    return with_task(events.assign(participant="01", run=1))


def test_only_a_first_press_in_the_showing_that_counts_is_scored():
    spoiled = [shown(1, True), shown(2, True), pressed(2, 0.3)]
    events = events_of(
        *spoiled,
        *(shown(1, True), pressed(1, 0.4), pressed(1, 0.9)),
        *(shown(2, True), pressed(2, -0.1), pressed(2, 0.5, practice=True)),
        *(shown(3, False), pressed(3, 0.7)),
        *(shown(4, False), pressed(4, "damaged")),
    )
    row = performance(events, ["sequence"]).iloc[0]
    assert row[["hits", "misses", "false_alarms", "correct_rejections"]].tolist() == [1, 1, 1, 1]
    assert row["median_reaction_ms"] == pytest.approx(400)
    assert row["d_prime"] == 0


def test_d_prime_is_the_textbook_value_and_finite_when_perfect():
    assert d_prime(8413, 10_000, 1587, 10_000) == pytest.approx(2, abs=0.01)
    assert d_prime(25, 25, 0, 25) == pytest.approx(4.14, abs=0.01)


def test_a_session_without_a_press_fails_its_check():
    presses = key_presses(events_of(*(shown(n, n < 3) for n in range(1, 5))))
    (check,) = behaviour_findings(presses).checks
    assert check.passed is False
    assert "No key press" in check.text
