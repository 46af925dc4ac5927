"""Works out what a recipe's names stand for, and refuses keys that do not fit together."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from flipmark.errors import InputError, suggest
from flipmark.recipes.measures import MeasureSection
from flipmark.recipes.model import ConditionSection, EpochsSection, RecipeSection
from flipmark.recipes.selection import column_meant, unknown_value
from flipmark.recipes.values import NONE, Seconds, Span

REST = "rest"
REST_PIECE_S = 2.0
FEWEST_ICA_CHANNELS = 8
ANY_VALUE: Collection[Any] = frozenset()  # Stands for a column's values that are not yet known.

_LONGEST_EPOCH_S = 600.0
_FEWEST_SNR_CYCLES = 4  # With fewer, it has no neighbouring bins below it.
_HOW_TO_GET = {
    "correct": "Say under 'responses' which answers are 'correct', or name a table as 'behaviour'.",
    **dict.fromkeys(
        ("response", "reaction_s"),
        "Name the answering events under 'responses', or a table as 'behaviour'.",
    ),
}


@dataclass(frozen=True, slots=True)
class Term:
    """One condition's share in a wave.

    A `lateral` term is the left hemisphere minus the right, before it is weighted.
    """

    condition: str
    weight: float = 1.0
    lateral: bool = False


@dataclass(frozen=True, slots=True)
class EpochTiming:
    """A condition's epochs: their window and any baseline, in seconds from the event `lock`."""

    window: Span
    baseline: Span | None
    lock: str


class RecipeDesign:
    """The conditions, waves and measures of a recipe. An InputError says what does not fit.

    Parameters
    ----------
    recipe : RecipeSection
    labels : iterable of str
        The labels of the events, which are the conditions of a recipe that names none.

    Attributes
    ----------
    conditions : dict of str to ConditionSection
    waves : dict of str to list of Term
        Each condition and then each contrast, as a weighted sum of conditions.
    measures : dict of str to MeasureSection
        With `of` and `window` filled in.
    """

    def __init__(self, recipe: RecipeSection, labels: Iterable[str] = ()) -> None:
        self.recipe, self.labels = recipe, list(labels)
        self._has_rest_events = REST in map(str.casefold, self.labels)
        self.conditions = dict(recipe.conditions) or {
            name: ConditionSection.model_validate(name)
            for name in _names_used(recipe) or self.labels or [REST]
        }
        self.timings = {name: self._timing(name, own) for name, own in self.conditions.items()}
        self.waves = {name: [Term(name)] for name in self.conditions}
        for name, sides in recipe.lateralised.items():
            self._require(f"lateralised.{name}", (sides.left, sides.right), self.conditions)
            self._add(name, [Term(sides.right, 0.5, True), Term(sides.left, -0.5, True)])
        for name, weights in recipe.contrasts.items():
            self._require(f"contrasts.{name}", weights, self.waves)
            self._add(name, _weighted_sum(self.waves, weights))
        for name, pair in recipe.decoding.items():
            self._require(f"decoding.{name}", pair, self.conditions)
            if self.timings[pair[0]] != self.timings[pair[1]]:
                raise InputError(f"decoding.{name}: give both conditions the same epochs and lock.")
        self.measures = {name: self._measure(name, own) for name, own in recipe.measures.items()}

    @property
    def contrasts(self) -> list[str]:
        """Return the names of the waves that are no conditions."""
        return [name for name in self.waves if name not in self.conditions]

    def conditions_of(self, wave: str) -> list[str]:
        """Return the conditions of which a wave is made."""
        return list(dict.fromkeys(term.condition for term in self.waves[wave]))

    def is_rest(self, condition: str) -> bool:
        """Tell whether a condition is of pieces of rest, and not of events."""
        labels = self.conditions[condition].columns.get("label", ())
        if not (labels or self.labels):  # Without any event, a spectrum can be of nothing else.
            return {each.about.source for each in self.recipe.measures.values()} == {"spectrum"}
        return not self._has_rest_events and REST in map(str.casefold, labels)

    @property
    def rest_pieces_s(self) -> list[float]:
        """Return the lengths into which rest is cut for its measures, from the shortest."""
        of_rest = (
            m
            for m in self.measures.values()
            if any(map(self.is_rest, self.conditions_of(str(m.of))))
        )
        return sorted(set(map(rest_piece_s, of_rest))) or [REST_PIECE_S]

    def is_difference(self, wave: str) -> bool:
        """Tell whether a wave's weights cancel, so that without an effect any measure is 0."""
        return abs(sum(term.weight for term in self.waves[wave] if not term.lateral)) < 1e-6

    def shared_window(self, wave: str) -> Span:
        """Return the span that the epochs of all of a wave's conditions cover."""
        starts, ends = zip(*(self.timings[c].window for c in self.conditions_of(wave)), strict=True)
        return max(starts), min(ends)

    def require_columns(self, values: Mapping[str, Collection[Any]]) -> None:
        """Refuse a column or a value that no trial has, given each column's distinct `values`."""
        for name, condition in self.conditions.items():
            where = f"conditions.{name}: " if self.recipe.conditions else ""
            for key, selector in [*condition.columns.items(), *condition.previous.items()]:
                if (column := column_meant(key, values)) is None:
                    known = [*values, *ConditionSection.model_fields]
                    remedy = _HOW_TO_GET.get(key) or suggest(key, known)
                    raise InputError(f"{where}The trials have no column '{key}'. {remedy}")
                known = [*values[column], *[REST] * (column == "label" and self.is_rest(name))]
                why = values[column] is not ANY_VALUE and unknown_value(selector, known, column)
                if why:
                    raise InputError(where + why)
        needs = {f"measures.{n}": m.kind for n, m in self.measures.items() if not m.channels}
        needs |= {f"conditions.{n}": "" for n, t in self.timings.items() if t.lock == "response"}
        for where, kind in needs.items():
            if (column := "correct" if kind == "accuracy" else "reaction_s") not in values:
                raise InputError(
                    f"{where}: The trials have no column '{column}'. {_HOW_TO_GET[column]}"
                )

    def _timing(self, name: str, condition: ConditionSection) -> EpochTiming:
        """Settle a condition's window and baseline, from its own keys or the recipe's."""
        epochs, where = self.recipe.epochs, f"conditions.{name}"
        if self.is_rest(name):  # It has no event, and so no time before one.
            epochs = EpochsSection(window=(Seconds(0), Seconds(REST_PIECE_S)))
        start, end = window = condition.window or epochs.window
        baseline = condition.baseline or epochs.baseline
        if baseline is None:
            baseline = (start, min(end, Seconds(0))) if start < 0 else NONE
        if end - start > _LONGEST_EPOCH_S:
            raise InputError(f"{where}: Epochs may last 10 min at most. Shorten their window.")
        if baseline != NONE and not (start <= baseline[0] and baseline[1] <= end):
            raise InputError(
                f"{where}: The baseline, {span_text(baseline)}, is not within the epochs, "
                f"{span_text(window)}. Change one, or write 'baseline: none'."
            )
        return EpochTiming(window, None if baseline == NONE else baseline, condition.lock)

    def _add(self, name: str, terms: list[Term]) -> None:
        """Add a contrast, unless its name is taken or it cannot be formed."""
        if name in self.waves:
            raise InputError(f"The recipe has two conditions or contrasts '{name}'. Rename one.")
        if not terms:
            raise InputError(f"contrasts.{name}: Its weights leave nothing. Correct them.")
        self.waves[name] = terms
        start, end = self.shared_window(name)
        if start >= end:
            raise InputError(f"The epochs of the conditions of '{name}' share no time. Align them.")

    def _measure(self, name: str, measure: MeasureSection) -> MeasureSection:
        """Fill in a measure's defaults, and refuse one that its wave cannot give."""
        where, source = f"measures.{name}", measure.about.source
        if measure.of is None and self.recipe.conditions and len(self.waves) > 1:
            raise InputError(f"{where}: 'of' is missing. Use one of: {', '.join(self.waves)}.")
        of = measure.of or (next(iter(self.waves)) if self.recipe.conditions else REST)
        self._require(where, [of], self.waves)
        epoch, conditions = self.shared_window(of), self.conditions_of(of)
        window = measure.window
        if source == "spectrum" and window is None:
            window = (Seconds(0), epoch[1]) if epoch[0] < 0 < epoch[1] else epoch
        for span in filter(None, (window, measure.baseline)):
            if source != "spectrum" and not (epoch[0] <= span[0] and span[1] <= epoch[1]):
                raise InputError(
                    f"{where}: {span_text(span)} is not within the epochs of '{of}', "
                    f"{span_text(epoch)}. Change it, or lengthen the epochs."
                )
        if source == "behaviour" and any(term.lateral for term in self.waves[of]):
            raise InputError(f"{where}: Behaviour has no hemispheres. Name a condition for 'of'.")
        if isinstance(measure.frequency, dict) and set(measure.frequency) != set(conditions):
            raise InputError(f"{where}: Give a frequency for each of {', '.join(conditions)}.")
        if source == "spectrum" and window:
            _require_whole_cycles(where, measure, window)
        has_baseline = measure.baseline or all(self.timings[c].baseline for c in conditions)
        if measure.kind == "power-change" and not has_baseline:
            raise InputError(
                f"{where}: The epochs have no baseline. Give the measure a 'baseline'."
            )
        return measure.model_copy(update={"of": of, "window": window})

    @staticmethod
    def _require(where: str, names: Iterable[str], known: Collection[str]) -> None:
        """Refuse a name that is not among the `known` conditions or contrasts."""
        if (name := next((name for name in names if name not in known), None)) is not None:
            raise InputError(f"{where}: There is no condition '{name}'. {suggest(name, known)}")


def rest_piece_s(measure: MeasureSection) -> float:
    """Return how long the pieces of rest are that a measure is taken from."""
    has_own = measure.about.source == "spectrum" and measure.window and measure.window[1] > 0
    return float(measure.window[1]) if has_own and measure.window else REST_PIECE_S


def _require_whole_cycles(where: str, measure: MeasureSection, window: Span) -> None:
    """Refuse a window too short for its spectrum to tell a measure's frequencies from others."""
    stated = measure.frequency
    if measure.band:
        least_s = 2 / sum(measure.band)
    else:
        least_s = _FEWEST_SNR_CYCLES / (
            min(stated.values()) if isinstance(stated, dict) else stated or 1
        )
    if window[1] - window[0] < least_s:
        raise InputError(
            f"{where}: {span_text(window)} is too short for so low a frequency. "
            f"Give it a 'window' of at least {1e3 * least_s:.0f} ms."
        )


def _names_used(recipe: RecipeSection) -> list[str]:
    """List the conditions to which a recipe refers, without the names of its contrasts."""
    used = [name for weights in recipe.contrasts.values() for name in weights]
    used += [name for sides in recipe.lateralised.values() for name in (sides.left, sides.right)]
    used += [name for pair in recipe.decoding.values() for name in pair]
    used += [measure.of or REST for measure in recipe.measures.values()]
    return [n for n in dict.fromkeys(used) if n not in {*recipe.contrasts, *recipe.lateralised}]


def _weighted_sum(waves: Mapping[str, list[Term]], weights: Mapping[str, float]) -> list[Term]:
    """Add up waves with their weights, so that each condition stands once."""
    sums: dict[tuple[str, bool], float] = {}
    for name, weight in weights.items():
        for term in waves[name]:
            key = term.condition, term.lateral
            sums[key] = sums.get(key, 0.0) + weight * term.weight
    return [Term(name, weight, lateral) for (name, lateral), weight in sums.items() if weight]


def span_text(span: Span) -> str:
    """Write a span of time as in "−200 to 800 ms" or "2 to 5 s"."""
    factor, unit = (1, "s") if max(map(abs, span)) >= 2 else (1e3, "ms")
    return f"{factor * span[0]:g} to {factor * span[1]:g} {unit}".replace("-", "−")
