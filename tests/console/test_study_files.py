import csv

import pytest

from flipmark.analysis.reading.stated.groups import read_exclusions, read_groups
from flipmark.console.study.recordings import Slot
from flipmark.console.study.roster import Roster
from flipmark.console.study.table import ParticipantsTable
from flipmark.errors import InputError
from flipmark.experiments import run, simulate
from flipmark.experiments.sessions.identity import id_doubt
from flipmark.participants import look_alike, next_id
from tests.support.sessions import write_experiment

ROWS = [
    ["Participant ID", "Group", "Remarks"],
    ["1", "expert", 'Müde; "tired", 1,5'],
    ["2", "", ""],
]


@pytest.mark.parametrize(
    ("name", "separator", "encoding"),
    [
        ("participants.tsv", "\t", "utf-8"),
        ("participants.tsv", "\t", "utf-16"),
        ("participants.tsv", ",", "utf-8-sig"),
        ("participants.csv", ";", "cp1252"),
    ],
)
def test_a_spreadsheets_edits_and_columns_are_kept(tmp_path, name, separator, encoding):
    path = tmp_path / name
    path.write_text("participant_id\n")
    table = ParticipantsTable(tmp_path)
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=separator).writerows(ROWS)
    table.store("01", {"exclusion_reason": '=HYPERLINK("x")'})
    table.store("03", {"group": "novice", "score": "-3"})
    with path.open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file, delimiter=separator)) == [
            [*ROWS[0], "exclusion_reason", "score"],
            [*ROWS[1], '\'=HYPERLINK("x")', "n/a"],
            [*ROWS[2], "n/a", "n/a"],
            ["sub-03", "novice", "n/a", "n/a", "-3"],
        ]
    assert read_groups(path) == {"1": "expert", "3": "novice"}
    assert read_exclusions(path) == {"1": '=HYPERLINK("x")'}


def test_a_table_that_is_open_in_a_spreadsheet_is_not_written(tmp_path):
    (tmp_path / ".~lock.participants.tsv#").touch()
    with pytest.raises(InputError, match="open in a spreadsheet"):
        ParticipantsTable(tmp_path).store("01", {"age": "20"})
    assert not (tmp_path / "participants.tsv").exists()


@pytest.mark.parametrize(
    ("known", "proposed"),
    [([], "01"), (["01", "09", "pilot"], "10"), (["P007", "p002", "test9"], "P008"), (["9"], "10")],
)
def test_the_next_id_has_the_form_of_the_others(known, proposed):
    assert next_id(known) == proposed


@pytest.mark.parametrize(
    ("typed", "other"), [("01", "01"), ("1", "01"), ("p010", "P10"), ("P1", None), ("100", None)]
)
def test_an_id_is_like_another_only_in_case_and_leading_zeros(typed, other):
    assert look_alike(typed, ["01", "10", "P10"]) == other


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("form: {surname: text}", "never holds a name"),
        ("form: {age: {kind: numbr}}", "line 2"),
        ("sessions: [pre, after the break]", "plain letters"),
        ("data: ../elsewhere", "within the study's"),
        ("tasks: [quik]", "no 'quik'.*quick"),
    ],
)
def test_a_fault_in_the_consoles_file_is_named(tmp_path, keys, said):
    write_experiment(tmp_path)
    (tmp_path / "console.yaml").write_text(f"version: 1\n{keys}\n")
    with pytest.raises(InputError, match=said):
        assert Roster(tmp_path).tasks


@pytest.mark.slow
def test_the_roster_tells_done_from_broken_and_to_do_and_run_questions_their_ids(tmp_path):
    paths = simulate(write_experiment(tmp_path), 2, tmp_path)
    paths[1].write_bytes(paths[1].read_bytes()[: paths[1].stat().st_size // 2])
    (tmp_path / "console.yaml").write_text("version: 1\nsessions: 2\nform: {glasses: [yes, no]}")
    (tmp_path / "participants.tsv").write_text("participant_id\tglasses\n2\tno\n3\tyes\n")
    roster = Roster(tmp_path, running=Slot("01", 2, "quick"))
    assert {who: [cell.state for cell in each.cells] for who, each in roster.people.items()} == {
        "01": ["done", "running"],
        "02": ["broken", "to do"],
        "3": ["to do", "to do"],
    }
    assert roster.people["02"].answers["glasses"] == "no"
    assert "their next session" in id_doubt(tmp_path, "02", is_known_to_return=False)
    assert "leading zero from 02" in id_doubt(tmp_path, "2", is_known_to_return=True)
    assert not id_doubt(tmp_path, "02", is_known_to_return=True)
    assert not id_doubt(tmp_path, "03", is_known_to_return=False)


@pytest.mark.slow
def test_a_session_that_was_killed_after_all_was_shown_is_done_once_it_is_resumed(tmp_path):
    experiment = write_experiment(tmp_path)
    (path,) = simulate(experiment, 1, tmp_path)
    path.write_bytes(path.read_bytes().replace(b"session/end", b"session/xxx"))
    assert Roster(tmp_path).people["01"].cells[0].state == "broken"
    assert run(experiment, "01", tmp_path, device="simulated", headless=True, resume=True).completed
    assert Roster(tmp_path).people["01"].cells[0].state == "done"
    (tmp_path / "console.yaml").write_text("version: 1\nsessions: [pre, post]")
    assert "recorded in a session that is not planned" in Roster(tmp_path).notices()[0]


def test_slips_in_the_table_and_the_folder_harm_no_other_entry(tmp_path):
    write_experiment(tmp_path)
    (tmp_path / "notes.yaml").write_text("a: [")
    path = tmp_path / "participants.csv"
    path.write_text("id;age;consent;exclusion_reason\n1;23;no;FALSE\n01;55;;0\nP_04;1,5;;\n")
    Roster(tmp_path).table.store("1", {"age": "24.5"})
    roster = Roster(tmp_path)
    people = roster.people
    assert [task.name for task in roster.tasks] == ["quick"]
    assert [(people[who].answers["age"], people[who].exclusion) for who in ("1", "01")] == [
        ("24,5", ""),
        ("55", ""),
    ]
    assert roster.missing_answers(people["1"], only_denied=True) == ["Consent was given"]
    assert not roster.missing_answers(people["01"], only_denied=True)
    assert "The id P_04 cannot" in " ".join(roster.notices())
    path.write_text('id;remark\n1;fine\n2;"tired" he said\n')
    with pytest.raises(InputError, match="stray quote on line 3"):
        Roster(tmp_path)
