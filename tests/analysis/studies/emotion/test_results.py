"""The typed results, on EEG in which NumPy planted a known effect."""

import numpy as np
import pandas as pd
import pytest

from flipmark.analysis.studies.emotion import emotion_results
from flipmark.analysis.studies.emotion.classifiers import NAMES, chosen_classifiers

CHANNELS = ["F3", "F4", "O1", "O2"]
RATE_HZ = 128
OPTIONS = {"labels": {"0": "sad", "1": "happy"}, "clean": "none", "decoders": ["default"]}
OPTIONS |= {"device": {"rate_hz": RATE_HZ, "unit": "uV"}}


def write_participant(folder, number, gain=1.0, classes=(0, 1, 1, 0) * 3):
    """F3 and F4 have 20 µV of alpha, which on F4 is `gain` times as large in blocks of class 1."""
    column = np.repeat(classes, 8 * RATE_HZ)
    eeg_uv = np.random.default_rng(number).normal(0, 5, (len(column), len(CHANNELS)))
    alpha_uv = 20 * np.sin(2 * np.pi * 10.3 * np.arange(len(column)) / RATE_HZ)
    eeg_uv[:, 0] += alpha_uv
    eeg_uv[:, 1] += alpha_uv * np.where(column == 1, gain, 1)
    table = pd.DataFrame(eeg_uv.round(2), columns=CHANNELS).assign(**{"class": column})
    path = folder / f"sub-0{number}" / "eeg.csv"
    path.parent.mkdir()
    table.to_csv(path, index=False)
    return path


@pytest.mark.slow
def test_planted_alpha_is_found_at_its_size_and_in_its_band_channel_and_blocks(tmp_path):
    files = [write_participant(tmp_path, number, gain=2) for number in (1, 2, 3)]
    results = emotion_results(files, **OPTIONS)
    headline = results.scores[0]
    assert headline is results.main_score("band-lda", "honest")
    assert (headline.task.classes, headline.evaluation.held_out) == (["happy", "sad"], "block")
    assert headline.evaluation.score > 0.95
    assert headline.evaluation.above_chance
    assert results.roc["auc"].iloc[0] == pytest.approx(headline.evaluation.score)
    assert results.main_score("knn", "paper").evaluation.optimistic
    assert results.main_score("mlp", "honest") is None
    assert results.confound == "every session had its blocks in the same order"

    asymmetry = results.asymmetry  # Twice the amplitude is four times the power.
    assert (asymmetry.pairs, asymmetry.participants) == (["F4 − F3"], 3)
    assert asymmetry.by_label.to_dict() == pytest.approx({"happy": np.log(4), "sad": 0}, abs=0.05)
    assert 1.3 < asymmetry.interval[0] < asymmetry.difference < asymmetry.interval[1] < 1.5
    losses = results.band_importance.set_index("band")["loss"]
    assert losses["alpha"] > 0.3
    assert losses.drop("alpha").abs().max() < 0.05
    channel, band = np.unravel_index(results.patterns[0].argmax(), results.patterns[0].shape)
    assert (results.pooled.info.ch_names[channel], losses.index[band]) == ("F4", "alpha")
    is_raised = results.pooled.features.table()["F4_F3_alpha_asymmetry"] > np.log(2)
    assert is_raised.tolist() == (results.pooled.windows["start_s"] // 8 % 4).isin([1, 2]).tolist()
    assert sorted(path for path in tmp_path.rglob("*") if path.is_file()) == files


@pytest.mark.slow
def test_nothing_is_found_where_nothing_was_planted(tmp_path):
    results = emotion_results([write_participant(tmp_path, n) for n in (1, 2, 3)], **OPTIONS)
    assert not results.scores[0].evaluation.above_chance
    assert results.asymmetry.difference == pytest.approx(0, abs=0.05)
    assert results.spikes.empty


def test_a_single_label_has_features_but_no_score(tmp_path):
    path = write_participant(tmp_path, 1)
    results = emotion_results(path, **OPTIONS | {"labels": {"0": "sad"}})
    assert set(results.pooled.windows["label"]) == {"sad"}
    assert not results.scores
    assert results.main_score("band-lda", "honest") is None


def test_all_is_the_quick_classifiers_and_the_networks():
    assert chosen_classifiers(["all"]) == list(NAMES)
    assert chosen_classifiers(["networks"]) == ["band-lda", "eegnet"]
    assert chosen_classifiers(["quick"]) == [name for name in NAMES if name != "eegnet"]
