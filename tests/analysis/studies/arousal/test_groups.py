import base64
import io
import json
import re
import shutil

import av
import numpy as np
import pandas as pd
import pytest
from PIL import Image

from flipmark import InputError
from flipmark.analysis import analyze, load
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.arousal import arousal_results
from flipmark.analysis.studies.arousal.runs import reduce_run
from flipmark.experiments import simulate
from tests.support.biosemi import LABELS, viewer_signals, write_bdf
from tests.support.commands import flipmark
from tests.support.sessions import write_experiment

pytestmark = pytest.mark.slow

SECONDS = 100


def sessions(folder, participants, clip, effect=1, device=None, **step):
    folder.mkdir(exist_ok=True)
    sensors = [{"type": "GSR"}, {"type": "PPG"}]
    experiment = write_experiment(
        folder,
        [{"video": {"clip": "film", **step}}],
        stimuli={"film": clip},
        analysis="arousal",
        device=device or {"kind": "simulated", "profile": "cap22", "also_record": sensors},
    )
    simulate(experiment, participants, folder, effect=effect)
    return json.loads((folder / "truth.json").read_text())["highlights"]


def write_clip(path, seconds):
    """Its grey level is twice the second, and its sound is loud from 40 to 50 s."""
    with av.open(path, "w") as file:
        picture = file.add_stream("mpeg4", rate=2, width=64, height=48)
        sound = file.add_stream("pcm_s16le", rate=8000, layout="mono")
        for number in range(2 * seconds):
            pixels = np.full((48, 64, 3), number, np.uint8)
            file.mux(picture.encode(av.VideoFrame.from_ndarray(pixels)))
            tone = (9000 if 80 <= number < 100 else 300) * np.sin(np.arange(4000))
            frame = av.AudioFrame.from_ndarray(tone.astype(np.int16)[None], "s16", "mono")
            frame.sample_rate, frame.pts = 8000, 4000 * number
            file.mux(sound.encode(frame))
        file.mux(picture.encode())
    return path


def still_seconds(out):
    found = re.findall(r'image/jpeg;base64,([^"]+)', (out / "report.html").read_text())
    return [np.mean(Image.open(io.BytesIO(base64.b64decode(each)))) / 2 for each in found]


def spans(highlights):
    return np.array([[each["start_s"], each["end_s"]] for each in highlights])


@pytest.mark.usefixtures("group_only")
def test_a_simulated_groups_highlights_are_found_and_agree_with_its_survey(tmp_path):
    clip = {"generate": "placeholder-clip", "duration": "150 s"}
    planted = sessions(tmp_path / "eeg", 12, clip)
    sessions(tmp_path / "survey", 6, clip, device="none", pick=2)
    results = analyze(tmp_path, tmp_path / "out")
    assert spans(results["highlights"]) == pytest.approx(spans(planted), abs=5)
    assert (results["participants"], results["channels"], results["picks"]) == (12, 22, 12)
    scores = {row["index"]: row["correlation"] for row in results["agreement"]}
    assert min(scores["gfs"], scores["skin_conductance"], scores["heart_rate"]) > 0.4
    assert abs(scores["sound_rms"]) < 0.3
    assert results["muscle_control"][0]["also_without_t7_t8"] == 2
    assert results["uncorrected"]["t_tests"][0]["p_value"] < 0.01

    alone = analyze(tmp_path / "survey", tmp_path / "out")
    assert (alone["highlights"], alone["participants"], alone["picks"]) == ([], 0, 12)


def test_lost_samples_and_bad_channels_are_left_out(biosemi):
    recording = load(biosemi / "p0.bdf")
    recording.raw.annotations.append(23.5, 2.0, "BAD_gap")  # From 20.5 s into the clip.
    recording.raw.info["bads"] = LABELS[:2]
    (course,) = reduce_run(recording, Options()).courses
    assert np.flatnonzero(np.isnan(course.series["gfs"])).tolist() == [0, 20, 21, 22, 23, SECONDS]
    assert course.channel_count == 12


@pytest.mark.usefixtures("group_only")
def test_nothing_is_found_where_nothing_is_planted(tmp_path):
    sessions(tmp_path, 10, {"generate": "placeholder-clip", "duration": "60 s"}, effect=0)
    assert analyze(tmp_path, tmp_path / "out")["highlights"] == []


@pytest.mark.parametrize("licensed", [False, True])
def test_a_still_comes_from_the_file_with_the_recorded_hash(tmp_path, licensed):
    clip = write_clip(tmp_path / "film.mov", 58)
    sessions(tmp_path, 4, {"video": "film.mov", "licensed": licensed}, effect=2)
    (folder := tmp_path / "clips").mkdir()
    shutil.copy(clip, folder / "renamed.mov")
    write_clip(folder / "film.mov", 5)
    results = analyze(tmp_path, tmp_path / "out", stimuli=folder)
    (found,) = results["shift_test"]["highlights"]
    expected = [] if licensed else [found["lowest_s"]]
    assert still_seconds(tmp_path / "out") == pytest.approx(expected, abs=1.5)


@pytest.fixture(scope="module")
def biosemi(tmp_path_factory):
    """Each recording starts its clip at another time; synchrony is lost 40 s into it."""
    folder = tmp_path_factory.mktemp("bdf")
    for n in range(5):
        start_s = 3 + 7 * n
        signals = viewer_signals(n, start_s + SECONDS + 5, 512, [start_s + 40], LABELS[:14])
        write_bdf(folder / f"p{n}.bdf", signals, 512, {start_s: 1, start_s + SECONDS: 9})
    return folder


def test_bdf_files_with_a_table_of_picks_and_the_clip(biosemi, tmp_path):
    write_clip(tmp_path / "<b>.mov", SECONDS)
    picks = tmp_path / "survey.csv"
    picks.write_text("clip,time_s\n<b>,44\n<b>,0:46\n<b>,500\nother,3\n")
    options = ["--labels", "1=<b>", "--clips", "1=90", "--picks", picks, "--stimuli", tmp_path]
    results = json.loads(flipmark("analyze", biosemi, "--out", tmp_path, *options, "--json").stdout)
    assert spans(results["highlights"]) == pytest.approx(np.array([[40, 50]]), abs=3)
    assert still_seconds(tmp_path) == pytest.approx([45], abs=2)
    scores = {row["index"]: row for row in results["agreement"]}
    assert all(scores[i]["matched_share"] == 1 for i in ("gfs", "skin_conductance", "sound_rms"))
    timeline = pd.read_csv(tmp_path / "timeline_1.csv")
    assert timeline["heart_rate"].to_numpy() == pytest.approx(np.full(90, 72), abs=1)
    for words in ("too few participants", "picks for other", "1 pick fell outside"):
        assert any(words in warning for warning in results["warnings"])
    assert "'<b>'" not in (tmp_path / "report.html").read_text()


def test_the_typed_results_hold_the_time_and_the_depth_of_a_planted_dip(biosemi, tmp_path):
    (picks := tmp_path / "survey.csv").write_text("clip,time_s\n1,44\n1,46\n")
    results = arousal_results(biosemi, clips={1: 90}, picks=picks, stimuli=None)
    (found,) = results.test.highlights
    assert (found.start_s, found.end_s) == pytest.approx((40, 50), abs=3)
    curves = results.clips["1"].curves
    # Without their shared source, the 14 channels are independent.
    assert curves["gfs"].min() == pytest.approx(0.34, abs=0.04)
    assert results.noise_floors[0] == pytest.approx(0.34, abs=0.005)
    assert curves["gfs"].idxmin() == pytest.approx(45, abs=1.5)
    assert curves["gfs"].drop(curves.loc[33:57].index).min() > results.mean_gfs - 0.03
    assert curves["heart_rate"].mean() == pytest.approx(72, abs=0.5)
    assert results.t_tests[0].difference < -0.05
    assert (results.agreement[0].index, results.agreement[0].matched_share) == ("gfs", 1)
    assert results.agreement[0].correlation > 0.7
    assert [path.name for path in tmp_path.iterdir()] == ["survey.csv"]

    before_the_dip = arousal_results(biosemi, clips={1: 38})
    assert before_the_dip.test.highlights == before_the_dip.agreement == []


def test_without_options_a_clip_lasts_until_the_next_trigger(biosemi, tmp_path):
    results = analyze(biosemi, tmp_path)
    assert results["events"] == {"1": 5}
    assert spans(results["highlights"]) == pytest.approx(np.array([[40, 50]]), abs=3)
    assert any("100 s. State its length" in warning for warning in results["warnings"])


def test_a_dip_that_fills_much_of_its_clip_is_named_in_a_warning(tmp_path):
    for n in range(8):
        signals = viewer_signals(n, 62, 128, [21, 31, 41])
        write_bdf(tmp_path / f"p{n}.bdf", signals, 128, {1: 1})
    results = analyze(tmp_path, tmp_path, clips={"1": 60})
    assert results["highlights"] == []
    assert any("further than chance at 0:2" in warning for warning in results["warnings"])


def test_one_participant_on_four_channels_is_warned_of_both(tmp_path):
    signals = viewer_signals(0, 90, 128, [40], LABELS[:5]) | {LABELS[4]: (np.zeros(90 * 128), "uV")}
    results = analyze(write_bdf(tmp_path / "a.bdf", signals, 128, {2: 1}), tmp_path, clips={1: 99})
    assert (results["highlights"], round(results["noise_floor"], 2)) == ([], 0.67)
    assert results["uncorrected"]["dips"][0]["p_value"] is None
    for words in ("4 channels are too few", "one alone cannot be tested", "Flat channels"):
        assert any(words in warning for warning in results["warnings"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"clips": {"7": 60}}, "Its triggers are 1 and 9"),
        ({"clips": {"1": "long"}}, "Give seconds"),
        ({"clips": "1=60"}, "Map triggers to seconds"),
        ({"stimuli": "nowhere"}, "is no folder"),
        ({"picks": "nowhere.csv"}, "is no file"),
        ({"picks": "picks.csv"}, "line 2"),
        ({"clean": "faster"}, "no cleaning 'faster'"),
    ],
)
def test_bad_options_name_their_remedy(biosemi, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "picks.csv").write_text("clip,time\n1,soon\n")
    with pytest.raises(InputError, match=message):
        analyze(biosemi / "p0.bdf", tmp_path, **options)


def test_a_settings_file_names_the_line_of_a_clip_without_a_length(biosemi, tmp_path):
    (settings := tmp_path / "settings.yaml").write_text("version: 1\nclips:\n  1:\n")
    with pytest.raises(InputError, match=r"line 3: clips\.1: the value is empty"):
        analyze(biosemi / "p0.bdf", tmp_path, settings=settings)
