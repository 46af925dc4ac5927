"""Builds the default classifier, which is never picked by its score, and twelve others.

The default was chosen from eight linear models on a simulated cohort (`--seed 100`).
"""

from collections.abc import Sequence

from sklearn import ensemble
from sklearn.base import BaseEstimator, clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, LinearSVC
from sklearn.tree import DecisionTreeClassifier

from flipmark.analysis.decoding.estimators.filter_bank import FilterBankTangent
from flipmark.analysis.decoding.models import Decoder, expand_decoders
from flipmark.analysis.decoding.networks.eegnet import EegNet
from flipmark.analysis.measures.features import BANDS_HZ

DEFAULT = "band-lda"
PAPERS_BEST = "knn"  # The best classifier of Shrivastav et al. (2019).
USUAL = (DEFAULT, "logistic", "extra-trees", PAPERS_BEST)

_TREES = {"class_weight": "balanced", "random_state": 0}
_LOGISTIC = LogisticRegression(C=0.1, class_weight="balanced", max_iter=500)
_STUMP = DecisionTreeClassifier(max_depth=1, max_features="sqrt")

_OF_FEATURES: dict[str, tuple[str, BaseEstimator]] = {
    "logistic": ("logistic regression (L2, C = 0.1)", _LOGISTIC),
    "linear-svm": (
        "a linear SVM (C = 0.001)",
        LinearSVC(C=0.001, class_weight="balanced", dual=False),
    ),
    "rbf-svm": ("an RBF SVM (C = 1)", SVC(class_weight="balanced")),
    "tree": ("a decision tree", DecisionTreeClassifier(min_samples_leaf=5, **_TREES)),
    "random-forest": (
        "a random forest of 100 trees",
        ensemble.RandomForestClassifier(100, min_samples_leaf=2, **_TREES),
    ),
    "extra-trees": (
        "50 extremely randomised trees",
        ensemble.ExtraTreesClassifier(50, min_samples_leaf=2, **_TREES),
    ),
    "adaboost": (
        "AdaBoost with 100 stumps",
        ensemble.AdaBoostClassifier(_STUMP, n_estimators=100, random_state=0),
    ),
    "gradient-boosting": (
        "gradient boosting with 50 rounds of trees of depth 3",
        ensemble.GradientBoostingClassifier(
            n_estimators=50, subsample=0.5, max_features="sqrt", random_state=0
        ),
    ),
    PAPERS_BEST: ("5 nearest neighbours", KNeighborsClassifier()),
    "mlp": (
        "a perceptron with 64 hidden units",
        MLPClassifier(
            (64,), alpha=1.0, max_iter=2000, tol=1e-3, learning_rate_init=3e-3, random_state=0
        ),
    ),
}
_OF_WINDOWS = ("eegnet", "riemann")
NAMES = (DEFAULT, *_OF_FEATURES, *_OF_WINDOWS)


def classifier_named(name: str, rate_hz: float, class_count: int) -> Decoder:
    """Build an unfitted classifier, with its description for the methods paragraph.

    Parameters
    ----------
    name : str
        One of `NAMES`.
    rate_hz : float
        The sampling rate of the windows.
    class_count : int
        The number of classes, to each of which the default gives the same prior.

    Returns
    -------
    Decoder
        Its scikit-learn `estimator` takes features of shape (n_windows, n_features) or, where
        `reads_windows` says so, EEG in µV of shape (n_windows, n_channels, n_times).
    """
    if name == "eegnet":
        return Decoder(name, "EEGNet-8,2 on the windows' samples", EegNet(rate_hz), network=True)
    if name == "riemann":
        tangent = FilterBankTangent(rate_hz, tuple(BANDS_HZ.values()))
        description = "logistic regression on the tangent vectors of each band's covariance"
        steps = tangent, StandardScaler(), clone(_LOGISTIC)
        return Decoder(name, description, make_pipeline(*steps))
    if name == DEFAULT:
        priors = [1 / class_count] * class_count
        lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto", priors=priors)
        description = "LDA with Ledoit–Wolf shrinkage on the log power of each band and channel"
        return Decoder(name, description, make_pipeline(StandardScaler(), lda))
    description, classifier = _OF_FEATURES[name]
    return Decoder(name, description, make_pipeline(StandardScaler(), clone(classifier)))


def reads_windows(name: str) -> bool:
    """Tell whether a classifier takes the windows' samples instead of their features."""
    return name in _OF_WINDOWS


def chosen_classifiers(names: Sequence[str]) -> list[str]:
    """List the default and the classifiers that `names` asks for, or else the usual four."""
    quick = [name for name in NAMES if name != "eegnet"]
    wanted = {DEFAULT, *expand_decoders(names or USUAL, quick, ["eegnet"])}
    return [name for name in NAMES if name in wanted]
