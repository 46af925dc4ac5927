"""A report says what is so."""

from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from flipmark.analysis import analyze
from flipmark.analysis.reading.recording import JoinedFiles
from flipmark.analysis.report.comparison import why_optimistic_is_lower
from flipmark.analysis.report.sessions.amplifier import amplifier_findings
from tests.support.formats import write_recording
from tests.support.oddballs import RATE_HZ, oddball
from tests.support.recordings import Session

pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.mark.slow
def test_the_targets_that_were_kept_stand_beside_the_planned_ones(tmp_path):
    power = {"passed": True, "text": "Every condition has at least 40 targets."}
    path = Session(sequences=2, metadata={"audits": {"power": power}}).write(tmp_path / "a.xdf")
    audit = analyze(path, tmp_path)["audits"]["power"]
    assert not audit["passed"]
    assert audit["text"].startswith("In the plan, every condition has at least 40 targets.")
    assert "Kept for the averages: 10 target" in audit["text"]


@pytest.mark.slow
def test_all_of_64_channels_are_in_the_tables_and_the_noisy_one_comes_first(tmp_path):
    names = [f"E{number}" for number in range(1, 65)]
    eeg_uv, notes = oddball(events=30, channels=names)
    eeg_uv["E60"] *= 6
    results = analyze(write_recording(tmp_path / "a.xdf", eeg_uv, RATE_HZ, notes=notes), tmp_path)
    assert results["erp"]["peak"]["channel"] != "E60"
    page = (tmp_path / "report.html").read_text("utf-8")
    assert [page.count(f"<td>{name}</td>") for name in names] == [3] * 64
    assert pd.read_csv(tmp_path / "channels.csv")["channel"][0] == "E60"


def test_an_optimistic_score_is_explained_only_where_it_is_the_lower():
    assert "lower than the honest 0.74" in why_optimistic_is_lower(0.44, 0.74, is_same_model=False)
    assert not why_optimistic_is_lower(0.8, 0.74, is_same_model=False)


@pytest.mark.parametrize(
    ("extra_s", "words"), [((3.0,), "1 extra pulse that"), ((3.0, 4.0), "2 extra pulses that")]
)
def test_the_pulses_that_flipmark_did_not_send_are_counted(extra_s, words):
    joined = JoinedFiles((Path("a.bdf"),), "bdf", 9, 9, 0.0, 0.0, (), extra_s)
    recording = SimpleNamespace(runs=[SimpleNamespace(joined=joined)], metadata={})
    (check,) = amplifier_findings([recording]).checks
    assert check.text.endswith(f"9 of 9 triggers; it has {words} flipmark did not send.")
