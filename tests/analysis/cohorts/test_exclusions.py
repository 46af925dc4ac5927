from pathlib import Path

import pytest

from flipmark import InputError
from flipmark.analysis.cohorts.exclusions import without_excluded


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "participants.csv"
    path.write_text("participant,exclusion_reason\nP1,\nP2,fell asleep\nP3,moved\n")
    return path


@pytest.mark.parametrize("name", ["sub-{}/run.edf", "{}/run.edf", "{}_rest.edf"])
def test_an_excluded_participant_is_left_out_however_the_path_names_them(table, name):
    first, second = (Path("study", name.format(who)) for who in ("P1", "P2"))
    kept, findings = without_excluded([first, second], table)
    assert kept == [first]
    assert findings.results == {"excluded_by_table": {"P2": "fell asleep"}}


def test_their_own_files_can_still_be_analysed(table):
    files = [Path("P2/run-1.edf"), Path("P2/run-2.edf")]
    assert without_excluded(files, table)[0] == files


def test_a_table_that_excludes_everyone_is_refused(table):
    with pytest.raises(InputError, match="excludes everyone"):
        without_excluded([Path("P2.edf"), Path("P3.edf")], table)
