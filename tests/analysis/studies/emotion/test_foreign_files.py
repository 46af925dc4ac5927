"""Other programs' recordings: Emotiv tables with a class column, and DEAP."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from flipmark import InputError
from flipmark.analysis import analyze
from flipmark.analysis.studies.emotion.classifiers import NAMES
from tests.support.exports import deap_arrays

pytestmark = pytest.mark.slow

CHANNELS = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]


def write_blocks(path, labels, alpha_uv=0.0, block_s=8):
    """Blocks of label 1 have alpha on O1 and O2."""
    classes = np.repeat(labels, 128 * block_s)
    eeg_uv = np.random.default_rng(0).normal(4000, 10, (len(classes), len(CHANNELS)))
    alpha = np.sin(2 * np.pi * 10.3 * np.arange(len(classes)) / 128) * (classes == 1)
    eeg_uv[:, 6:8] += alpha_uv * alpha[:, np.newaxis]
    pd.DataFrame(eeg_uv.round(2), columns=CHANNELS).assign(**{"class": classes}).to_csv(
        path, index=False
    )
    return path


@pytest.mark.usefixtures("undrawn")
def test_every_classifier_learns_a_strong_effect(tmp_path):
    path = write_blocks(tmp_path / "eeg.csv", [0, 1] * 3, alpha_uv=30, block_s=24)
    results = analyze(path, tmp_path, decoders=["all"], clean="none")
    scores = {name: each["score"] for name, each in results["decoders"].items()}
    assert list(scores) == list(NAMES)
    assert min(scores.values()) > 0.85, scores
    assert results["decoding"]["model"] == "band-lda"
    assert max(results["importance"], key=lambda row: row["loss"])["band"] == "alpha"


def test_a_model_that_predicts_one_class_is_called_out(tmp_path):
    path = write_blocks(tmp_path / "eeg.csv", [0, 0, 0, 0, 0, 0, 0, 0, 1] * 3)
    results = analyze(path, tmp_path, decoders=["rbf-svm", "extra-trees"], clean="none")
    assert results["decoders"]["extra-trees"]["predicts_one_class"]
    assert any("extra-trees predicts one class" in text for text in results["warnings"])


def test_bad_input_names_its_remedy(tmp_path):
    path = write_blocks(tmp_path / "eeg.csv", [0, 1] * 4, block_s=1)
    with pytest.raises(InputError, match=r"no decoder 'forest'.*random-forest"):
        analyze(path, tmp_path, analysis="emotion", decoders=["forest"])
    with pytest.raises(InputError, match="no block of 2 s"):
        analyze(path, tmp_path, analysis="emotion")
    with pytest.raises(InputError, match="has only '0'"):
        analyze(path, tmp_path, analysis="emotion", labels={"7": "calm"})


def test_real_eye_state_loses_its_spikes_and_has_both_scores(data_dir, tmp_path):
    labels = {"0": "open", "1": "closed"}
    results = analyze(data_dir / "emotiv-eye-state", tmp_path, labels=labels, decoders=["knn"])
    spikes = {each["sample"]: each["window"] for each in results["spikes"]}
    assert spikes == dict.fromkeys([898, 10386, 11509, 13179], "rejected")
    assert results["cleaning"]["epochs_rejected"] < 10
    assert (results["decoding"]["metric"], results["decoding"]["held_out"]) == ("auc", "block")
    assert results["decoding"]["classes"] == results["paper_protocol"]["classes"]
    assert results["paper_protocol"]["accuracy"] < 0.75  # Without overlap, little can leak.
    assert not results["confounded_with_time"]


@pytest.mark.usefixtures("undrawn")
def test_deap_is_scored_by_held_out_trial_and_participant(tmp_path):
    """Valence is planted and arousal is not, though every trial has a signature of its own."""
    for number in (1, 2):
        arrays = deap_arrays(trials=12, seed=number)
        arrays["labels"][:, 0], arrays["labels"][:, 1] = [3, 7] * 6, [2, 2, 8, 8] * 3
        arrays["data"] *= np.random.default_rng(number).lognormal(0, 0.1, (12, 40, 1))
        arrays["data"][1::2, :4] += 8 * np.sin(2 * np.pi * 10 * np.arange(8064) / 128)
        savemat(tmp_path / f"s0{number}.mat", arrays)
    results = analyze(tmp_path, tmp_path / "out", decoders=["default"], clean="none")
    honest = {s["task"]: s for s in results["scores"] if s["protocol"] == "honest"}
    assert results["events"] == {"trial": 24}
    assert (results["decoding"]["task"], results["decoding"]["held_out"]) == ("valence", "trial")
    assert honest["valence across participants"]["held_out"] == "participant"
    assert min(honest[task]["score"] for task in honest if "valence" in task) > 0.9
    assert min(honest[task]["p_value"] for task in honest if "arousal" in task) > 0.05
    assert not results["confounded_with_time"]


def test_marked_pictures_of_one_block_stay_together_and_stray_markers_do_no_harm(tmp_path):
    path = write_blocks(tmp_path / "eeg.csv", [0, 1] * 3 + [0], block_s=24)
    rows = [f"{4 * n},4,{'ab'[n // 6 % 2]}" for n in range(36)] + ["1,0.5,key", "160,4,end"]
    (tmp_path / "rows.txt").write_text("\n".join(["onset,duration,label", *rows]))
    results = analyze(path, tmp_path, events=tmp_path / "rows.txt", clean="none")
    assert results["decoding"]["folds"] == 3
    assert (results["windows"]["a"], results["windows"]["b"]) == (36, 36)
    assert any("Too brief to be decoded: end" in text for text in results["warnings"])
