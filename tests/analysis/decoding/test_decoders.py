import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d
from sklearn.base import clone
from sklearn.metrics import balanced_accuracy_score, roc_auc_score

from flipmark import InputError
from flipmark.analysis import analyze
from flipmark.analysis.decoding.estimators.ensemble import ErpEnsemble
from flipmark.analysis.decoding.estimators.paper import PaperSvm, balanced_rows, paper_features
from flipmark.analysis.decoding.estimators.toeplitz import toeplitz_covariance
from flipmark.analysis.decoding.evaluation import evaluate
from flipmark.analysis.decoding.models import (
    Decoder,
    chosen_decoders,
    decoder_named,
    default_erp_decoder,
)
from tests.support.recordings import coded_run, write_csv

ODDBALL = {"1": "standard", "2": "target"}
HONEST = ["lda", "toeplitz-lda", "erp-tangent", "xdawn-tangent", "mdm", "paper"]


def times(rate_hz=64, end_s=0.8):
    return np.arange(round(-0.1 * rate_hz), round(end_s * rate_hz) + 1) / rate_hz


def planted(labels, effect, channels=4, rate_hz=64, seed=0, end_s=0.8):
    """Smooth noise; class k has a bump on the last channel at 150 + 200 k ms, and class 0 none."""
    times_s = times(rate_hz, end_s)
    noise = np.random.default_rng(seed).normal(size=(len(labels), channels, len(times_s)))
    epochs = gaussian_filter1d(noise, 0.008 * rate_hz, mode="wrap")
    epochs /= epochs.std()
    bumps = np.exp(-0.5 * ((times_s - 0.15 - 0.2 * labels[:, None]) / 0.05) ** 2)
    epochs[:, -1] += effect * bumps * (labels[:, None] > 0)
    return epochs.astype(np.float32)


def trials_of(labels):
    rows = np.arange(len(labels))
    return pd.DataFrame(
        {"label": labels, "participant": "01", "run": rows * 3 // len(rows), "sequence": -1}
        | {"start_s": 2.0 * rows, "end_s": 2.0 * rows + 1, "unit": rows, "stratum": 0}
    )


def oddballs(count, seed=0):
    return np.random.default_rng([seed, 1]).permutation(np.arange(count) % 5 == 0).astype(int)


@pytest.mark.parametrize(("channels", "rate_hz"), [(1, 64), (4, 100), (14, 399), (256, 128)])
def test_the_default_learns_from_ten_targets_on_any_montage(channels, rate_hz):
    train, test = oddballs(50), oddballs(100, 1)
    model = ErpEnsemble(rate_hz).fit(planted(train, 4, channels, rate_hz), train)
    outputs = model.decision_function(planted(test, 4, channels, rate_hz, seed=1))
    assert roc_auc_score(test, outputs) > 0.9


def test_the_default_tells_three_named_classes_apart():
    labels, names = np.tile([0, 0, 0, 1, 2], 40), np.array(["rock", "rover", "satellite"])
    model = clone(ErpEnsemble(64)).fit(planted(labels, 2), names[labels])
    chosen = model.predict(planted(labels, 2, seed=1))
    assert balanced_accuracy_score(names[labels], chosen) > 0.85


def test_the_default_bears_artefacts_and_flat_or_copied_channels_in_any_unit():
    labels = oddballs(200)
    train, test = planted(labels, 2), planted(labels, 2, seed=1)
    for epochs in (train, test):
        epochs[:, 0], epochs[:, 1] = 0, epochs[:, 2]
        epochs[::17, 3, 10:30] += 500
        epochs[5] = 0
    outputs = ErpEnsemble(64).fit(train, labels).decision_function(test)
    assert roc_auc_score(labels, outputs) > 0.9
    in_volts = ErpEnsemble(64).fit(train * 1e-6, labels).decision_function(test * 1e-6)
    np.testing.assert_allclose(in_volts, outputs, atol=0.01)


def test_an_output_does_not_depend_on_the_other_test_epochs():
    labels = oddballs(100)
    model, test = ErpEnsemble(64).fit(planted(labels, 1), labels), planted(labels, 1, seed=1)
    np.testing.assert_allclose(model.decision_function(test[:1]), model.decision_function(test)[:1])


@pytest.mark.slow
def test_the_default_is_at_chance_on_noise():
    decoder, results = default_erp_decoder(times()), []
    for seed in range(20):
        labels = oddballs(150, seed)
        results.append(evaluate(decoder, planted(labels, 0, 2, seed=seed), trials_of(labels)))
    assert sum(result.above_chance for result in results) <= 3
    assert np.mean([result.score for result in results]) <= 0.53


@pytest.mark.slow
@pytest.mark.parametrize("name", HONEST)
@pytest.mark.parametrize(("classes", "channels"), [(2, 1), (3, 3)])
def test_each_decoder_finds_a_planted_response_and_none_in_noise(name, classes, channels):
    labels = np.random.default_rng(0).permutation(120) % classes
    decoder, trials = decoder_named(name, times(end_s=1)), trials_of(labels)
    assert evaluate(decoder, planted(labels, 3, channels, end_s=1), trials).score > 0.85
    assert not evaluate(decoder, planted(labels, 0, channels, end_s=1), trials).above_chance


@pytest.mark.slow
def test_the_papers_own_scheme_scores_noise_above_chance():
    labels = oddballs(150)
    noise, trials = planted(labels, 0, end_s=1), trials_of(labels)
    honest, own = (
        evaluate(decoder_named(name, times(end_s=1)), noise, trials)
        for name in ("paper", "paper-optimistic")
    )
    assert honest.score < 0.6 < 0.7 < own.score
    assert (len(own.folds), own.folds[0].test.size, own.p_value) == (30, 50, None)


def test_the_papers_features():
    times_s = times(256, 1)
    slow, fast = 7 + 2 * np.sin(2 * np.pi * 3 * times_s), np.sin(2 * np.pi * 15 * times_s)
    of_slow, of_fast = paper_features(np.array([[slow, fast]]), times_s).reshape(2, 24)
    expected = 7 + 2 * np.sin(2 * np.pi * 3 * np.linspace(0.22, 0.81, 14))
    np.testing.assert_allclose(of_slow[:14], expected, atol=0.02)
    assert (of_slow[19:].argmax(), of_fast[14:19].argmax()) == (2, 4)


def test_a_bag_holds_every_target_and_as_many_standards():
    labels = oddballs(100)
    rows = balanced_rows(labels, np.random.default_rng(0))
    assert (len(set(rows)), labels[rows].sum()) == (40, 20)


def test_tuning_holds_out_runs_within_the_training_trials():
    seen = []

    class Watched(PaperSvm):
        def fit(self, epochs, y, splits=()):
            seen.append((len(y), [(s.held_out, s.train.size, s.test.size) for s in splits]))
            return super().fit(epochs, y, splits)

    labels = np.arange(90) % 2
    decoder = Decoder("watched", "", Watched(times(end_s=1)), tuned=True)
    evaluate(decoder, planted(labels, 0, 1, end_s=1), trials_of(labels))
    assert seen == [(60, [("run", 30, 30)] * 2)] * 3


def test_a_toeplitz_covariance_keeps_the_sign_of_a_lag():
    source = np.random.default_rng(0).normal(size=(4000, 9))
    covariance = toeplitz_covariance(np.stack([source[:, 1:], source[:, :-1]], axis=1), 0)
    np.testing.assert_allclose(covariance[0, :, 1], np.eye(8, k=1), atol=0.06)


@pytest.mark.slow
def test_decoders_are_compared_in_the_report(tmp_path):
    path = write_csv(tmp_path / "run.csv", *coded_run(20))
    results = analyze(path, tmp_path, labels=ODDBALL, decoders=["quick"])
    decoders = results["decoders"]
    assert list(decoders) == ["erp-ensemble", *HONEST, "paper-optimistic"]
    assert results["decoding"]["score"] == decoders["erp-ensemble"]["score"]
    assert [name for name, each in decoders.items() if each["optimistic"]] == ["paper-optimistic"]
    shares = decoders["paper"]["channel_contributions"]
    assert max(shares, key=shares.get) == "TP9"
    assert sum(shares.values()) == pytest.approx(1)
    assert pd.read_csv(tmp_path / "decoders.csv")["decoder"].tolist() == list(decoders)
    summary, _, rest = (tmp_path / "report.html").read_text("utf-8").partition("<figure>")
    assert "optimistic" in rest
    assert "optimistic" not in summary


def test_names():
    assert chosen_decoders(["paper-optimistic", "default"]) == ["paper", "paper-optimistic"]
    with pytest.raises(InputError, match=r"no decoder 'toeplitz'\. Did you mean 'toeplitz-lda'"):
        chosen_decoders(["lda", "toeplitz"])
