"""Says what counts as a confound, and words it. The audit and the report share this."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

OF_SCREENS = {"length": "the number of letters", "colour": "the luminance of its colour"}

_MOST_NAMED = 4
# As a person names a column, and as the norms of IAPS and OASIS do.
_SCALES = {
    "valence": re.compile(r"valen[czs].*|val(mn|sd)?|(un)?pleasantness|pleasure"),
    "arousal": re.compile(r"arousal.*|aro(mn|sd)?"),
    "emotion": re.compile(r"emotions?|affect"),
}
_POLES = {
    "valence": re.compile(r"(un)?pleasant|pos(itive)?|neg(ative)?|valence"),
    "arousal": re.compile(r"arousal|arousing"),
}


def defines_emotions(column: str, one_class: Iterable[str], other_class: Iterable[str]) -> bool:
    """Tell whether `column` holds what two classes of an emotion study are meant to differ in.

    Each class is given by its names. Emotions such as `calm` and `sad` differ in valence and
    arousal. Between `pleasant` and `unpleasant`, arousal is a confound, and the other way round.
    """
    contrasted = _scales_in(one_class, _POLES) & _scales_in(other_class, _POLES)
    return bool(_scales_in([column], _SCALES) & {"emotion", *(contrasted or _SCALES)})


def _scales_in(names: Iterable[str], patterns: Mapping[str, re.Pattern[str]]) -> set[str]:
    """Return the scales whose pattern matches a word in one of these names."""
    words = [word.lower() for name in names for word in re.findall("[A-Z]?[a-z]+|[A-Z]+", name)]
    return {scale for scale, pattern in patterns.items() if any(map(pattern.fullmatch, words))}


def tag_measure(column: str) -> str:
    """Name a column of a conditions table as a measure of the audit."""
    return f"tag '{column}'"


def confounds_in_words(tests: Sequence[Mapping[str, Any]], defining: Iterable[str] = ()) -> str:
    """Sum up the tests, and name the columns that were taken to define the classes."""
    columns = " and ".join(f"'{column}'" for column in dict.fromkeys(defining))
    left_out = f" The classes are defined by {columns}, which is no confound." * bool(columns)
    return _findings(tests) + left_out


def _findings(tests: Sequence[Mapping[str, Any]]) -> str:
    """Word the strongest of the flagged tests with a remedy, or say that there is none."""
    if not tests:
        return "There are no sets of pictures to compare."
    # A measure's first finding speaks for it: a shifted level also moves values from the median.
    firsts: dict[tuple[str, ...], Mapping[str, Any]] = {}
    for test in (test for test in tests if test["flagged"]):
        firsts.setdefault((test["targets"], test["standards"], test["measure"]), test)
    is_of_pictures = any(test["measure"] == "luminance" for test in tests)
    if not (firsts or is_of_pictures):
        return "No sign that a text's length, a colour or a column predicts the label."
    if not firsts:
        has_tags = any(test["measure"].startswith("tag") for test in tests)
        measures = "luminance, its change, contrast or a tag" if has_tags else ""
        return f"No sign that {measures or 'luminance, its change or contrast'} predicts the label."
    flagged = sorted(firsts.values(), key=lambda test: -test["auc"])
    clues: defaultdict[str, list[str]] = defaultdict(list)
    for test in flagged[:_MOST_NAMED]:
        clues["'{targets}' can be told from '{standards}'".format(**test)].append(
            "{measure} (AUC {auc:.2f}; {difference})".format(**test)
        )
    sentences = [f"{sets} by {' or '.join(each)} alone." for sets, each in clues.items()]
    if more := flagged[_MOST_NAMED:]:
        sentences.append(f"There are {len(more)} more such findings.")
    remedy = f"Choose {'pictures' if is_of_pictures else 'stimuli'} that are alike in it"
    if any(not test["measure"].startswith(("tag", *OF_SCREENS.values())) for test in flagged):
        remedy += ", or give the sets 'match: true'"
    return f"{' '.join(sentences)} A decoder may learn that instead. {remedy}."
