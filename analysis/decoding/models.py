"""The decoders of epochs. The default is fixed beforehand, never picked by its score."""

from dataclasses import dataclass

from pyriemann.estimation import ERPCovariances, XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.base import BaseEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

# The tangent space has about 4.5 × channels² dimensions: 18,000 at 64 channels.
_MOST_CHANNELS_UNREDUCED = 16
_XDAWN_FILTERS = 4


@dataclass(frozen=True, slots=True)
class Decoder:
    name: str
    description: str  # For the methods paragraph.
    estimator: BaseEstimator


def default_erp_decoder(channel_count: int) -> Decoder:
    """For epochs of shape (n_trials, n_channels, n_times).

    References
    ----------
    Barachant & Congedo (2014), A Plug&Play P300 BCI Using Information Geometry, arXiv:1409.0107.
    """
    if channel_count <= _MOST_CHANNELS_UNREDUCED:
        name, words, covariances = "erp", "ERP covariances", ERPCovariances(estimator="oas")
    else:
        name, words = "xdawn", f"xDAWN covariances with {_XDAWN_FILTERS} filters a class"
        covariances = XdawnCovariances(_XDAWN_FILTERS, estimator="oas", xdawn_estimator="oas")
    return Decoder(
        f"{name}-tangent-logistic",
        f"{words} (OAS shrinkage), projected to the Riemannian tangent space and classified "
        "by logistic regression",
        make_pipeline(covariances, TangentSpace(), LogisticRegression(max_iter=1000)),
    )
