from pathlib import Path

import pytest

from flipmark import InputError
from flipmark.analysis import analyze, rank, train
from flipmark.analysis.exclusions import Exclusions
from flipmark.analysis.preparation import typed_results
from tests.support.recipes import ODDBALL_RECIPE, write_oddball
from tests.support.recordings import Session


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "participants.csv"
    path.write_text("participant,exclusion_reason\nP1,\nP2,fell asleep\nP3,moved\n")
    return path


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
@pytest.mark.parametrize("name", ["sub-{}/a_raw.fif", "{}/a_raw.fif", "{}_raw.fif"])
def test_an_excluded_participant_is_left_out_however_the_path_names_them(table, tmp_path, name):
    for seed, (who, size_uv) in enumerate([("P1", 5), ("P2", 50)]):
        write_oddball(tmp_path / name.format(who), seed, size_uv=size_uv)
    results = analyze(tmp_path, tmp_path / "report", **ODDBALL_RECIPE)
    assert results["excluded_by_table"] == {"P2": "fell asleep"}
    typed = typed_results("recipe", tmp_path, **ODDBALL_RECIPE).measurements["P3"].value
    assert typed == results["measurements"]["P3"]["value"] < 10


def test_their_own_files_can_still_be_analysed(table):
    files = [Path("sub-P2/run-1.edf"), Path("sub-P2/run-2.edf")]
    assert Exclusions(table).by_path(files) == files


def test_a_table_that_excludes_everyone_is_refused(table):
    with pytest.raises(InputError, match="excludes everyone"):
        Exclusions(table).by_path([Path("sub-P2.edf"), Path("sub-P3.edf")])


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_the_participant_whom_a_file_names_counts_and_not_its_own_name(table, tmp_path, caplog):
    for seed, who in enumerate(("P1", "P2")):
        Session(seed=seed, participant=who, sequences=1).write(
            tmp_path / f"P{3 - 2 * seed}_day.xdf"
        )
    alone = analyze(tmp_path / "P3_day.xdf", tmp_path / "alone")
    results = analyze(tmp_path, tmp_path / "report")
    assert results["excluded_by_table"] == {"P2": "fell asleep"}
    assert results["events"] == alone["events"]

    assert set(typed_results("erp", tmp_path).all_epochs.events["participant"]) == {"P1"}
    assert "Participant P2 is excluded: fell asleep" in caplog.text


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_an_excluded_participant_is_neither_trained_on_nor_ranked(table, tmp_path_factory):
    study, out = table.parent, tmp_path_factory.mktemp("out")
    for seed, who in enumerate(("P1", "P2")):
        Session(seed=seed, participant=who, sequences=4).write(study / f"day-{seed}.xdf")
    alone, trained = train(study / "day-0.xdf", out / "a.model"), train(study, out / "b.model")
    assert (trained["events"], trained["decoding"]) == (alone["events"], alone["decoding"])
    ranked = rank(out / "b.model", [*study.glob("*.xdf"), table], out / "both")
    assert ranked["events"] == rank(out / "b.model", study / "day-0.xdf", out / "one")["events"]
    for results in (trained, ranked):
        assert "Participant P2 is excluded: fell asleep." in results["warnings"]


@pytest.mark.slow
@pytest.mark.parametrize("command", [analyze, train])
def test_no_file_of_an_excluded_participant_is_used_for_want_of_others(table, tmp_path, command):
    for seed, folder in enumerate(("sub-P2", "extra")):
        (tmp_path / folder).mkdir()
        Session(seed=seed, participant="P2", sequences=1).write(tmp_path / folder / "a.xdf")
    with pytest.raises(InputError, match="excludes everyone"):
        command(tmp_path, tmp_path / "out")


@pytest.mark.slow
def test_train_needs_no_ids_of_a_table_that_excludes_nobody(tmp_path):
    (tmp_path / "participants.csv").write_text("code,age\nP1,24\n")
    Session(participant="P1", sequences=4).write(tmp_path / "a.xdf")
    assert train(tmp_path, tmp_path / "a.model")["kind"] == "erp"
