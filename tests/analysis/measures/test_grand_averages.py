import mne
import numpy as np
import pytest
from scipy import ndimage, sparse, stats

from flipmark.analysis.decoding.combining import OwnScore, combined
from flipmark.analysis.measures.averages import Average, Averages, Difference
from flipmark.analysis.measures.grand_averages import grand_averages

TIMES_S = np.arange(-10, 80) / 100
CHANNELS = ["Fz", "Cz", "Pz"]


def differences_uv(count, response_uv, seed):
    noise = np.random.default_rng(seed).normal(0, 4, (count, 3, len(TIMES_S)))
    waves_uv = ndimage.gaussian_filter1d(noise, 3)
    waves_uv[:, 2] += response_uv * np.exp(-(((TIMES_S - 0.35) / 0.08) ** 2))
    return waves_uv


def own(wave_uv, channels=CHANNELS, classes=("standard", "target"), times_s=TIMES_S):
    info = mne.create_info(len(wave_uv), 1 / (times_s[1] - times_s[0]), "eeg")
    wave = Average(mne.EvokedArray(1e-6 * wave_uv, info, times_s[0], nave=40), 0 * wave_uv)
    return Averages(times_s, list(channels), list(classes), [], Difference(wave, None))


def grand_of(waves_uv):
    return grand_averages({str(n): own(wave_uv) for n, wave_uv in enumerate(waves_uv)}).averages


@pytest.mark.slow
def test_a_planted_response_is_found_as_mne_finds_it():
    waves_uv = differences_uv(9, 2, seed=0)
    difference = grand_of(waves_uv).difference
    assert difference.peak.channel == 2
    assert TIMES_S[difference.peak.sample] == pytest.approx(0.35, abs=0.05)
    _, clusters, p_values, _ = mne.stats.permutation_cluster_1samp_test(
        waves_uv[..., TIMES_S >= 0].transpose(0, 2, 1),
        threshold=stats.t.ppf(0.975, 8),
        adjacency=sparse.coo_matrix(np.eye(3)),
        t_power=2,
        out_type="mask",
        verbose="error",
    )
    assert difference.p_value == pytest.approx(p_values.min(), abs=0.005)
    assert (clusters[p_values.argmin()] == difference.reliable[:, TIMES_S >= 0].T).all()


@pytest.mark.parametrize("count", [7, 15])
def test_noise_is_rarely_found(count):
    p_values = [grand_of(differences_uv(count, 0, seed)).difference.p_value for seed in range(20)]
    assert np.sum(np.array(p_values) < 0.05) <= 3


def test_five_participants_have_no_test():
    assert grand_of(differences_uv(5, 50, 0)).difference.p_value is None


def test_other_channels_rates_and_orders_of_classes_are_reconciled():
    wave_uv, fine_s = np.outer([1, 2, 3], TIMES_S), np.arange(-20, 160) / 200
    grand = grand_averages(
        {
            "plain": own(wave_uv),
            "lacks Cz": own(wave_uv[[2, 0]], ["Pz", "Fz"]),
            "reversed": own(-wave_uv, classes=("target", "standard")),
            "faster": own(np.outer([1, 2, 3], fine_s), times_s=fine_s),
            "other": own(9 * wave_uv, classes=("house", "face")),
        }
    )
    np.testing.assert_allclose(grand.averages.difference.wave.mean_uv, wave_uv, atol=1e-9)
    assert (grand.left_out, grand.partial_channels) == ({"other": "other conditions"}, ["Cz"])


def test_scores_that_prove_nothing_alone_can_together_and_noise_does_not():
    null = np.random.default_rng(0).normal(0.5, 0.1, 999)

    def group(scores, arrangements=16, null=null):
        result = {"folds": 4, "chance": 0.5, "held_out": "block"}
        why = "too few" if null is not None else "confounded"
        return combined(
            [OwnScore(result | {"score": s}, 0.2, null, arrangements, why) for s in scores]
        )

    assert group([0.6] * 9)[0]["p_value"] < 0.01
    assert group([0.6] * 9)[0]["interval"] == pytest.approx([0.6 - 0.2 / 3, 0.6 + 0.2 / 3])
    p_values = [group(scores)[0]["p_value"] for scores in null[:900].reshape(100, 9)]
    assert 1 <= np.sum(np.array(p_values) < 0.05) <= 10
    assert "too few ways" in group([0.9] * 2, arrangements=4)[1]
    assert group([0.9] * 9, null=None)[1] == "confounded"
