import numpy as np
import pandas as pd
import pytest

from flipmark.analysis import analyze, load, rank, train
from flipmark.analysis.reading.files import find_frame_logs
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.surprise.viewed import viewed_in
from flipmark.errors import InputError
from tests.support.commands import flipmark
from tests.support.surprises import MUSE, START_S, write_logs

TABLE_1 = [
    *([19, 23, 12, 14], [-25, -15, -21, -18], [-34, -11, -28, -22], [13, 33, 19, 5]),
    *([36, 43, 22, 22], [10, 10, 35, 31], [-11, -22, -2, -12], [-5, -9, -6, -4]),
    *([-1, -26, -16, -7], [-23, -12, -18, -34]),
]
TABLE_2 = [
    [19, 23, 12, 14, -25, -15, -21, -18, -34, -11, -28, -22, 0],
    [-25, -15, -21, -18, -34, -11, -28, -22, 13, 33, 19, 5, 1],
    [-34, -11, -28, -22, 13, 33, 19, 5, 36, 43, 22, 22, 1],  # The article misprints 36 as 38.
]


def viewed(folder, eeg):
    return viewed_in(load(eeg), Options(frame_logs=find_frame_logs(folder)))


@pytest.mark.slow
def test_the_articles_worked_example(tmp_path):
    """The tables are those of the article on "EEG correlates of surprise onset"."""
    samples = np.array([5, 14, 22, 31, 39, 48, 60, 66, 75, 83])
    eeg = pd.DataFrame(np.random.default_rng(0).normal(0, 20, (100, 4)), columns=MUSE)
    eeg.iloc[samples] = TABLE_1
    eeg.insert(0, "local timestamp", START_S + np.arange(100) / 256)
    # On its sample, or nearer to the one before it.
    stamps_s = START_S + (samples - np.resize([0, 0.9, 0.3], 10)) / 256
    log = pd.DataFrame({"frame ID": range(1, 11), "local timestamp": stamps_s})
    eeg.to_csv(tmp_path / "eeg.csv", index=False)
    log.to_csv(tmp_path / "frames.csv", index=False)

    words = "analyze frames.csv eeg.csv --as surprise --surprises 4 --out out"
    assert "No detector was tested" in flipmark(*words.split(), cwd=tmp_path).stdout
    frames, windows = (pd.read_csv(tmp_path / f"out/{name}.csv") for name in ("frames", "windows"))
    assert frames["frame"].tolist() == list(range(1, 11))
    assert frames[MUSE].to_numpy().tolist() == TABLE_1
    assert windows.loc[:2, "TP9_1":].to_numpy().tolist() == TABLE_2
    assert windows["label"].tolist() == [0, 1, 1, 1, 0, 0, 0, 0]


@pytest.mark.parametrize("kind", ["no header", "milliseconds", "dates", "muselsl"])
def test_logs_as_other_programs_write_them(tmp_path, kind):
    (expected,) = viewed(tmp_path / "a", write_logs(tmp_path / "a", "x")[1])
    paths = write_logs(tmp_path / "b", "x", header=kind != "no header")
    for path in paths if kind != "no header" else ():
        table = pd.read_csv(path)
        if kind == "milliseconds":
            table["local timestamp"] *= 1000
        elif kind == "dates":
            table["local timestamp"] = pd.to_datetime(table["local timestamp"], unit="s")
        else:
            table = table.rename(columns={"local timestamp": "timestamps"})
        table.to_csv(path, index=False)
    (found,) = viewed(tmp_path / "b", paths[1])
    assert found.viewing.frames.tolist() == list(range(1, 361))
    np.testing.assert_array_equal(found.frame_values_uv, expected.frame_values_uv)


def test_frames_in_a_gap_have_no_sample(tmp_path):
    _, eeg = write_logs(tmp_path, "x")
    pd.read_csv(eeg).drop(range(1280, 1536)).to_csv(eeg, index=False)
    (found,) = viewed(tmp_path, eeg)
    is_lost = np.isnan(found.frame_values_uv).all(axis=1)
    assert 26 <= is_lost.sum() <= 31
    assert (np.abs(found.viewing.onsets_s[is_lost] - 5.5) < 0.51).all()


@pytest.mark.slow
def test_pairs_on_one_clock_are_viewings_and_train_a_detector(tmp_path):
    for number in range(4):
        frames = 60 + 10 * number, 250
        marks = np.isin(np.arange(1, 361), [*frames, 251, 252]).astype(int)
        write_logs(tmp_path / "logs", f"v{number}", seed=number, surprises=frames, surprise=marks)
    trained = train(tmp_path / "logs", tmp_path / "model")
    assert trained["decoding"]["held_out"] == "viewing"
    assert trained["detection"]["hits"] == trained["detection"]["surprises"] == 8
    assert any("not clips" in warning for warning in trained["warnings"])

    new = write_logs(tmp_path / "new", "ghost", seed=9, surprises=[200])
    ranked = rank(tmp_path / "model", new, tmp_path / "out", surprises="ghost_frames=200")
    assert ranked["detection"]["hits"] == 1


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ([0], {}, "holds no EEG"),
        ([1], {}, "No frame log fits"),
        ([0, 1], {"surprises": "999"}, "has the frames 1 to 360"),
        ([0, 1], {"surprises": "4.2 s"}, "Write frame numbers"),
        ([0, 1], {"surprises": {"car": [4]}}, "the clips are x_frames"),
        ([0, 1], {"surprises": {7: [4]}}, "names 7, but"),
        ([0, 1], {"window_frames": 0}, "window_frames is 0. Use 1 or more"),
        ([0, 1], {"decoders": ["mdm"]}, "no decoder 'mdm'"),
        ([0, 1], {"window_frames": 500}, "smaller --window-frames"),
    ],
)
def test_bad_input_names_its_remedy(tmp_path, files, options, message):
    paths = write_logs(tmp_path, "x")
    with pytest.raises(InputError, match=message):
        analyze([paths[at] for at in files], tmp_path / "out", analysis="surprise", **options)


def test_a_frame_log_that_runs_backwards_is_refused_by_line(tmp_path):
    log, eeg = write_logs(tmp_path, "x")
    log.write_text(log.read_text() + f"1,{START_S + 15}\n")
    with pytest.raises(InputError, match="line 362"):
        analyze([log, eeg], tmp_path / "out")


def test_a_frame_log_is_not_lent_to_eeg_of_another_folder_or_name(tmp_path):
    for name in ("alice", "bob"):
        write_logs(tmp_path / name, name, seed=len(name))
    (eeg,) = (tmp_path / "alice").glob("*eeg*")
    assert len(viewed(tmp_path, eeg)) == 1
    next((tmp_path / "alice").glob("*frames*")).unlink()
    with pytest.raises(InputError, match="frame log"):
        viewed(tmp_path, eeg)
