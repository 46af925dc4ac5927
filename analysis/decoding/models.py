"""The decoders of epochs. The default is fixed beforehand, never picked by its score."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from sklearn.base import BaseEstimator
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from flipmark.analysis.decoding.estimators import paper
from flipmark.analysis.decoding.estimators.ensemble import CLIP_SD, ErpEnsemble
from flipmark.analysis.decoding.estimators.signals import Floats, bin_size
from flipmark.analysis.decoding.estimators.spatial import EpochReducer
from flipmark.analysis.decoding.estimators.toeplitz import ToeplitzLda
from flipmark.errors import InputError, suggest

DEFAULT = "erp-ensemble"
ALL, QUICK, ALL_NETWORKS = "all", "quick", "networks"
NETWORKS = ("cnn-3", "cnn-42", "lstm", "eegnet", "autoencoder", "spectra")

_LDA_RATE_HZ = 32.0
# The tangent space has about 4.5 × channels² dimensions: 18,000 at 64 channels.
_MOST_CHANNELS_OF_COVARIANCES = 16
_XDAWN_FILTERS = 4


@dataclass(frozen=True, slots=True)
class Decoder:
    """A scikit-learn classifier, with its name and what `evaluate` must know to fit it."""

    name: str
    description: str  # For the methods paragraph.
    estimator: BaseEstimator
    tuned: bool = False  # Its `fit` takes `splits`, folds within the training trials.
    optimistic: bool = False  # Scored on random splits, by the best of its `candidates`.
    network: bool = False  # Its `fit` takes `groups` and `progress`.


def default_erp_decoder(times_s: Floats) -> Decoder:
    """Make the default decoder of epochs (n_trials, n_channels, n_times) sampled at `times_s`."""
    return Decoder(
        DEFAULT,
        f"soft clipping at {CLIP_SD:g} robust standard deviations, spatial whitening, and a fixed "
        "vote of block-Toeplitz LDA (with a denoised template, at five latencies) and logistic "
        "regression in the Riemannian tangent space of ERP covariances in three bands",
        ErpEnsemble(_rate_hz(times_s)),
    )


def decoder_named(name: str, times_s: Floats) -> Decoder:
    """Make the decoder called `name`, for epochs that are sampled at `times_s`."""
    if name in NETWORKS:  # The catalogue imports this module.
        from flipmark.analysis.decoding.networks.catalogue import network_decoders

        return network_decoders(_rate_hz(times_s), times_s)[name]
    return default_erp_decoder(times_s) if name == DEFAULT else _DECODERS[name](name, times_s)


def expand_decoders(
    names: Sequence[str],
    quick: Collection[str],
    networks: Collection[str],
    defaults: Collection[str] = (),
) -> list[str]:
    """Turn what `--decoders` says into single decoders, each once, alike for every analysis.

    Parameters
    ----------
    names : sequence of str
        Names of decoders; ``all`` for every one, ``networks`` for the networks, which take
        minutes, and ``quick`` for the rest.
    quick, networks : collection of str
        What the analysis offers, in the order of the result.
    defaults : collection of str
        Further names that may be said, and that add nothing since they are always scored.
    """
    known = [*quick, *networks, *defaults, "default", ALL, QUICK, ALL_NETWORKS]
    for name in names:
        if name not in known:
            raise InputError(f"There is no decoder '{name}'. {suggest(name, known)}")
    offered = {**dict.fromkeys(quick, QUICK), **dict.fromkeys(networks, ALL_NETWORKS)}
    return [name for name, group in offered.items() if {name, group, ALL} & {*names}]


def chosen_decoders(names: Sequence[str], own: Sequence[str] = ()) -> list[str]:
    """List the decoders that `names` asks for, among the shared ones and an analysis's `own`."""
    honest = ["paper"] * ("paper-optimistic" in names)  # To stand beside the optimistic score.
    return expand_decoders([*names, *honest], [*own, *_DECODERS], NETWORKS, [DEFAULT])


def needs_long_epochs(name: str) -> bool:
    """Tell whether the decoder's epochs must reach `paper.END_S`."""
    return name.startswith("paper")


def _rate_hz(times_s: Floats) -> float:
    """Find the sampling rate from the samples' times."""
    return round(float((len(times_s) - 1) / (times_s[-1] - times_s[0])), 6)


def _lda_decoder(name: str, times_s: Floats) -> Decoder:
    """Make the shrinkage LDA or the block-Toeplitz LDA."""
    size = bin_size(_rate_hz(times_s), _LDA_RATE_HZ)
    if name == "lda":
        lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
        words, steps = "Ledoit–Wolf shrinkage", (EpochReducer(size, flat=True), lda)
    else:
        words, steps = "a block-Toeplitz covariance", (EpochReducer(size), ToeplitzLda())
    description = f"LDA with {words}, on samples at about {_LDA_RATE_HZ:g} Hz"
    return Decoder(name, description, make_pipeline(*steps))


def _riemannian_decoder(name: str, times_s: Floats) -> Decoder:
    """Make one of pyRiemann's pipelines on ERP covariances."""
    from pyriemann.classification import MDM
    from pyriemann.estimation import ERPCovariances, XdawnCovariances
    from pyriemann.tangentspace import TangentSpace

    words = "ERP covariances (OAS shrinkage)"
    steps = EpochReducer(1, _MOST_CHANNELS_OF_COVARIANCES), ERPCovariances(estimator="oas")
    if name == "xdawn-tangent":
        words = f"xDAWN covariances with up to {_XDAWN_FILTERS} filters a class"
        xdawn = XdawnCovariances(_XDAWN_FILTERS, estimator="oas", xdawn_estimator="oas")
        steps = EpochReducer(), xdawn
    if name == "mdm":
        words += ", classified by the nearest Riemannian mean"
        return Decoder(name, words, make_pipeline(*steps, MDM()))
    words += ", projected to the Riemannian tangent space and classified by logistic regression"
    logistic = LogisticRegression(max_iter=1000)
    return Decoder(name, words, make_pipeline(*steps, TangentSpace(), logistic))


def _paper_decoder(name: str, times_s: Floats) -> Decoder:
    """Make the SVM of Healy et al. (2010), with honest or with optimistic tuning."""
    is_optimistic = name == "paper-optimistic"
    description = (
        "the same on random 66/33 splits, with features selected on all trials and "
        "the SVM tuned on the test set, which is optimistic"
        if is_optimistic
        else f"{paper.FEATURES_A_CHANNEL} features a channel scaled to [−1, 1], of which a linear "
        f"SVM selected {paper.SELECTED}, and RBF SVMs on balanced bags, tuned within the training "
        "folds (Healy et al., 2010)"
    )
    return Decoder(name, description, paper.PaperSvm(times_s), tuned=True, optimistic=is_optimistic)


_DECODERS: dict[str, Callable[[str, Floats], Decoder]] = {
    "lda": _lda_decoder,
    "toeplitz-lda": _lda_decoder,
    "erp-tangent": _riemannian_decoder,
    "xdawn-tangent": _riemannian_decoder,
    "mdm": _riemannian_decoder,
    "paper": _paper_decoder,
    "paper-optimistic": _paper_decoder,
}
