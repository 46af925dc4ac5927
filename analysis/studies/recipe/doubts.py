"""Finds what a recipe's filter does to its measures, and what else its user should know."""

from collections.abc import Sequence
from itertools import combinations

import pandas as pd

from flipmark.analysis.measures.filter_check import FilterEffect, effect_on_rhythm, effect_on_wave
from flipmark.analysis.reading.recording import UNNAMED_PARTICIPANT
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.recipe.cutting import filter_of
from flipmark.analysis.studies.recipe.runs import RecipeRun
from flipmark.recipes.design import RecipeDesign
from flipmark.recipes.model import RecipeSection
from flipmark.wording import counted, listed


def filter_check(design: RecipeDesign, rate_hz: float) -> dict[str, FilterEffect]:
    """Find what the recipe's filter does to each measure of the EEG."""
    used, effects = filter_of(design.recipe, rate_hz), {}
    for name, measure in design.measures.items():
        conditions = design.conditions_of(of := str(measure.of))
        if measure.about.source == "wave" and measure.window:
            spans_s = (
                measure.window,
                design.shared_window(of),
                design.timings[conditions[0]].baseline,
            )
            effects[name] = effect_on_wave(used, rate_hz, measure.kind, *spans_s)
        elif measure.band:
            effects[name] = effect_on_rhythm(used, rate_hz, [measure.band])
        elif measure.frequency:
            bands_hz = [(hz, hz) for hz in map(measure.frequency_of, conditions)]
            effects[name] = effect_on_rhythm(used, rate_hz, bands_hz)
    return effects


def doubts_about(
    runs: Sequence[RecipeRun], design: RecipeDesign, members: pd.DataFrame, options: Options
) -> list[str]:
    """Warn of what the recipe allows, but its user may not mean."""
    warnings = [text for run in runs for text in run.warnings]
    is_unasked = not any(key in RecipeSection.model_fields for key in options.stated)
    if is_unasked and not any(run.planned or run.is_session for run in runs):
        rest = "There are no events to average on, so the recording was analysed as rest."
        warnings += [rest] * all(map(design.is_rest, design.conditions))
    if empty := [repr(name) for name in members if not members[name].any()]:
        warnings.append(f"No trial belongs to the condition {listed(empty)}.")
    if any(own.previous and not members[name].any() for name, own in design.conditions.items()):
        warnings.append("Every event counts as a 'previous' trial, unless it is under 'responses'.")
    corrected, is_unnamed = (
        design.recipe.participants,
        runs[0].about["participant"] == UNNAMED_PARTICIPANT,
    )
    if corrected and is_unnamed and UNNAMED_PARTICIPANT not in corrected:
        warnings.append(
            "These files name no participant, so no correction applies. Put them in a folder "
            "sub-ID."
        )
    for contrast in design.contrasts:
        for first, second in combinations(design.conditions_of(contrast), 2):
            if shared := int((members[first] & members[second]).sum()):
                warnings.append(
                    f"'{first}' and '{second}' share {counted(shared, 'trial')}, so the "
                    f"measurement error of '{contrast}' is not exact."
                )
    if design.recipe.reference == "recorded" and any(run.is_biosemi for run in runs):
        warnings.append(
            "BioSemi records against its CMS electrode, which is no reference, and leaves noise "
            "that is common to all channels. State a 'reference', such as average."
        )
    unused = {"clean": options.clean not in (None, "none"), "decoders": options.decoders}
    unused |= {"permutations": options.permutations}
    return warnings + [
        f"A recipe has no use for '{key}'." for key, given in unused.items() if given
    ]
