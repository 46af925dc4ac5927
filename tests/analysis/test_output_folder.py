"""A report replaces flipmark's own files, all of them, and no others."""

import pytest

from flipmark import InputError
from flipmark.analysis import analyze
from tests.support.oddballs import write_oddball

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("undrawn")]


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    write_oddball(folder / "sub-1/a.xdf", 1, events=50)
    write_oddball(folder / "sub-2/a.xdf", 2, events=10)
    return folder


def files_in(folder):
    return {p.relative_to(folder).as_posix() for p in folder.rglob("*")} - {".flipmark-files"}


@pytest.mark.parametrize("name", ["channels.csv", "report.html", "results.json"])
def test_a_users_file_is_not_replaced_and_nothing_is_written(data, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"{name}, which would replace yours"):
        analyze(data / "sub-1", tmp_path)
    assert (files_in(tmp_path), (tmp_path / name).read_text()) == ({name}, "mine")


def test_a_table_that_was_edited_is_the_users(data, tmp_path):
    analyze(data, tmp_path)
    for path in (tmp_path / "participants/sub-1/peaks.csv", tmp_path / "quality.csv"):
        path.write_text("with my notes")
        (tmp_path / "report.html").unlink(missing_ok=True)
        with pytest.raises(InputError, match=f"{path.name} was edited"):
            analyze(data, tmp_path)
        path.rename(path.with_name("mine.csv"))
    assert (tmp_path / "mine.csv").read_text() == "with my notes"


@pytest.mark.parametrize("is_of_the_release", [False, True])
def test_nothing_stays_of_an_earlier_analysis(data, tmp_path, is_of_the_release):
    for earlier in (data, data / "sub-1"):
        analyze(earlier, tmp_path)
        (tmp_path / "notes.txt").write_text("mine")
        for path in tmp_path.rglob(".flipmark-files") if is_of_the_release else ():
            path.unlink()
        results = analyze(data / "sub-2", tmp_path)
        assert files_in(tmp_path) == {
            "report.html",
            "results.json",
            "notes.txt",
            *results["tables"],
        }
        assert "peaks.csv" not in results["tables"]
