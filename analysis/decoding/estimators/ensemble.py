"""The default decoder. docs/decoders.md gives the reasons for it. Model files hold its arrays."""

import math
from collections.abc import Callable
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression
from threadpoolctl import ThreadpoolController

from flipmark.analysis.decoding.estimators import spatial, tangent, templates
from flipmark.analysis.decoding.estimators.signals import (
    Floats,
    bin_size,
    binned,
    class_means,
    robust_sd,
)
from flipmark.analysis.decoding.estimators.toeplitz import EvidenceClassifier
from flipmark.threads import in_slices

CLIP_SD = 3.0
RATE_HZ = 64.0
_TANGENT_COMPONENTS = 4
_TANGENT_C = 0.1
# The tangent space has hundreds of dimensions, so its vote grows with the rarest class. The weight
# is not learnt, since that would refit both votes several times in every fold.
_TANGENT_VOTE, _TRIALS_FOR_HALF_THE_VOTE = 0.5, 80
_VALUES_AT_A_TIME = 2**17

_Method = TypeVar("_Method")
# Its matrices are small, and NumPy's and SciPy's threads would only wait for each other.
_on_one_thread: Callable[[_Method], _Method] = ThreadpoolController().wrap(limits=1)


class ErpEnsemble(EvidenceClassifier):
    """Classifies band-passed epochs (n_trials, n_channels, n_times) at `rate_hz`, in any unit.

    An epoch's output depends on the training set and on that epoch alone. Classes have equal
    priors. All that is learnt is held in arrays.
    """

    def __init__(self, rate_hz: float = 256.0) -> None:
        self.rate_hz = rate_hz

    @_on_one_thread
    def fit(self, epochs: NDArray[Any], y: NDArray[Any]) -> Self:
        """Fit the spatial filters, the templates and the tangent-space model."""
        self.classes_, labels = np.unique(y, return_inverse=True)
        rate_hz = self.rate_hz / bin_size(self.rate_hz, RATE_HZ)
        self.limits_ = CLIP_SD * robust_sd(epochs)
        clipped = self._clipped(epochs)
        self.spatial_ = spatial.spatial_filters(clipped, labels, rate_hz)
        white = self.spatial_ @ clipped

        weighted = templates.noise_weighted(white)
        self.templates_, self.offsets_ = templates.fit_templates(weighted, labels, rate_hz)
        linear = templates.template_evidence(weighted, self.templates_, self.offsets_)

        self.leading_ = spatial.leading_directions(white, labels, rate_hz, _TANGENT_COMPONENTS)
        self.prototypes_ = np.vstack(list(self.leading_ @ class_means(white, labels)))
        self.bands_ = tangent.band_filters(white.shape[-1], rate_hz)
        covariances = self._covariances(white)
        self.references_ = covariances.mean(axis=1)
        self._fit_tangent(tangent.tangent_vectors(covariances, self.references_), labels, linear)
        return self

    @_on_one_thread
    def evidence(self, epochs: NDArray[Any]) -> Floats:
        """Return evidence (n_trials, n_classes), in which only differences within a row count."""
        white = self.spatial_ @ self._clipped(epochs)
        weighted = templates.noise_weighted(white)
        linear = templates.template_evidence(weighted, self.templates_, self.offsets_)
        vectors = tangent.tangent_vectors(self._covariances(white), self.references_)
        return linear + vectors @ self.coef_.T + self.intercept_

    def _fit_tangent(self, vectors: Floats, labels: NDArray[Any], linear: Floats) -> None:
        """Fit the tangent-space model, and scale its vote by the size of the rarest class."""
        model = LogisticRegression(C=_TANGENT_C, class_weight="balanced", max_iter=1000)
        model.fit(vectors, labels)
        coef, intercept = model.coef_, model.intercept_
        if len(self.classes_) == 2:
            coef, intercept = np.vstack([-coef, coef]) / 2, np.hstack([-intercept, intercept]) / 2
        rarest = np.bincount(labels).min()
        vote = _TANGENT_VOTE * rarest**2 / (rarest**2 + _TRIALS_FOR_HALF_THE_VOTE**2)
        own_spread = _evidence_sd(vectors @ coef.T)
        scale = vote * _evidence_sd(linear) / own_spread if own_spread else 0.0
        self.coef_, self.intercept_ = scale * coef, scale * intercept

    def _clipped(self, epochs: NDArray[Any]) -> Floats:
        """Scale the epochs, clip them softly and lower their rate."""
        step = bin_size(self.rate_hz, RATE_HZ)
        clipped = np.empty((*epochs.shape[:2], epochs.shape[2] // step))
        limits = self.limits_[:, None].astype(np.promote_types(epochs.dtype, np.float32))

        def clip(some: slice) -> None:
            """Clip as many trials as fit into the processor's cache."""
            clipped[some] = binned(np.tanh(epochs[some] / limits), step)

        at_a_time = max(1, _VALUES_AT_A_TIME // math.prod(epochs.shape[1:]))
        in_slices(clip, len(epochs), at_a_time)
        return clipped

    def _covariances(self, white: Floats) -> Floats:
        """Compute the ERP covariances of whitened epochs in each band."""
        return tangent.erp_covariances(self.leading_ @ white, self.prototypes_, self.bands_)


def _evidence_sd(evidence: Floats) -> float:
    """Measure how widely the evidence for the classes varies over trials."""
    return float(np.sqrt((evidence - evidence.mean(axis=1, keepdims=True)).var(axis=0).mean()))
