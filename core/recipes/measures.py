"""Defines the keys of one entry under a recipe's `measures`."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from flipmark.recipes.values import Band, Hertz, Names, Window, plain_text, read_by
from flipmark.sections import Section, Text

_SIGNS = {
    "positive": ("positive", "pos", "+", "+1", "1"),
    "negative": ("negative", "neg", "-", "-1"),
}
_OPTIONAL_KEYS = ("channels", "window", "sign", "fraction", "band", "frequency", "baseline")


@dataclass(frozen=True, slots=True)
class MeasureKind:
    """What one kind of measure is taken from, and which keys it has.

    Attributes
    ----------
    source : {"wave", "spectrum", "wavelets", "behaviour"}
    unit, title : str
    needs, may_have : tuple of str
        The keys that must be given, and those that may.
    """

    source: Literal["wave", "spectrum", "wavelets", "behaviour"]
    unit: str
    title: str
    needs: tuple[str, ...] = ()
    may_have: tuple[str, ...] = ()


_PLACE = ("channels", "window")
KINDS = {
    "mean": MeasureKind("wave", "µV", "mean amplitude", _PLACE),
    "peak": MeasureKind("wave", "µV", "local peak amplitude", (*_PLACE, "sign")),
    "peak-latency": MeasureKind("wave", "ms", "local peak latency", (*_PLACE, "sign")),
    "area-latency": MeasureKind("wave", "ms", "area latency", (*_PLACE, "sign"), ("fraction",)),
    "power": MeasureKind("spectrum", "µV²", "band power", ("channels", "band"), ("window",)),
    "snr": MeasureKind("spectrum", "dB", "SNR", ("channels", "frequency"), ("window",)),
    "power-change": MeasureKind("wavelets", "dB", "power change", (*_PLACE, "band"), ("baseline",)),
    "phase-locking": MeasureKind("wavelets", "", "phase locking", (*_PLACE, "band")),
    "reaction-time": MeasureKind("behaviour", "ms", "median reaction time"),
    "mean-reaction-time": MeasureKind("behaviour", "ms", "mean reaction time"),
    "accuracy": MeasureKind("behaviour", "%", "accuracy"),
}


def _sign(value: object) -> str:
    """Read the sign of a peak or an area."""
    for sign, spellings in _SIGNS.items():
        if plain_text(value) in spellings:
            return sign
    raise ValueError("Use positive or negative.")


def _frequencies(value: object) -> Hertz | dict[str, Hertz]:
    """Read one frequency, or one for each condition."""
    if isinstance(value, dict):
        return {str(name): Hertz.positive(each) for name, each in value.items()}
    return Hertz.positive(value)


_Sign = Annotated[str, read_by(_sign, "`positive`, `negative`", "string", "integer")]
_Frequencies = Annotated[
    Hertz | dict[str, Hertz], read_by(_frequencies, "frequency", "string", "object")
]
_KindName: Any = Literal[tuple(KINDS)]


class MeasureSection(Section):
    """Holds the keys of one measure."""

    of: Text | None = None
    """A condition or a contrast. It may be left out where the recipe has no conditions: the measure
    is then of `rest`."""
    kind: _KindName
    """What is [measured](recipes.md#measures)."""
    channels: Names | None = None
    """The electrodes, which are averaged."""
    window: Window | None = None
    """The span that is measured, ends included. For `power` and `snr` it may
    be longer than the epochs; by default it runs from 0 to their end, or for 2 s of rest."""
    sign: _Sign | None = None
    """Of a peak or an area."""
    fraction: Annotated[float, Field(gt=0, lt=1)] | None = None
    """Of `area-latency`: the share of the area that lies before it; 0.5 by default."""
    band: Band | None = None
    """Of `power`, `power-change` and `phase-locking`, ends included."""
    frequency: _Frequencies | None = None
    """Of `snr`. For a contrast, it may be condition → frequency."""
    baseline: Window | None = None
    """Of `power-change`: the span whose power counts as 0 dB; by default the epochs' baseline."""

    @property
    def about(self) -> MeasureKind:
        """Return what its kind is taken from, with its unit and its title."""
        return KINDS[self.kind]

    def frequency_of(self, condition: str) -> float:
        """Return the frequency in Hz at which the SNR of a condition is taken."""
        assert self.frequency is not None
        return self.frequency[condition] if isinstance(self.frequency, dict) else self.frequency

    @model_validator(mode="after")
    def _has_its_kinds_keys(self) -> Self:
        """Refuse a measure that lacks a key of its kind, or has one of another kind."""
        for key in _OPTIONAL_KEYS:
            if getattr(self, key) is None and key in self.about.needs:
                raise ValueError(f"A measure of the kind {self.kind} needs '{key}'. Add it.")
            if getattr(self, key) is not None and key not in self.about.needs + self.about.may_have:
                raise ValueError(f"Remove '{key}': the kind {self.kind} has no use for it.")
        return self
