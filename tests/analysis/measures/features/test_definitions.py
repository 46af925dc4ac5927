"""Each feature against antropy, or against a value that can be worked out."""

import math
import os
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from scipy import signal, stats

from flipmark.analysis.measures.features import window_features

# In a process of its own, where it need not compile.
ANTROPY = """
import sys, antropy as a, numpy as np
given = np.load(sys.argv[1])
np.savez(sys.argv[2], **{key: [
    [a.spectral_entropy(x, 1, normalize=True), *a.hjorth_params(x), a.detrended_fluctuation(x),
     a.higuchi_fd(x), a.katz_fd(x), a.petrosian_fd(x)] for x in given[key]] for key in given})
"""
ITS_NAMES = ["spectral_entropy", "hjorth_mobility", "hjorth_complexity", "dfa"]
ITS_NAMES += ["higuchi_dimension", "katz_dimension", "petrosian_dimension"]


def features_of(traces, rate_hz=128):
    found = window_features(np.atleast_2d(traces)[:, np.newaxis], rate_hz, ["Cz"])
    return dict(zip(found.names, found.values[:, 0].T.astype(float), strict=True))


def noise(count=200, n_times=256):
    return np.random.default_rng(0).normal(0, 10, (count, n_times))


def sine(frequency_hz, rate_hz=128):
    return 10 * np.sin(2 * np.pi * frequency_hz * np.arange(2 * rate_hz) / rate_hz + 0.3)


@pytest.mark.slow
@pytest.mark.skipif(not find_spec("antropy"), reason="antropy is not installed")
def test_features_agree_with_antropy(tmp_path):
    traces = {}
    for n_times in (125, 256, 500, 2048):
        white = noise(4, n_times)
        smooth = signal.lfilter(*signal.butter(4, 0.1), white[1])
        stepped = np.round(800 + white[3] / 5)  # Equal neighbours, as from a coarse converter.
        traces[str(n_times)] = np.array([white[0], smooth, 4200 + white[2].cumsum(), stepped])
    np.savez(tmp_path / "in.npz", **traces)
    command = [sys.executable, "-c", ANTROPY, tmp_path / "in.npz", tmp_path / "out.npz"]
    subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=True)
    with np.load(tmp_path / "out.npz") as theirs:
        for key, given in traces.items():
            ours = features_of(given, int(key) / 2)
            for name, expected in zip(ITS_NAMES, theirs[key].T, strict=True):
                np.testing.assert_allclose(ours[name], expected, rtol=1e-5, err_msg=name)


@pytest.mark.parametrize("rate_hz", [128, 250, 1000])
@pytest.mark.parametrize(
    ("band", "frequency_hz"),
    [("delta", 2), ("theta", 6.2), ("alpha", 10), ("beta", 21.3), ("gamma", 45)],
)
def test_a_sine_puts_half_its_squared_amplitude_in_its_band(band, frequency_hz, rate_hz):
    found = features_of(4200 + sine(frequency_hz, rate_hz), rate_hz)
    powers = {name: value[0] for name, value in found.items() if name.endswith("_power")}
    assert powers.pop(f"{band}_power") == pytest.approx(50, rel=0.005)
    assert max(powers.values()) < 0.1


def test_moments_agree_with_scipy():
    traces = np.exp(noise(5) / 10)
    found = features_of(traces)
    for name, expected in {
        "sd": traces.std(axis=1, ddof=1),
        "variance": traces.var(axis=1),
        "hjorth_activity": traces.var(axis=1),
        "skewness": stats.skew(traces, axis=1),
        "kurtosis": stats.kurtosis(traces, axis=1, fisher=False),
    }.items():
        np.testing.assert_allclose(found[name], expected, rtol=1e-6, err_msg=name)


@pytest.mark.parametrize(
    ("level", "half_period"), [("d1", 1), ("d2", 2), ("d3", 4), ("d4", 8), ("a4", 16)]
)
def test_a_square_wave_has_all_its_energy_at_one_haar_level(level, half_period):
    found = features_of(np.resize(np.repeat([3.0, -3.0], half_period), 256))
    energies = {name: value[0] for name, value in found.items() if name.startswith("haar")}
    assert energies == pytest.approx(dict.fromkeys(energies, 0) | {f"haar_{level}_energy": 9})


@pytest.mark.parametrize(("hurst", "tolerance"), [(0.3, 0.06), (0.5, 0.02), (0.8, 0.1)])
def test_hurst_exponent_of_fractional_noise(hurst, tolerance):
    """Rescaled range is known to lean towards 0.5 in short windows."""
    lags = np.abs(np.subtract.outer(np.arange(256), np.arange(256)))
    covariance = sum(w * np.abs(lags + s) ** (2 * hurst) for w, s in [(1, 1), (-2, 0), (1, -1)])
    traces = noise() @ np.linalg.cholesky(covariance).T
    assert features_of(traces)["hurst"].mean() == pytest.approx(hurst, abs=tolerance)


@pytest.mark.parametrize("rate_hz", [128, 500])
def test_correlation_dimension_of_noise_and_of_a_cycle(rate_hz):
    # Two normal samples lie within r SD of each other with the probability erf(r / 2).
    of_noise = 4 * math.log2(math.erf(1 / 2) / math.erf(1 / 4))
    found = features_of(noise(100, 2 * rate_hz), rate_hz)["correlation_dimension"]
    assert found.mean() == pytest.approx(of_noise, abs=0.05)
    of_cycle = features_of(sine(7.31, rate_hz), rate_hz)["correlation_dimension"]
    assert of_cycle == pytest.approx(1, abs=0.15)
