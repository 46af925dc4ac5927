"""A file is read and prepared once, however often its study is analysed."""

import pytest

from flipmark.analysis import analyze, preparation
from flipmark.analysis.registry import analysis_named, default_analysis
from tests.support.oddballs import write_oddball

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("undrawn")]


@pytest.fixture
def analysed(tmp_path, monkeypatch):
    """Analyses the folder. Returns the results, and the file of each call that read or prepared."""
    read, prepared = [], []
    analysis = type(analysis_named(default_analysis()))
    read_run, prepare = preparation.read_run, analysis.prepare

    def counted_read(file, *arguments, **options):
        read.append(file.stem)
        return read_run(file, *arguments, **options)

    def counted_prepare(recording, options):
        prepared.append(recording.runs[0].path.stem)
        return prepare(recording, options)

    monkeypatch.setattr(preparation, "read_run", counted_read)
    monkeypatch.setattr(analysis, "prepare", staticmethod(counted_prepare))

    def run(**options):
        read.clear()
        prepared.clear()
        return (
            analyze(tmp_path / "data", tmp_path / "out", **options),
            sorted(read),
            sorted(prepared),
        )

    return run


def add(folder, name, seed):
    write_oddball(folder / "data" / f"sub-{name[0]}" / f"{name}.xdf", seed, events=30)


@pytest.mark.parametrize("names", [["a1", "a2", "b1"], ["a1", "a2"]], ids=["study", "one person"])
def test_only_new_and_changed_files_are_read_and_each_once(tmp_path, analysed, names):
    for seed, name in enumerate(names):
        add(tmp_path, name, seed)
    first, read, prepared = analysed()
    assert read == prepared == names
    assert first["events"]["target"] == 6 * len(names)

    again, read, prepared = analysed()
    assert read == prepared == []
    assert again == first

    add(tmp_path, "a3", seed=10)
    longer, read, prepared = analysed()
    assert read == prepared == ["a3"]
    assert longer["events"]["target"] == 6 * (len(names) + 1)

    add(tmp_path, "a1", seed=11)
    (tmp_path / "data/sub-a/a2.xdf").unlink()
    shorter, read, prepared = analysed()
    assert read == prepared == ["a1"]
    assert shorter["events"] == first["events"]
    assert len(list(tmp_path.glob("out/.cache/file-*.value.npz"))) == len(names)


def test_files_are_read_again_only_for_an_option_that_bears_on_them(tmp_path, analysed):
    add(tmp_path, "a1", seed=0)
    add(tmp_path, "b1", seed=1)
    analysed()
    grouped, read, _ = analysed(groups={"a": "expert", "b": "lay"}, permutations=2)
    assert read == []
    assert grouped["groups"]["sizes"] == {"expert": 1, "lay": 1}
    assert analysed(labels={"target": "face", "standard": "house"})[1] == ["a1", "b1"]
