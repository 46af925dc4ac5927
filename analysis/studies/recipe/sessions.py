"""Takes from one session its epochs, and what each measure needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.measures.rhythms import wavelet_reach_s
from flipmark.analysis.processing.epochs import AMPLITUDE, EDGE, FLAT, GAP, KEPT
from flipmark.analysis.studies.recipe import extracts
from flipmark.analysis.studies.recipe.cleaning_log import INTERPOLATION
from flipmark.analysis.studies.recipe.cutting import NO_RESPONSE, Cuts, SessionEeg
from flipmark.analysis.studies.recipe.extracts import ChannelSet, Extract
from flipmark.recipes.design import RecipeDesign, rest_piece_s, span_text
from flipmark.recipes.measures import MeasureSection
from flipmark.recipes.values import Seconds

EPOCHS = "epochs"
REASONS = (NO_RESPONSE, EDGE, GAP, FLAT, AMPLITUDE)

_JUDGED_WAVELET_SDS = 3  # Further out, a wavelet has under 1.2% of its height.


@dataclass(slots=True, eq=False)
class SessionYield:
    """What one session gives.

    Attributes
    ----------
    session, task : str
    eeg_channels : list of str or None
        The names of the clean channels that are usable EEG, with None for any other.
    epochs : dict of str to Cuts
        By condition.
    sets : dict of str to dict or str
        For each measure, its conditions' channels; or the channel that this session lacks.
    extracts : dict of str to dict of str to Extract
        For each measure, those of its conditions that have a kept trial.
    counts : list of dict
        For each condition and each span that was cut: what became of its pieces.
    changes : list of dict
        For each condition and step of cleaning: the largest change to its average.
    kept_rows : set of int
        The trials of which anything was measured.
    limits_uv : list of float
        Those that `reject: auto` found.
    """

    session: str
    task: str
    eeg_channels: list[str | None]
    epochs: dict[str, Cuts] = field(default_factory=dict)
    sets: dict[str, dict[str, list[ChannelSet]] | str] = field(default_factory=dict)
    extracts: dict[str, dict[str, Extract]] = field(default_factory=dict)
    counts: list[dict[str, Any]] = field(default_factory=list)
    changes: list[dict[str, Any]] = field(default_factory=list)
    kept_rows: set[int] = field(default_factory=set)
    limits_uv: list[float] = field(default_factory=list)


def averaged_conditions(design: RecipeDesign) -> list[str]:
    """List the conditions whose epochs matter: not those that only give spectra or behaviour."""
    by_source: dict[bool, set[str]] = {True: set(), False: set()}
    for measure in design.measures.values():
        uses_epochs = measure.about.source in ("wave", "wavelets")
        by_source[uses_epochs].update(design.conditions_of(str(measure.of)))
    decoded = {name for pair in design.recipe.decoding.values() for name in pair}
    only_others = by_source[False] - by_source[True] - decoded
    has_waves = bool(by_source[True] or decoded or not design.measures)
    return [name for name in design.conditions if has_waves and name not in only_others]


def averaged_waves(design: RecipeDesign) -> list[str]:
    """List the conditions whose epochs matter, and the contrasts that are made of those alone."""
    averaged = set(averaged_conditions(design))
    return [name for name in design.waves if averaged.issuperset(design.conditions_of(name))]


class SessionMeasurer:
    """Cuts one session's conditions. `trials` holds each condition's trials in that session."""

    def __init__(
        self, eeg: SessionEeg, design: RecipeDesign, trials: Mapping[str, pd.DataFrame], task: str
    ) -> None:
        self._eeg, self._design, self._trials = eeg, design, trials
        self._found = SessionYield(
            eeg.cleaning.session, task, eeg.eeg_channels, limits_uv=eeg.limits_uv
        )
        self._pieces: dict[tuple[Any, ...], dict[str, Cuts]] = {}

    def measure(self) -> SessionYield:
        """Cut and judge every condition's epochs, and take what each measure needs."""
        found, timings = self._found, self._design.timings
        for name, own in timings.items():
            trials = self._trials_of(name)
            found.epochs[name] = self._eeg.cut(
                trials, own.lock, own.window, baseline_s=own.baseline
            )
        self._eeg.judge(
            list(found.epochs.values()), [bool(own.baseline) for own in timings.values()]
        )
        for name in averaged_conditions(self._design):
            self._count(name, EPOCHS, found.epochs[name])
            self._note_changes(name)
        for name, measure in self._design.measures.items():
            found.sets[name] = sets = extracts.channel_sets(
                self._design, measure, self._eeg.channels
            )
            usable = {} if isinstance(sets, str) else sets
            taken = {
                condition: self._extract(measure, condition, own)
                for condition, own in usable.items()
            }
            found.extracts[name] = {c: each for c, each in taken.items() if each and len(each.rows)}
        return found

    def _trials_of(self, condition: str, measure: MeasureSection | None = None) -> pd.DataFrame:
        """Return a condition's trials. Of rest, they are the pieces of a measure's own length."""
        trials, design = self._trials[condition], self._design
        if not design.is_rest(condition):
            return trials
        return trials[
            trials["duration"] == (rest_piece_s(measure) if measure else design.rest_pieces_s[0])
        ]

    def _extract(
        self, measure: MeasureSection, condition: str, sets: Sequence[ChannelSet]
    ) -> Extract | None:
        """Take what a measure needs from one condition; None if that has no trial left."""
        source, epochs = measure.about.source, self._found.epochs[condition]
        shared_s = self._design.shared_window(str(measure.of))
        if source == "behaviour":
            return extracts.behaviour_extract(measure, self._trials_of(condition))
        if source == "spectrum":
            pieces = self._spectral_pieces(measure)[condition]
            return extracts.spectrum_extract(measure, condition, pieces, sets, self._eeg.rate_hz)
        if source == "wave":
            return extracts.wave_extract(measure, epochs, sets, shared_s)
        if (kept := self._clean_for_wavelets(measure, condition)).empty:
            return None
        timing = self._design.timings[condition]
        return extracts.wavelet_extract(measure, self._eeg, kept, timing, sets, shared_s)

    def _clean_for_wavelets(self, measure: MeasureSection, condition: str) -> pd.DataFrame:
        """Return the trials that are clean in their epoch, and as far beyond as wavelets read."""
        assert measure.band is not None
        assert measure.window is not None
        timing = self._design.timings[condition]
        kept = self._trials_of(condition)[self._found.epochs[condition].is_kept]
        baseline = (measure.baseline or timing.baseline) if measure.kind == "power-change" else None
        ends_s = [*measure.window, *(baseline or ())]
        reach_s = wavelet_reach_s(measure.band[0], _JUDGED_WAVELET_SDS)
        span = Seconds(round(min(ends_s) - reach_s, 2)), Seconds(round(max(ends_s) + reach_s, 2))
        if timing.window[0] <= span[0] and span[1] <= timing.window[1]:
            return kept
        if (key := (condition, span)) not in self._pieces:
            self._pieces[key] = {condition: self._eeg.cut(kept, timing.lock, span)}
            self._eeg.judge([self._pieces[key][condition]], [False])
            self._count(condition, f"{span_text(span)}, for wavelets", self._pieces[key][condition])
        return kept[self._pieces[key][condition].is_kept]

    def _spectral_pieces(self, measure: MeasureSection) -> dict[str, Cuts]:
        """Cut and judge a spectral measure's window, for every condition that is measured in it."""
        assert measure.window is not None
        design, window, count = self._design, measure.window, extracts.piece_count(measure)
        if (window, count) not in self._pieces:
            spectral = (
                each for each in design.measures.values() if each.about.source == "spectrum"
            )
            alike = (m for m in spectral if m.window == window and extracts.piece_count(m) == count)
            cuts = {}
            for name in dict.fromkeys(
                c for each in alike for c in design.conditions_of(str(each.of))
            ):
                trials, lock = self._trials_of(name, measure), design.timings[name].lock
                cuts[name] = self._eeg.cut(trials, lock, window, pieces=count)
            self._eeg.judge(list(cuts.values()), [False] * len(cuts))
            for name, own in cuts.items():
                self._count(name, span_text(window) + f" in {count} pieces" * (count > 1), own)
            self._pieces[window, count] = cuts
        return self._pieces[window, count]

    def _count(self, condition: str, span: str, cuts: Cuts) -> None:
        """Note what became of a condition's pieces."""
        fates = {why: int((cuts.status == why).sum()) for why in (*REASONS, KEPT)}
        blinks = cuts.has_blink.sum() if self._eeg.cleaning.shows_eyes else np.nan
        others = {"blinks": blinks, "large": (cuts.is_large & cuts.is_kept).sum()}
        row = {"condition": condition, "span": span, "selected": len(cuts.rows)}
        self._found.counts.append(row | fates | others)
        self._found.kept_rows.update(cuts.rows[cuts.is_kept].tolist())

    def _note_changes(self, condition: str) -> None:
        """Note the largest change that each step of cleaning made to a condition's average."""
        cleaning, timing = self._eeg.cleaning, self._design.timings[condition]
        is_kept = self._found.epochs[condition].is_kept
        has_rebuilt = len(cleaning.bad) > len(cleaning.dropped)
        steps = [step for step in cleaning.steps if step != INTERPOLATION or has_rebuilt]
        if not (steps and is_kept.any()):
            return
        before, channels = np.eye(*cleaning.matrix.shape), self._eeg.eeg_channels
        recorded_uv = self._eeg.recorded_average_uv(self._trials_of(condition), timing, is_kept)
        for step, after in cleaning.steps.items():
            sizes_uv = np.abs((after - before) @ recorded_uv).max(axis=1) * list(
                map(bool, channels)
            )
            row = {"session": cleaning.session, "condition": condition, "step": step}
            largest = {"channel": channels[sizes_uv.argmax()], "largest_change_uv": sizes_uv.max()}
            self._found.changes += [row | largest] * (step in steps)
            before = after
