"""A group's analysis holds the EEG of its viewings once, and nothing else of the signals."""

import gc
import weakref
from dataclasses import replace

import numpy as np

from flipmark.analysis.preparation import read_runs
from flipmark.analysis.reading.files import find_frame_logs
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.surprise.viewed import with_shared_channels
from tests.support.surprises import write_logs


def read_two(folder, choose=lambda _: "surprise"):
    for number in (1, 2):
        write_logs(folder / f"sub-0{number}", "x", seed=number)
    return read_runs([folder], choose, Options(frame_logs=find_frame_logs(folder)))


def test_the_recordings_are_let_go(tmp_path):
    references = []

    def choose(recording):
        references.extend(map(weakref.ref, (recording.raw, recording.raw._data)))
        return "surprise"

    runs = read_two(tmp_path, choose)
    gc.collect()
    assert [reference() for reference in references] == [None] * 4
    assert [each.recorded_uv.dtype for (each,) in runs.contents] == [np.float32] * 2


def test_leaving_a_bad_channel_out_copies_nobodys_eeg(tmp_path):
    (first,), (second,) = read_two(tmp_path).contents
    shared, _ = with_shared_channels([replace(first, bad_channels=("AF7",)), second])
    for own, whole in zip(shared, (first, second), strict=True):
        assert own.recorded_uv is whole.recorded_uv
        np.testing.assert_array_equal(own.values_uv, whole.values_uv[:, [0, 2, 3]])
    again = shared[1].with_channels(["TP10", "AF8"])
    np.testing.assert_array_equal(again.values_uv, second.values_uv[:, [3, 2]])
