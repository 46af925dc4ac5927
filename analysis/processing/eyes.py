"""Finds blinks, and the matrices that remove the eyes from the EEG, by regression or by ICA.

All signals here are in µV and without drift, with the shape (n_channels, n_times).
mne-icalabel is not used: it adds over 70 MB with its runtime, and expects an average reference and
a band of 1 to 100 Hz, which a recipe need not have.
"""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np
from numpy.typing import NDArray
from scipy.signal import find_peaks
from scipy.stats import median_abs_deviation

from flipmark.analysis.processing.filtering import Filter, filtered

Floats = NDArray[np.float64]
Samples = NDArray[np.intp]

LEAST_BLINK_SHARE = 0.05  # Of the mean blink's power over the scalp.
LEAST_EYE_CORRELATION = 0.7

_EYE_BAND = Filter(None, 10.0, order=4)
_ROWS_FROM_THE_FRONT = tuple(map(re.compile, (r"FP[12Z]", r"AF\d|AFZ", r"F[1-4Z]")))
_FRONTAL = re.compile(r"(FP|AF|F|FT)(\d+|Z)")
_LEAST_BLINK_UV, _BLINK_SDS, _BLINKS_APART_S = 30.0, 4.0, 0.4
_FEWEST_BLINKS = 3
_MOST_COMPONENTS, _MOST_FITTED_SAMPLES, _MOST_ITERATIONS = 32, 40_000, 200
_SAMPLES_PER_WEIGHT = 20
_RANK_TOLERANCE = 1e-9
_WILD_UV = 1000.0


@dataclass(frozen=True, slots=True, eq=False)
class IcaMatrices:
    """The matrices of an ICA, between channels in µV and components of unit variance."""

    unmixing: Floats  # (n_components, n_channels)
    mixing: Floats  # (n_channels, n_components)

    def removing(self, components: Sequence[int]) -> Floats:
        """Return the matrix that takes some components out of the channels."""
        chosen = list(components)
        return np.eye(len(self.mixing)) - self.mixing[:, chosen] @ self.unmixing[chosen]


def frontmost(channels: Sequence[str]) -> list[int]:
    """Return the places of the channels in the row nearest to the eyes, if any is frontal."""
    rows = (
        [at for at, name in enumerate(channels) if row.fullmatch(name.upper())]
        for row in _ROWS_FROM_THE_FRONT
    )
    return next(filter(None, rows), [])


def find_blinks(traces_uv: Floats, rate_hz: float) -> Samples:
    """Return the samples at which blinks peak, in the trace that shows them most clearly."""
    if not len(traces_uv):
        return np.empty(0, np.intp)
    traces_uv = filtered(traces_uv, rate_hz, _EYE_BAND)
    traces_uv = np.vstack([traces_uv, -traces_uv])  # Below the eye, a blink is negative.
    trace_uv = traces_uv[np.quantile(traces_uv, 0.998, axis=1).argmax()]
    height_uv = max(_LEAST_BLINK_UV, _BLINK_SDS * median_abs_deviation(trace_uv, scale="normal"))
    peaks, _ = find_peaks(trace_uv, (height_uv, _WILD_UV), distance=_BLINKS_APART_S * rate_hz)
    # Beside real blinks, the small peaks are their rebounds and other movements.
    return peaks[trace_uv[peaks] >= np.quantile(trace_uv[peaks], 0.9) / 3] if len(peaks) else peaks


def regression_weights(eeg_uv: Floats, eyes_uv: Floats, rate_hz: float) -> Floats:
    """Estimate how much of each eye channel reaches each EEG channel; (n_eeg, n_eyes).

    References
    ----------
    Gratton, Coles & Donchin (1983), Electroenceph. Clin. Neurophysiol. 55, 468-484.
    """
    kinds = ["eeg"] * len(eeg_uv) + ["eog"] * len(eyes_uv)
    info = mne.create_info(len(kinds), rate_hz, kinds)
    # Above the eyes' own band, the eye channels hold only noise, which would shrink the weights.
    both_uv = filtered(np.vstack([eeg_uv, eyes_uv]), rate_hz, _EYE_BAND)
    raw = mne.io.RawArray(both_uv[:, np.abs(both_uv).max(axis=0) < _WILD_UV], info, verbose="error")
    raw.set_eeg_reference([], verbose="error")
    with mne.use_log_level("error"):
        return mne.preprocessing.EOGRegression(proj=False).fit(raw).coef_


def fitted_samples(eeg_uv: Floats) -> Floats:
    """Draw the samples on which ICA is fitted, without those of wild artefacts."""
    tame = np.flatnonzero(np.abs(eeg_uv).max(axis=0) < _WILD_UV)
    # ICA ignores their order, and a random choice cannot beat against a rhythm.
    return eeg_uv[:, np.sort(np.random.default_rng(0).permutation(tame)[:_MOST_FITTED_SAMPLES])]


def component_count(samples_uv: Floats) -> int:
    """Return how many components the samples can bear: by their rank and by their number."""
    if (by_length := int(np.sqrt(samples_uv.shape[1] / _SAMPLES_PER_WEIGHT))) < 2:
        return 0
    variances = np.linalg.eigvalsh(np.cov(samples_uv))
    rank = int((variances > _RANK_TOLERANCE * variances[-1]).sum())
    return min(rank, by_length, _MOST_COMPONENTS)


def fit_ica(samples_uv: Floats) -> IcaMatrices:
    """Fit ICA by Picard, as MNE sets it up. The largest component comes first.

    References
    ----------
    Ablin, Cardoso & Gramfort (2018), IEEE Trans. Signal Process. 66, 4040-4049.
    """
    info = mne.create_info(len(samples_uv), 100.0, "eeg")
    ica = mne.preprocessing.ICA(
        component_count(samples_uv),
        method="picard",
        fit_params={"tol": 1e-4},
        max_iter=_MOST_ITERATIONS,
        rng=0,
        verbose="error",
    )
    # Components of mere noise have no direction to converge to, and those of the eyes do early.
    with warnings.catch_warnings(action="ignore"):
        ica.fit(mne.io.RawArray(samples_uv, info, verbose="error"), verbose="error")
    unmixing = ica.unmixing_matrix_ @ ica.pca_components_[: ica.n_components_]
    unmixing /= (unmixing @ samples_uv).std(axis=1, keepdims=True)
    return IcaMatrices(unmixing, np.linalg.pinv(unmixing))


def eye_evidence(
    ica: IcaMatrices, eeg_uv: Floats, eyes_uv: Floats, blinks: Samples, rate_hz: float
) -> tuple[Floats, Floats]:
    """Return each component's share of the mean blink, and its best correlation with the eyes."""
    sources = filtered(ica.unmixing @ eeg_uv, rate_hz, _EYE_BAND)
    shares, correlations = np.zeros((2, len(sources)))
    if len(blinks) >= _FEWEST_BLINKS:
        # Against the channels' mean, so that the choice does not depend on the reference.
        parts_uv = (ica.mixing - ica.mixing.mean(axis=0)) * sources[:, blinks].mean(axis=1)
        blink_uv = parts_uv.sum(axis=1)
        shares = blink_uv @ parts_uv / (blink_uv @ blink_uv)
    if len(eyes_uv):
        both = np.corrcoef(sources, filtered(eyes_uv, rate_hz, _EYE_BAND))
        correlations = np.abs(both[: len(sources), len(sources) :]).max(axis=1)
    return shares, correlations


def eye_components(
    ica: IcaMatrices, shares: Floats, correlations: Floats, channels: Sequence[str]
) -> list[int]:
    """Choose the components that carry blinks or follow an eye channel, and are frontal."""
    is_frontal = np.array([_FRONTAL.fullmatch(name.upper()) is not None for name in channels])
    strongest = np.abs(ica.mixing - np.median(ica.mixing, axis=0)).argmax(axis=0)
    is_ocular = (shares >= LEAST_BLINK_SHARE) | (correlations >= LEAST_EYE_CORRELATION)
    return np.flatnonzero(is_ocular & (is_frontal[strongest] | ~is_frontal.any())).tolist()
