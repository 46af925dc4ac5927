"""Tests whether the targets' values and the standards' come from one distribution."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_QUANTILES = (0.1, 0.25, 0.5, 0.75, 0.9)
_MOST_CATEGORIES = 10  # The commonest; each further one would weaken the other tests.
_CLEAR_GAP = 5  # Times the least difference that counts.


@dataclass(frozen=True, slots=True)
class FeatureDifference:
    """Holds the outcome of one test between two sets of pictures."""

    text: str
    auc: float = 0.5  # Of the best guess from this alone: 0.5 to 1.
    p_value: float = 1.0
    is_complete: bool = False  # No overlap: it tells the label, however few the pictures.


def in_numbers(
    targets: Sequence[float | None],
    standards: Sequence[float | None],
    least: float,
    *,
    is_fixed: bool = False,
) -> Iterator[FeatureDifference]:
    """Test for a difference in level, and then for one in spread.

    Distributions within `least` of each other count as the same.
    """
    ours, theirs = (np.array([x for x in side if x is not None]) for side in (targets, standards))
    if not (ours.size and theirs.size):
        return
    if np.abs(np.quantile(ours, _QUANTILES) - np.quantile(theirs, _QUANTILES)).max() <= least:
        yield from (FeatureDifference(f"the same {what}") for what in ("level", "spread"))
        return
    gap = max(ours.min() - theirs.max(), theirs.min() - ours.max())
    is_complete = bool(is_fixed and gap > _CLEAR_GAP * least)
    yield _ranked(ours, theirs, ("lower", "higher"), is_complete)
    # The pooled median knows no labels, so the test of the distances from it stays exact.
    middle = np.median(np.concatenate([ours, theirs]))
    yield _ranked(np.abs(ours - middle), np.abs(theirs - middle), ("less varied", "more varied"))


def in_categories(targets: Sequence[str], standards: Sequence[str]) -> Iterator[FeatureDifference]:
    """Test, by Fisher's exact test, whether a common value is more frequent on one side."""
    from scipy.stats import fisher_exact

    counts = Counter([*targets, *standards])
    # Of two values, the second says nothing new. Name the one that the targets have.
    commonest = (Counter(targets) if len(counts) <= 2 else counts).most_common(
        1 if len(counts) <= 2 else _MOST_CATEGORIES
    )
    for value in (value for value, _ in commonest if counts[value] > 1):
        table = [[n := side.count(value), len(side) - n] for side in (targets, standards)]
        ours, theirs = (having / (having + lacking) for having, lacking in table)
        shown = f"'{value[:40]}'" if value else "blank"
        yield FeatureDifference(
            f"{shown} in {ours:.0%} of targets and {theirs:.0%} of standards",
            0.5 + abs(ours - theirs) / 2,
            float(fisher_exact(table).pvalue),
            is_complete=abs(ours - theirs) == 1,
        )


def in_tag(targets: list[str], standards: list[str]) -> Iterator[FeatureDifference]:
    """Compare the cells of one tag: as numbers if most are, and else as categories."""
    from flipmark.tables import number_in  # pandas is slow to load, and only a table has tags.

    numbers = {cell: number_in(cell) for cell in {*targets, *standards}}
    # A rating may have a mark or two for "missing", such as "." or "NA".
    rated = sum(numbers[cell] is not None for cell in targets + standards)
    if len(set(numbers.values()) - {None}) > 2 and rated > len(targets + standards) / 2:
        return in_numbers([numbers[c] for c in targets], [numbers[c] for c in standards], 0.0)
    return in_categories([c.casefold() for c in targets], [c.casefold() for c in standards])


def _ranked(
    ours: NDArray[np.float64],
    theirs: NDArray[np.float64],
    words: tuple[str, str],
    is_complete: bool = False,
) -> FeatureDifference:
    """Compare two samples by the Mann-Whitney test. `words` name a lower and a higher one."""
    from scipy.stats import mannwhitneyu  # Slow to load, and generated sets never get here.

    test = mannwhitneyu(ours, theirs)
    auc = float(test.statistic) / (ours.size * theirs.size)
    p_value = float(np.nan_to_num(test.pvalue, nan=1.0))
    return FeatureDifference(
        f"{words[auc > 0.5]} in targets", max(auc, 1 - auc), p_value, is_complete
    )
