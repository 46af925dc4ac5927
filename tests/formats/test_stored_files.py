"""Files of released formats keep opening, whole. The recording is of the experiment."""

from pathlib import Path

import flipmark
from flipmark.experiments import plan

HERE = Path(__file__).parent


def test_a_recording_of_format_1_opens_whole():
    recording = flipmark.load(HERE / "format-1.xdf")
    assert recording.warnings == ()
    assert recording.raw.ch_names == ["TP9", "AF7", "AF8", "TP10"]
    assert recording.events["valid"].tolist() == [True] * 12
    assert recording.events["duration"].round(4).tolist() == [0.1] * 12
    assert recording.answers["kind"].tolist() == ["count", "count", "answer"]
    assert recording.metadata["format_version"] == 1


def test_an_experiment_of_version_1_still_plans_what_was_recorded():
    trials = plan(HERE / "version-1.yaml", "01")["trials"]
    markers = flipmark.load(HERE / "format-1.xdf").markers
    shown = markers.loc[markers["marker"].str.startswith("stimulus/"), "details"]
    keys = ("sequence", "stimulus", "frames", "blank_frames")
    assert [[trial[key] for key in keys] for trial in trials] == [
        [d[key] for key in keys] for d in shown
    ]
