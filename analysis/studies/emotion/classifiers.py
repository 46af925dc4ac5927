"""The default classifier, which is never picked by its score, and twelve to set beside it."""

from collections.abc import Callable, Sequence

from sklearn import ensemble
from sklearn.base import BaseEstimator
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

DEFAULT, PAPERS_BEST = "band-lda", "knn"
USUAL = (DEFAULT, "logistic", "extra-trees", PAPERS_BEST)

_TREES = {"class_weight": "balanced", "random_state": 0}


def _logistic() -> BaseEstimator:
    return LogisticRegression(C=0.1, class_weight="balanced", max_iter=500)


_OF_FEATURES: dict[str, tuple[str, Callable[[], BaseEstimator]]] = {
    "logistic": ("logistic regression (L2, C = 0.1)", _logistic),
    "linear-svm": (
        "a linear SVM (C = 0.001)",
        lambda: LinearSVC(C=0.001, class_weight="balanced", dual=False),
    ),
    "rbf-svm": ("an RBF SVM (C = 1)", lambda: SVC(class_weight="balanced")),
    "tree": ("a decision tree", lambda: DecisionTreeClassifier(min_samples_leaf=5, **_TREES)),
    "random-forest": (
        "a random forest of 100 trees",
        lambda: ensemble.RandomForestClassifier(100, min_samples_leaf=2, **_TREES),
    ),
    "extra-trees": (
        "50 extremely randomised trees",
        lambda: ensemble.ExtraTreesClassifier(50, min_samples_leaf=2, **_TREES),
    ),
    "adaboost": (
        "AdaBoost with 100 stumps",
        lambda: ensemble.AdaBoostClassifier(
            DecisionTreeClassifier(max_depth=1, max_features="sqrt"),
            n_estimators=100,
            random_state=0,
        ),
    ),
    "gradient-boosting": (
        "gradient boosting with 50 rounds of trees of depth 3",
        lambda: ensemble.GradientBoostingClassifier(
            n_estimators=50, subsample=0.5, max_features="sqrt", random_state=0
        ),
    ),
    PAPERS_BEST: ("5 nearest neighbours", KNeighborsClassifier),
    "mlp": (
        "a perceptron with 64 hidden units",
        lambda: MLPClassifier(
            (64,), alpha=1.0, max_iter=2000, tol=1e-3, learning_rate_init=3e-3, random_state=0
        ),
    ),
}
_OF_WINDOWS: dict[str, Callable[[float], Decoder]] = {
    "eegnet": lambda rate_hz: Decoder(
        "eegnet", "EEGNet-8,2 on the windows' samples", EegNet(rate_hz), network=True
    ),
    "riemann": lambda rate_hz: Decoder(
        "riemann",
        "logistic regression on the tangent vectors of each band's covariance",
        make_pipeline(
            FilterBankTangent(rate_hz, tuple(BANDS_HZ.values())), StandardScaler(), _logistic()
        ),
    ),
}
NAMES = (DEFAULT, *_OF_FEATURES, *_OF_WINDOWS)


def classifier_named(name: str, rate_hz: float, class_count: int) -> Decoder:
    """Its estimator takes rows of features or, if `reads_windows`, (n, n_channels, n_times)."""
    if reads_windows(name):
        return _OF_WINDOWS[name](rate_hz)
    if name == DEFAULT:
        priors = [1 / class_count] * class_count
        lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto", priors=priors)
        description = "LDA with Ledoit–Wolf shrinkage on the log power of each band and channel"
        return Decoder(name, description, make_pipeline(StandardScaler(), lda))
    description, make = _OF_FEATURES[name]
    return Decoder(name, description, make_pipeline(StandardScaler(), make()))


def reads_windows(name: str) -> bool:
    return name in _OF_WINDOWS


def chosen_classifiers(names: Sequence[str]) -> list[str]:
    """List the default and those of `names`; without any, the usual four."""
    quick = [name for name in NAMES if name != "eegnet"]
    wanted = {DEFAULT, *expand_decoders(names or USUAL, quick, ["eegnet"])}
    return [name for name in NAMES if name in wanted]
