import pickle

import numpy as np
import pytest
from scipy.io import savemat

import flipmark
from flipmark import InputError
from flipmark.analysis.reading.formats.array_pickle import read_pickled_arrays
from tests.support.exports import deap_arrays, python2_pickle


@pytest.mark.slow
@pytest.mark.parametrize("name", ["s07.dat", "s07.mat"])
def test_a_file_of_the_exact_shape_is_its_trials_end_to_end(tmp_path, name):
    arrays, path = deap_arrays(), tmp_path / name
    if name.endswith("mat"):
        savemat(path, arrays)
    else:
        path.write_bytes(python2_pickle(arrays))
    recording = flipmark.load(tmp_path)
    path.unlink()
    raw, events, (run,) = recording.raw, recording.events, recording.runs
    assert (run.participant, run.format, run.analysis) == ("07", "deap", "emotion")
    assert raw.get_channel_types() == ["eeg"] * 32 + ["eog"] * 2 + ["emg"] * 2 + ["misc"] * 4
    assert [raw.ch_names[index] for index in (0, 15, 16, 31)] == ["Fp1", "Pz", "Fp2", "O2"]
    assert events["sequence"].tolist() == list(range(1, 41))
    assert events["sample"].tolist() == [384 + 8064 * trial for trial in range(40)]
    assert set(zip(events["label"], events["duration"], strict=True)) == {("trial", 60)}
    video = raw.get_data(start=events["sample"][12], stop=events["sample"][12] + 7680)
    np.testing.assert_allclose(video[:36] * 1e6, arrays["data"][12, :36, 384:])
    np.testing.assert_array_equal(video[36:], arrays["data"][12, 36:, 384:])
    ratings = recording.answers.pivot(index="sequence", columns="name", values="answer")
    scales = ["valence", "arousal", "dominance", "liking"]
    np.testing.assert_array_equal(ratings[scales], arrays["labels"])
    assert set(recording.answers["kind"]) == {"rating"}
    assert recording.warnings == ()


def test_a_filter_does_not_cross_from_trial_to_trial(tmp_path):
    arrays = deap_arrays(2)
    arrays["data"][1] = 0
    savemat(tmp_path / "s01.mat", arrays)
    eeg = flipmark.load(tmp_path).raw.filter(1, 30, verbose="error").get_data("eeg")
    assert eeg[:, :8064].any()
    assert not eeg[:, 8064:].any()


def test_the_python_2_sample_is_what_numpy_reads():
    arrays = {"data": np.arange(24.0).reshape(2, 3, 4)}
    theirs = pickle.loads(python2_pickle(arrays), encoding="latin1")
    np.testing.assert_array_equal(theirs["data"], arrays["data"])


@pytest.mark.parametrize("protocol", range(6))
def test_every_protocol_and_memory_order_is_read(tmp_path, protocol):
    cube = np.arange(24).reshape(2, 3, 4)
    arrays = {"c": 1.0 * cube, "f": np.asfortranarray(cube), "big": cube.astype(">f4")}
    arrays["turned"] = cube.transpose(1, 0, 2)
    (tmp_path / "a").write_bytes(pickle.dumps(arrays, protocol))
    np.testing.assert_equal(read_pickled_arrays(tmp_path / "a"), arrays)


def test_a_pickle_that_names_anything_else_is_refused_and_not_run(tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return (tmp_path / "made").mkdir, ()

    for content in (MakesAFolder(), {"data": MakesAFolder()}, {"data": np.array([None])}):
        (tmp_path / "s01.dat").write_bytes(pickle.dumps(content, 2))
        with pytest.raises(InputError, match="only arrays of numbers"):
            flipmark.load(tmp_path / "s01.dat")
    assert not (tmp_path / "made").exists()


def test_cut_and_misshapen_files_are_refused_with_the_cause(tmp_path):
    arrays = deap_arrays(1)
    savemat(tmp_path / "s01.mat", arrays)
    (tmp_path / "s01.dat").write_bytes(python2_pickle(arrays))
    for path in tmp_path.iterdir():
        path.write_bytes(path.read_bytes()[:100_000])
        with pytest.raises(InputError, match="cut short"):
            flipmark.load(path)
    savemat(tmp_path / "s01.mat", arrays | {"data": arrays["data"][:, :32]})
    with pytest.raises(InputError, match=r"shape \(1, 32, 8064\)"):
        flipmark.load(tmp_path / "s01.mat")
