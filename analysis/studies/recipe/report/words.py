"""Writes a recipe's numbers, measures and conditions as a reader would."""

import math
import re
from collections.abc import Iterable, Mapping

from flipmark.analysis.reading.eeg import plain_label
from flipmark.recipes.design import RecipeDesign, span_text
from flipmark.recipes.measures import MeasureSection
from flipmark.recipes.model import ConditionSection
from flipmark.recipes.selection import Selector
from flipmark.recipes.values import Seconds
from flipmark.wording import listed

_BOUNDS = {"from": "from", "to": "up to", "above": "above", "below": "below"}


def amount(value: float, unit: str = "") -> str:
    """Write a value with as many decimals as suit its size and its unit."""
    if not math.isfinite(value):
        return "–"
    digits = 0 if abs(value) >= 100 else 1 if unit in ("ms", "%") else 2
    digits += 0 < abs(value) < 0.1
    return f"{value:,.{digits}f} {unit}".replace("-", "−").replace(" %", "%").strip()


def known(value: float) -> float | None:
    """Return a number for results.json, where an unknown one is None."""
    return float(value) if math.isfinite(value) else None


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """Give each of the user's names a different stem that any file system accepts."""
    stems: dict[str, str] = {}
    for number, name in enumerate(names, start=1):
        stem = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:40]
        is_taken = not stem or stem.lower() in map(str.lower, stems.values())
        stems[name] = f"{stem}_{number}" if is_taken else stem
    return stems


def channels_text(measure: MeasureSection, most: int = 6) -> str:
    """List a measure's channels, in their usual spelling."""
    return listed(map(plain_label, measure.channels or ()), most)


def measure_text(design: RecipeDesign, name: str, most_channels: int = 6) -> str:
    """Say what a measure is, as in "the mean amplitude of oddball at Pz from 300 to 600 ms"."""
    measure = design.measures[name]
    title = " ".join(filter(None, (measure.sign, measure.about.title)))
    if measure.kind == "area-latency":
        title = f"{measure.fraction or 0.5:.0%} {title}"
    if measure.band:
        title = f"{measure.band[0]:g}–{measure.band[1]:g} Hz {title.removeprefix('band ')}"
    if isinstance(stated := measure.frequency, dict):
        title = f"{listed(f'{hz:g}' for hz in stated.values())} Hz {title}"
    elif stated:
        title = f"{stated:g} Hz {title}"
    place = f" at {channels_text(measure, most_channels)}" if measure.channels else ""
    time = f" from {span_text(measure.window)}" if measure.window else ""
    is_rest = all(map(design.is_rest, design.conditions_of(str(measure.of))))
    if is_rest and measure.about.source == "spectrum" and measure.window and not measure.window[0]:
        time = ""  # It is all of the rest.
    return f"the {title} of {measure.of}{place}{time}"


def wave_text(design: RecipeDesign, name: str) -> str:
    """Say how a contrast is made of conditions."""
    if sides := design.recipe.lateralised.get(name):
        return f"contralateral minus ipsilateral, averaged over {sides.left} and {sides.right}"
    terms = (
        ("− " if weight < 0 else "+ ") + f"{abs(weight):.3g} × " * (abs(weight) != 1) + part
        for part, weight in design.recipe.contrasts[name].items()
    )
    return " ".join(terms).removeprefix("+ ")


def condition_text(condition: ConditionSection) -> str:
    """Say which trials a condition takes."""
    parts = [*_selection(condition.columns, ""), *_selection(condition.previous, "the previous ")]
    return listed(parts) or "all trials"


def _selection(selectors: Mapping[str, Selector], prefix: str) -> Iterable[str]:
    """Yield what is asked of each column."""
    for column, wanted in selectors.items():
        if isinstance(wanted, dict):
            limits = {k: v if isinstance(v, Seconds) else f"{v:g}" for k, v in wanted.items()}
            yield f"{prefix}{column} " + " ".join(f"{_BOUNDS[k]} {v}" for k, v in limits.items())
        else:
            yield f"{prefix}{column} {' or '.join(wanted)}"
