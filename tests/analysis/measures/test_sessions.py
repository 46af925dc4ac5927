"""The measures of a session's timing and answers give back what was planted."""

from pathlib import Path

import pandas as pd
import pytest

from flipmark.analysis.measures.behaviour import NEGATIVE, POSITIVE, session_answers
from flipmark.analysis.measures.timing import display_timing, video_timing
from flipmark.analysis.reading import recording as tables


def recording(flips=None, events=None, answers=None):
    return tables.Recording(
        raw=None,
        events=tables.typed_table(tables.EVENT_COLUMNS, events),
        markers=tables.typed_table(tables.MARKER_COLUMNS),
        runs=(tables.Run(Path("a.xdf"), "01", {"display": {"refresh_hz": 100}}),),
        flips=tables.typed_table(tables.FLIP_COLUMNS, flips),
        answers=tables.typed_table(tables.ANSWER_COLUMNS, answers),
    )


def test_a_late_frame_and_its_long_picture_are_measured():
    # The last flip lies between sequences, where a screen may wait.
    flips = {"interval": [0.01, 0.01, 0.01, 0.02, 5], "sequence": [1, 1, 1, 1, None]}
    events = {"duration": [0.02, 0.03], "planned_duration": 0.02, "valid": True, "sample": 0}
    run = recording(flips | {"flip": range(5), "item": 0, "video_frame": 0}, events)
    timing = display_timing([run])
    assert timing.flips["late"].tolist() == [False, False, False, True]
    assert (timing.mean_ms, timing.sd_ms) == pytest.approx((12.5, 18.75**0.5))
    assert timing.durations.to_numpy().tolist() == [[20, 2, 25, 20, 30]]
    counted = timing.histograms.groupby("measure")["count"].sum().to_dict()
    assert counted == {"flip_interval": 4, "shown_minus_planned": 2}


def test_counts_and_ratings_are_scored_without_practice():
    rows = [
        ("count", "count", None, 3, 3, False),
        ("count", "count", None, 2, 6, False),
        ("count", "count", None, 0, 9, True),
        ("rating", "valence", "Happy", 8, None, False),
        ("rating", "valence", "calm", 6, None, False),
        ("rating", "valence", "sad", 2, None, False),
        ("answer", "group", None, "expert", None, False),
    ]
    columns = ["kind", "name", "label", "answer", "true_count", "practice"]
    found = session_answers(
        [recording(answers=pd.DataFrame(rows, columns=columns).assign(valid=True))]
    )
    assert (found.counts.correct, found.counts.mean_error) == (1, 2)
    assert (found.ratings.mean_valence(POSITIVE), found.ratings.mean_valence(NEGATIVE)) == (7, 2)
    assert found.others["answer"].tolist() == ["expert"]


def test_a_run_without_flips_or_answers_has_no_measures():
    runs = [recording()]
    answers = session_answers(runs)
    assert display_timing(runs) is video_timing(runs) is answers.counts is answers.ratings is None
