from pathlib import Path

import pytest

from flipmark import InputError
from flipmark.analysis import analyze
from flipmark.analysis.cohorts.exclusions import Exclusions
from flipmark.analysis.preparation import typed_results
from tests.support.recordings import Session


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "participants.csv"
    path.write_text("participant,exclusion_reason\nP1,\nP2,fell asleep\nP3,moved\n")
    return path


@pytest.mark.parametrize("name", ["sub-{}/run.edf", "{}/run.edf", "{}_rest.edf"])
def test_an_excluded_participant_is_left_out_however_the_path_names_them(table, name):
    first, second = (Path("study", name.format(who)) for who in ("P1", "P2"))
    exclusions = Exclusions(table)
    assert exclusions.by_path([first, second]) == [first]
    assert exclusions.findings.results == {"excluded_by_table": {"P2": "fell asleep"}}


def test_their_own_files_can_still_be_analysed(table):
    files = [Path("P2/run-1.edf"), Path("P2/run-2.edf")]
    assert Exclusions(table).by_path(files) == files


def test_a_table_that_excludes_everyone_is_refused(table):
    with pytest.raises(InputError, match="excludes everyone"):
        Exclusions(table).by_path([Path("P2.edf"), Path("P3.edf")])


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_a_file_that_alone_names_its_participant_is_left_out_too(table, tmp_path, caplog):
    for seed, who in enumerate(("P1", "P2")):
        Session(seed=seed, participant=who, sequences=1).write(tmp_path / f"renamed {seed}.xdf")
    alone = analyze(tmp_path / "renamed 0.xdf", tmp_path / "alone")
    results = analyze(tmp_path, tmp_path / "report")
    assert results["excluded_by_table"] == {"P2": "fell asleep"}
    assert results["events"] == alone["events"]

    assert set(typed_results("erp", tmp_path).all_epochs.events["participant"]) == {"P1"}
    assert "Participant P2 is excluded: fell asleep" in caplog.text
