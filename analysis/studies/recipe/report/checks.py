"""Words the filter check and the departures from the plan, of one person or of a group."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from flipmark.analysis.measures.filter_check import TOLERATED_SHARE, FilterEffect
from flipmark.analysis.report.content import Check, Findings, PageSection, Table
from flipmark.analysis.studies.recipe.report.methods import filter_text
from flipmark.analysis.studies.recipe.summary import PersonSummary
from flipmark.recipes.departures import yaml_text
from flipmark.recipes.design import RecipeDesign
from flipmark.wording import counted, listed

_HOW = (
    "For each measure of a wave, a noise-free wave as wide as its window went through the filter "
    "and the baseline. The table says how much of the measure was lost, and how large a deflection "
    "of the other sign was invented, against the wave's peak. For a rhythm, it says how much of "
    "the band's power was lost."
)


def filter_findings(design: RecipeDesign, effects: Mapping[str, FilterEffect]) -> Findings:
    """Say what the filter does to each measure, and fail the check beyond 5%."""
    if not effects:
        return Findings(results={"filter_check": {}})
    results: dict[str, Any] = {
        name: {
            "lost_percent": round(100 * each.lost, 2) + 0.0,
            "invented_percent": round(100 * each.invented, 2),
            "shift_ms": None if each.shift_ms is None else round(each.shift_ms, 2) + 0.0,
            "passed": each.is_tolerable,
        }
        for name, each in effects.items()
    }
    rows = pd.DataFrame([{"measure": name} | each for name, each in results.items()])
    table = Table(
        "filter_check", rows.dropna(axis=1, how="all"), "What the filter does to each measure."
    )
    text = f"It changes no measure by more than {TOLERATED_SHARE:.0%}."
    if harmed := [_harm(name, each) for name, each in effects.items() if not each.is_tolerable]:
        name = filter_text(design.recipe) or "notch"
        text = f"The {name} filter {listed(harmed, most=4)}. Widen 'filter' in the recipe."
    return Findings(
        checks=[Check("Filter", not harmed, text)],
        sections=[PageSection("Filter check", [_HOW], tables=[table])],
        results={"filter_check": results},
    )


def _harm(name: str, effect: FilterEffect) -> str:
    """Say what the filter does to one measure, as a clause."""
    change = f"takes {effect.lost:.0%} from" if effect.lost >= 0 else f"adds {-effect.lost:.0%} to"
    invented = f" (and invents an opposite wave of {effect.invented:.0%})"
    return f"{change} {name}" + invented * (effect.invented > TOLERATED_SHARE)


def plan_findings(design: RecipeDesign, people: Sequence[PersonSummary]) -> Findings:
    """Show the recipe, and list each departure from the one that the recordings stored."""
    written, stored = (
        design.recipe.as_written(),
        [p.departures for p in people if p.departures is not None],
    )
    departures = list(dict.fromkeys(each for own in stored for each in own))
    rows = pd.DataFrame(departures, columns=["key", "planned", "used"])
    text = "The recordings hold no recipe, so nothing shows that this one was fixed beforehand."
    if departures:
        text = (
            f"The analysis has {counted(len(rows), 'departure')} from the recipe that was stored "
            f"before the first trial: {listed(dict.fromkeys(rows['key']))}."
        )
    elif stored:
        text = "The recipe was stored before the first trial, and was followed without departure."
    if 0 < len(stored) < len(people):
        text += f" Only {len(stored)} of the {len(people)} participants' recordings hold one."
    caption = "Each departure from the stored recipe. Say in your paper why it was made."
    section = PageSection(
        "The recipe",
        [f"{text} This is what was done, as a file for --settings."],
        tables=[Table("departures", rows, caption)] * bool(departures),
        code=yaml_text({"version": 1} | written),
    )
    listing = [dict(zip(rows.columns, each, strict=True)) for each in departures]
    return Findings(
        checks=[Check("Plan", not departures, text)] * bool(stored),
        sections=[section],
        methods=[text] * bool(stored),
        results={"recipe": written, "departures": listing if stored else None},
    )
