"""Says which electrodes and which signals an experiment asks of the simulated participant."""

from flipmark.acquisition.devices.simulated import CAP
from flipmark.acquisition.simulation.planting import AVERAGE, Expectation
from flipmark.acquisition.simulation.scalp import has_place
from flipmark.devices import get_profile
from flipmark.experiments.definition.model import ExperimentFile


def needed_channels(file: ExperimentFile) -> tuple[str, ...]:
    """Return the electrodes that the recipe and `expect` name, and a whole cap for an ICA.

    A study that is made for a Muse is simulated on one, whatever it names.
    """
    if file.device.kind == "muse":
        return ()
    recipe, signals = file.recipe, file.expect.signals if file.expect else []
    named = [channel for each in signals for channel in (*each.place, *(each.against or ()))]
    if recipe:
        named += [channel for _, channel in recipe.named_channels()]
        named += get_profile(CAP).eeg_labels * (recipe.eyes == "ica")
    return tuple(dict.fromkeys(named))


def expectation(file: ExperimentFile) -> Expectation | None:
    """Return what the file expects, with the reference that its sizes are meant against."""
    if file.expect is None:
        return None
    reference = file.recipe.reference if file.recipe else ()
    if isinstance(reference, str):
        return Expectation(file.expect, (AVERAGE,) * (reference == AVERAGE))
    return Expectation(file.expect, tuple(filter(has_place, reference)))
