"""Averages frontal alpha asymmetry by label, and tests positive against negative labels."""

from dataclasses import dataclass

import pandas as pd
from scipy import stats

from flipmark.analysis.studies.emotion.pooling import PooledWindows
from flipmark.analysis.studies.emotion.tasks import VALENCE_OF, EmotionTask
from flipmark.analysis.studies.emotion.windows import EYES_CLOSED

_USUAL_PAIR = "F4_F3_alpha_asymmetry"
_FEWEST_PEOPLE_TESTED = 3
_DEAP_LABELS = {"low valence": "negative", "high valence": "positive"}  # By class.


@dataclass(frozen=True, slots=True, eq=False)
class AlphaAsymmetry:
    """The natural logarithm of frontal alpha power, right minus left.

    Attributes
    ----------
    pairs : list of str
        The pairs of channels that were averaged, as in "F4 − F3".
    means : Series
        The mean of each participant and label, which are its index.
    by_label : Series
        The mean over participants of each label.
    difference : float
        Positive minus negative labels, averaged over the participants who have both; else NaN.
    participants : int
        Their number.
    interval : (float, float) or None
        The 95% interval of the difference. It takes three participants.
    p_value : float or None
        Of the paired t-test that the interval belongs to.
    """

    pairs: list[str]
    means: pd.Series
    by_label: pd.Series
    difference: float
    participants: int
    interval: tuple[float, float] | None = None
    p_value: float | None = None


def alpha_asymmetry(pooled: PooledWindows, main: EmotionTask) -> AlphaAsymmetry | None:
    """Measure the asymmetry of each label, or return None without a frontal pair of channels.

    DEAP's windows have no label of their own, and take their class in the `main` comparison.
    """
    windows, pairs = pooled.windows[["participant", "label"]], pooled.features.asymmetry
    if pooled.is_deap:
        windows = windows.assign(label=main.trials["label"].map(dict(enumerate(_DEAP_LABELS))))
    pairs = pairs[[_USUAL_PAIR]] if _USUAL_PAIR in pairs else pairs
    rows = windows.assign(asymmetry=pairs.mean(axis=1))[windows["label"] != EYES_CLOSED]
    means = rows.groupby(["participant", "label"])["asymmetry"].mean()
    if pairs.empty or means.empty:
        return None
    wide = means.astype(float).unstack()
    side = wide.columns.str.lower().map(VALENCE_OF | _DEAP_LABELS)
    positive, negative = (wide.loc[:, side == s].mean(axis=1) for s in ("positive", "negative"))
    differences = (positive - negative).dropna()
    names = [" − ".join(name.split("_")[:2]) for name in pairs]
    known = names, means, wide.mean(), differences.mean(), len(differences)
    if len(differences) < _FEWEST_PEOPLE_TESTED or differences.std() == 0:
        return AlphaAsymmetry(*known)
    test = stats.ttest_1samp(differences, 0)
    return AlphaAsymmetry(*known, tuple(test.confidence_interval()), float(test.pvalue))
