"""Describes the channels that a recipe works on."""

from collections.abc import Sequence

import mne

from flipmark.analysis.processing.signals import placed_info, places_of, shared_channels
from flipmark.analysis.studies.recipe import fitting
from flipmark.analysis.studies.recipe.cutting import epoch_step
from flipmark.analysis.studies.recipe.runs import RecipeRun
from flipmark.recipes.design import RecipeDesign
from flipmark.recipes.model import RecipeSection


def used_channels(runs: Sequence[RecipeRun], design: RecipeDesign) -> tuple[mne.Info, list[str]]:
    """Describe the channels to clean: EEG and eyes, any that are named, and bipolar ones."""
    named = [name for _, name in design.recipe.named_channels()]
    lists = []
    for own in (run.signals.info for run in runs):
        asked = {fitting.channel_meant(name, own.ch_names) for name in named}
        kinds = zip(own.ch_names, own.get_channel_types(), strict=True)
        lists.append([name for name, kind in kinds if kind in ("eeg", "eog") or name in asked])
    names, warnings = shared_channels(lists)
    first, bipolar = runs[0].signals.info, list(design.recipe.bipolar)
    return placed_info(first, places_of(names, first.ch_names), first["sfreq"], bipolar), warnings


def epoch_info_of(info: mne.Info, recipe: RecipeSection) -> mne.Info:
    """Describe the channels of the epochs, with their rate, filter and reference."""
    epoch_info, (high_pass_hz, low_pass_hz) = info.copy(), recipe.filter
    with epoch_info._unlock():
        epoch_info["sfreq"] = info["sfreq"] / epoch_step(recipe, info["sfreq"])
        epoch_info["highpass"] = float(high_pass_hz or 0)
        epoch_info["lowpass"] = float(low_pass_hz or info["lowpass"])
        epoch_info["custom_ref_applied"] = int(recipe.reference not in ("recorded", "none"))
    return epoch_info
