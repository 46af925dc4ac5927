"""Writes the methods paragraph from what a recipe did."""

from collections.abc import Sequence
from importlib.metadata import version

import numpy as np
import pandas as pd

from flipmark.analysis.decoding import over_time
from flipmark.analysis.measures import rhythms
from flipmark.analysis.measures.components import NEIGHBOURHOOD_S
from flipmark.analysis.measures.scores import BOOTSTRAP_DRAWS
from flipmark.analysis.processing import bad_channels, eyes
from flipmark.analysis.studies.recipe import extracts
from flipmark.analysis.studies.recipe.cleaning import FITTING_BAND_HZ
from flipmark.analysis.studies.recipe.cutting import epoch_step
from flipmark.analysis.studies.recipe.report.words import condition_text, measure_text, wave_text
from flipmark.analysis.studies.recipe.sessions import averaged_conditions
from flipmark.analysis.studies.recipe.summary import PersonSummary
from flipmark.recipes.design import EpochTiming, RecipeDesign, span_text
from flipmark.recipes.model import RecipeSection
from flipmark.recipes.values import NONE
from flipmark.wording import counted, listed

_ALL = 1000  # A paper's methods leave no name out.
_WAVELETS = (
    f"Morlet wavelets had half as many cycles as their frequency in Hz, and at least "
    f"{rhythms.FEWEST_CYCLES:g}."
)
_LOCAL_PEAK = (
    f"A local peak was the most extreme point that none within {1e3 * NEIGHBOURHOOD_S:g} ms "
    "exceeded."
)
_OF_KINDS = {
    "peak": _LOCAL_PEAK,
    "peak-latency": _LOCAL_PEAK,
    "power": (
        "Power was summed over the band's bins, ends included, of the mean periodogram (linear "
        f"trend removed, 25% Tukey window); a window over {extracts.LONGEST_WHOLE_WINDOW_S:g} s "
        f"was cut into pieces of about {extracts.PIECE_S:g} s."
    ),
    "snr": (
        "SNR was the trials' mean power (Hann window) at the frequency over that of "
        f"{rhythms.NEIGHBOUR_BINS} bins on each side, beyond the adjacent one."
    ),
    "power-change": _WAVELETS,
    "phase-locking": _WAVELETS,
}


def methods_of(design: RecipeDesign, people: Sequence[PersonSummary]) -> list[str]:
    """Describe the processing and the measures, for one participant or for several."""
    recipe, sessions = design.recipe, pd.concat(each.cleaning for each in people)
    rates_hz = sorted({each.info["sfreq"] for each in people})
    counts = [each.info.get_channel_types().count("eeg") for each in people]
    return [
        f"EEG from {_range(counts)} channels at {listed(f'{hz:g}' for hz in rates_hz)} Hz was "
        "processed with MNE-Python (Gramfort et al., 2013).",
        *_filter_methods(recipe, rates_hz),
        *_channel_methods(recipe, sessions),
        *_eye_methods(recipe, sessions),
        *_trial_methods(design),
        *_rejection_methods(recipe, people),
        *_measure_methods(design),
    ]


def _range(values: Sequence[float] | pd.Series) -> str:
    """Write the least and the most of some counts, or the one number that they all are."""
    return " to ".join(dict.fromkeys(f"{value:,.0f}" for value in (min(values), max(values))))


def filter_text(recipe: RecipeSection) -> str:
    """Name a recipe's filter, as in "0.1–30 Hz band-pass"; empty without one."""
    high_pass_hz, low_pass_hz = recipe.filter
    if high_pass_hz and low_pass_hz:
        return f"{high_pass_hz:g}–{low_pass_hz:g} Hz band-pass"
    if edge_hz := high_pass_hz or low_pass_hz:
        return f"{edge_hz:g} Hz {'high' if high_pass_hz else 'low'}-pass"
    return ""


def _filter_methods(recipe: RecipeSection, rates_hz: Sequence[float]) -> list[str]:
    """Describe the filter, the notch and any decimation."""
    sentences = ["It was not band-pass filtered."]
    if text := filter_text(recipe):
        sentences = [
            f"Each unbroken stretch was {'detrended and ' * bool(recipe.filter[0])}filtered with a "
            f"{text} (MNE's zero-phase, Hamming-windowed FIR filter with its default transition "
            "bands; the frequencies are the edges of the passband)."
        ]
    if recipe.notch != NONE:
        sentences.append(f"Notch filters removed {recipe.notch:g} Hz and its harmonics.")
    if lowered := [hz / step for hz in rates_hz if (step := epoch_step(recipe, hz)) > 1]:
        sentences.append(f"Epochs were decimated to {listed(f'{hz:g}' for hz in lowered)} Hz.")
    return sentences


def _channel_methods(recipe: RecipeSection, sessions: pd.DataFrame) -> list[str]:
    """Describe the bad channels, the bipolar ones and the reference."""
    sentences = []
    if recipe.bad_channels == "auto" and sessions["is_judged"].any():
        sentences.append(
            f"A channel was bad if it was flat, or had {bad_channels.TIMES_THE_USUAL:g} times the "
            "median channel's broadband noise, or that much amplitude unrelated to any other."
        )
    if (counts := sessions["interpolated_count"]).any():
        which = (
            sessions["interpolated"].iloc[0] if len(counts) == 1 else f"{_range(counts)} a session"
        )
        sentences.append(
            f"Bad channels ({which}) were interpolated by spherical splines (Perrin et al., 1989)."
        )
    if dropped := [names for names in sessions["dropped"] if names]:
        sentences.append(f"Bad channels ({'; '.join(dict.fromkeys(dropped))}) were left out.")
    sentences += [f"{name} was {a} minus {b}." for name, (a, b) in recipe.bipolar.items()]
    if recipe.reference in ("recorded", NONE):
        return [*sentences, "The recording's reference was kept."]
    target = "the average of all EEG channels"
    if not isinstance(names := recipe.reference, str):
        target = f"the mean of {listed(names)}" if len(names) > 1 else names[0]
    return [*sentences, f"The EEG was re-referenced to {target}."]


def _eye_methods(recipe: RecipeSection, sessions: pd.DataFrame) -> list[str]:
    """Describe how the eyes were removed."""
    sources = "; ".join(dict.fromkeys(sessions["eye_channels"]))
    if recipe.eyes == "regression":
        return [
            f"The eyes ({sources}) were regressed out of each session, with weights estimated at "
            "1–10 Hz after the event-related averages were subtracted (Gratton et al., 1983)."
        ]
    if recipe.eyes == NONE:
        return []
    each = "in a session" if len(sessions) > 1 else "in all"
    by_hand = sum(own.components is not None for own in recipe.participants.values())
    return [
        f"ICA (Picard {version('python-picard')}; Ablin et al., 2018) was "
        "fitted to a {:g}–{:g} Hz copy of each session.".format(*FITTING_BAND_HZ),
        f"Frontal components that carried at least {eyes.LEAST_BLINK_SHARE:.0%} of the mean blink, "
        f"or correlated with an eye channel by {eyes.LEAST_EYE_CORRELATION:g} or more, were "
        f"removed ({_range(sessions['component_count'])} {each})"
        + f"; the recipe named them for {counted(by_hand, 'participant')}" * bool(by_hand)
        + ".",
    ]


def _trial_methods(design: RecipeDesign) -> list[str]:
    """Describe the responses, the conditions, their epochs and the contrasts."""
    recipe, sentences = design.recipe, []
    if responses := recipe.responses:
        when = f"{span_text(responses.within)} after it" if responses.within else "before the next"
        sentences.append(
            f"A stimulus's response was the first {' or '.join(responses.labels)} {when}."
        )
    if recipe.conditions:
        each = (f"{name} ({condition_text(own)})" for name, own in design.conditions.items())
        sentences.append(f"The conditions were {listed(each, _ALL)}.")
    if any(map(design.is_rest, design.conditions)):
        lengths = listed(f"{length_s:g}" for length_s in design.rest_pieces_s)
        sentences.append(f"Rest was cut into consecutive pieces of {lengths} s.")
    alike: dict[EpochTiming, list[str]] = {}
    for name in averaged_conditions(design):
        alike.setdefault(design.timings[name], []).append(name)
    for timing, names in alike.items():
        whose = f" of {listed(names, _ALL)}" * (len(alike) > 1)
        baseline = (
            f"a baseline of {span_text(timing.baseline)}" if timing.baseline else "no baseline"
        )
        sentences.append(
            f"Epochs{whose} ran from {span_text(timing.window)} around the {timing.lock}, with "
            f"{baseline}."
        )
    return sentences + [f"The contrast {n} was {wave_text(design, n)}." for n in design.contrasts]


def _rejection_methods(recipe: RecipeSection, people: Sequence[PersonSummary]) -> list[str]:
    """Describe the rejection, with how much it left."""
    if (counts := pd.concat(each.counts for each in people)).empty:
        return []
    limits_uv = [limit for each in people for limit in each.limits_uv if np.isfinite(limit)]
    rule = "No epoch was rejected for its amplitude"
    if isinstance(recipe.reject, float):
        rule = f"Epochs beyond ±{recipe.reject:g} µV on any EEG channel were rejected"
    elif limits_uv:
        rule = (
            f"Epochs were rejected beyond a peak-to-peak limit of {_range(limits_uv)} µV, which "
            f"autoreject {version('autoreject')} found for each session (Jas et al., 2017)"
        )
    kept = counts.drop_duplicates("condition") if len(people) == 1 else counts
    each = (
        f"{_range(rows['kept'])} of {name}" for name, rows in kept.groupby("condition", sort=False)
    )
    whose = " for a participant" * (len(people) > 1)
    return [f"{rule}.", f"The epochs that remained{whose} were {listed(each, _ALL)}."]


def _measure_methods(design: RecipeDesign) -> list[str]:
    """Describe each measure, its error, and any decoding."""
    measures = design.measures
    sentences = [f"{name} was {measure_text(design, name, _ALL)}." for name in measures]
    sentences += dict.fromkeys(_OF_KINDS[m.kind] for m in measures.values() if m.kind in _OF_KINDS)
    if measures:
        sentences.append(
            "The standardised measurement error (Luck et al., 2021) was analytic for means, and "
            f"otherwise from {BOOTSTRAP_DRAWS:,} bootstrap draws of the trials."
        )
    sentences += [
        f"At each time, {over_time.DESCRIPTION} (scikit-learn {version('scikit-learn')}) told {a} "
        f"from {b} by the EEG channels, and was scored on held-out trials."
        for a, b in design.recipe.decoding.values()
    ]
    return sentences
