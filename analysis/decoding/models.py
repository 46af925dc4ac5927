"""The decoders of epochs. The default is fixed beforehand, never picked by its score."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

from sklearn.base import BaseEstimator
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from flipmark.analysis.decoding.estimators import paper
from flipmark.analysis.decoding.estimators.ensemble import CLIP_SD, ErpEnsemble
from flipmark.analysis.decoding.estimators.preparing import Reduce
from flipmark.analysis.decoding.estimators.signals import Floats, bin_size
from flipmark.analysis.decoding.estimators.toeplitz import ToeplitzLda
from flipmark.errors import InputError, suggest

DEFAULT = "erp-ensemble"
ALL, QUICK, ALL_NETWORKS = "all", "quick", "networks"
NETWORKS = ("cnn-3", "cnn-42", "lstm", "eegnet", "autoencoder", "spectra")

_LDA_RATE_HZ = 32.0
# The tangent space has about 4.5 × channels² dimensions: 18,000 at 64 channels.
_MOST_CHANNELS_OF_COVARIANCES = 16
_XDAWN_FILTERS = 4
_TANGENT_WORDS = "projected to the Riemannian tangent space and classified by logistic regression"


@dataclass(frozen=True, slots=True)
class Decoder:
    name: str
    description: str  # For the methods paragraph.
    estimator: BaseEstimator
    tuned: bool = False  # Its `fit` takes `splits`, folds within the training trials.
    optimistic: bool = False  # Scored on random splits, by the best of its `candidates`.
    network: bool = False  # Its `fit` takes `groups` and `progress`.


def default_erp_decoder(times_s: Floats) -> Decoder:
    """For epochs of shape (n_trials, n_channels, n_times), sampled at `times_s`."""
    return Decoder(
        DEFAULT,
        f"soft clipping at {CLIP_SD:g} robust standard deviations, spatial whitening, and a fixed "
        "vote of block-Toeplitz LDA (with a denoised template, at five latencies) and logistic "
        "regression in the Riemannian tangent space of ERP covariances in three bands",
        ErpEnsemble(_rate_hz(times_s)),
    )


def decoder_named(name: str, times_s: Floats) -> Decoder:
    if name in NETWORKS:  # The catalogue imports this module.
        from flipmark.analysis.decoding.networks.catalogue import network_decoders

        return network_decoders(_rate_hz(times_s), times_s)[name]
    return default_erp_decoder(times_s) if name == DEFAULT else _DECODERS[name](times_s)


def expand_decoders(
    names: Sequence[str],
    quick: Collection[str],
    networks: Collection[str],
    defaults: Collection[str] = (),
) -> list[str]:
    """Turn what `--decoders` says into single decoders, each once, in the same way for every study.

    Parameters
    ----------
    names : sequence of str
        Names of decoders; ``all`` for every one, ``networks`` for the networks, which take
        minutes, and ``quick`` for the rest.
    quick, networks : collection of str
        What the study offers, in the order of the result.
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
    """List the decoders of epochs that `names` asks for, among the shared and a study's `own`."""
    honest = ["paper"] * ("paper-optimistic" in names)  # The one never stands without the other.
    return expand_decoders([*names, *honest], [*own, *_DECODERS], NETWORKS, [DEFAULT])


def needs_long_epochs(name: str) -> bool:
    """Whether its epochs must reach `paper.END_S`."""
    return name.startswith("paper")


def _rate_hz(times_s: Floats) -> float:
    return round(float((len(times_s) - 1) / (times_s[-1] - times_s[0])), 6)


def _lda(times_s: Floats) -> Decoder:
    reduce = Reduce(bin_size(_rate_hz(times_s), _LDA_RATE_HZ), flat=True)
    return Decoder(
        "lda",
        f"LDA with Ledoit–Wolf shrinkage, on samples at about {_LDA_RATE_HZ:g} Hz",
        make_pipeline(reduce, LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")),
    )


def _toeplitz(times_s: Floats) -> Decoder:
    return Decoder(
        "toeplitz-lda",
        f"LDA with a block-Toeplitz covariance, on samples at about {_LDA_RATE_HZ:g} Hz",
        make_pipeline(Reduce(bin_size(_rate_hz(times_s), _LDA_RATE_HZ)), ToeplitzLda()),
    )


def _erp_tangent(times_s: Floats) -> Decoder:
    from pyriemann.estimation import ERPCovariances
    from pyriemann.tangentspace import TangentSpace

    covariances = Reduce(1, _MOST_CHANNELS_OF_COVARIANCES), ERPCovariances(estimator="oas")
    return Decoder(
        "erp-tangent",
        f"ERP covariances (OAS shrinkage), {_TANGENT_WORDS}",
        make_pipeline(*covariances, TangentSpace(), LogisticRegression(max_iter=1000)),
    )


def _xdawn_tangent(times_s: Floats) -> Decoder:
    from pyriemann.estimation import XdawnCovariances
    from pyriemann.tangentspace import TangentSpace

    covariances = XdawnCovariances(_XDAWN_FILTERS, estimator="oas", xdawn_estimator="oas")
    return Decoder(
        "xdawn-tangent",
        f"xDAWN covariances with up to {_XDAWN_FILTERS} filters a class, {_TANGENT_WORDS}",
        make_pipeline(Reduce(), covariances, TangentSpace(), LogisticRegression(max_iter=1000)),
    )


def _mdm(times_s: Floats) -> Decoder:
    from pyriemann.classification import MDM
    from pyriemann.estimation import ERPCovariances

    covariances = Reduce(1, _MOST_CHANNELS_OF_COVARIANCES), ERPCovariances(estimator="oas")
    return Decoder(
        "mdm",
        "ERP covariances (OAS shrinkage), classified by the nearest Riemannian mean",
        make_pipeline(*covariances, MDM()),
    )


def _paper(times_s: Floats) -> Decoder:
    return Decoder(
        "paper",
        f"{paper.FEATURES_A_CHANNEL} features a channel scaled to [−1, 1], of which a linear SVM "
        f"selected {paper.SELECTED}, and RBF SVMs on balanced bags, tuned within the training "
        "folds (Healy et al., 2010)",
        paper.PaperSvm(times_s),
        tuned=True,
    )


def _paper_optimistic(times_s: Floats) -> Decoder:
    return replace(
        _paper(times_s),
        name="paper-optimistic",
        description="the same on random 66/33 splits, with features selected on all trials and "
        "the SVM tuned on the test set, which is optimistic",
        optimistic=True,
    )


_DECODERS: dict[str, Callable[[Floats], Decoder]] = {
    "lda": _lda,
    "toeplitz-lda": _toeplitz,
    "erp-tangent": _erp_tangent,
    "xdawn-tangent": _xdawn_tangent,
    "mdm": _mdm,
    "paper": _paper,
    "paper-optimistic": _paper_optimistic,
}
