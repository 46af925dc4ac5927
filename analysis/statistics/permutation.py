"""Shuffles labels in the way that they were assigned: as whole units, within strata."""

import math
from collections.abc import Sequence
from itertools import accumulate

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

ALPHA = 0.05
DRAWS = 999
_SEED = 0


class LabelShuffler:
    """Shuffles trials' labels for a permutation test, by whole units and within strata.

    All trials of a unit must have one label. A unit that spans strata is split.
    """

    def __init__(self, labels: ArrayLike, units: ArrayLike, strata: ArrayLike) -> None:
        """Take each trial's label, its unit (such as a block) and its stratum (such as a run)."""
        trials = pd.DataFrame({"stratum": strata, "unit": units, "label": labels})
        by_unit = trials.groupby(["stratum", "unit"])
        self._unit_of_trial = by_unit.ngroup().to_numpy()
        self._unit_labels = by_unit["label"].first()

    @property
    def arrangements(self) -> int:
        """The number of ways in which the labels can fall, up to a million."""
        strata = self._unit_labels.groupby("stratum")
        ways = (count_arrangements(labels.value_counts().tolist()) for _, labels in strata)
        return min(10**6, math.prod(ways))

    @property
    def can_reach_alpha(self) -> bool:
        """Whether the labels can fall in enough ways for the best one to have p < 0.05."""
        return self.arrangements > 1 / ALPHA

    def draw(self, count: int) -> NDArray[np.int16]:
        """Return shuffled labels, of shape (count, n_trials). Every call gives the same ones."""
        rng = np.random.default_rng(_SEED)
        labels = self._unit_labels.to_numpy(np.int16)
        strata = self._unit_labels.index.codes[0]
        orders = (np.argsort(strata + rng.random(len(labels))) for _ in range(count))
        return np.array([labels[order][self._unit_of_trial] for order in orders])


def count_arrangements(sizes: Sequence[int]) -> int:
    """Count the ways in which items can be dealt into groups of these sizes."""
    return math.prod(map(math.comb, accumulate(sizes), sizes))


def permutation_p(observed: float, null: NDArray[np.float64]) -> float:
    """Return the share of shuffles that do as well, with the true labels counted among them."""
    ties = np.isclose(null, observed, rtol=1e-6, atol=0)
    return float((1 + np.sum((null > observed) | ties)) / (1 + null.size))
