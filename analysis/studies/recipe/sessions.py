"""Takes from one session its epochs, and what each measure needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.processing.epochs import AMPLITUDE, EDGE, FLAT, GAP, KEPT
from flipmark.analysis.studies.recipe import extracts
from flipmark.analysis.studies.recipe.cleaning import INTERPOLATION
from flipmark.analysis.studies.recipe.cutting import NO_RESPONSE, Cuts, SessionEeg
from flipmark.analysis.studies.recipe.extracts import ChannelSet, Extract
from flipmark.recipes.design import RecipeDesign, span_text
from flipmark.recipes.measures import MeasureSection

EPOCHS = "epochs"
REASONS = (NO_RESPONSE, EDGE, GAP, FLAT, AMPLITUDE)

Sets = Mapping[str, Sequence[ChannelSet]]


@dataclass(slots=True, eq=False)
class SessionsTaken:
    """What has been taken from a participant's sessions so far.

    Attributes
    ----------
    epochs : dict of str to list of Cuts
        By condition, each session's.
    extracts : dict of (str, str) to list of Extract
        By measure and condition, each session's that has a kept trial.
    counts : list of dict
        For each condition and each span that was cut: what became of its pieces.
    changes : list of dict
        For each condition and step of cleaning: the largest change to its average.
    kept_rows : set of int
        The trials of which anything was measured.
    """

    epochs: dict[str, list[Cuts]] = field(default_factory=dict)
    extracts: dict[tuple[str, str], list[Extract]] = field(default_factory=dict)
    counts: list[dict[str, Any]] = field(default_factory=list)
    changes: list[dict[str, Any]] = field(default_factory=list)
    kept_rows: set[int] = field(default_factory=set)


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


class SessionMeasurer:
    """Cuts one session's conditions, and adds what they give to a `SessionsTaken`.

    `trials` holds each condition's trials in this session, and `channels` the names of the EEG
    channels among the clean ones, with None for any other.
    """

    def __init__(
        self,
        eeg: SessionEeg,
        design: RecipeDesign,
        trials: Mapping[str, pd.DataFrame],
        channels: Sequence[str | None],
        taken: SessionsTaken,
    ) -> None:
        self._eeg, self._design, self._trials = eeg, design, trials
        self._channels, self._taken = channels, taken
        self._epochs: dict[str, Cuts] = {}
        self._pieces: dict[tuple[Any, ...], dict[str, Cuts]] = {}

    def cut_epochs(self) -> None:
        """Cut and judge the epochs of every condition."""
        timings = self._design.timings
        for name, own in timings.items():
            trials = self._trials[name]
            self._epochs[name] = self._eeg.cut(
                trials, own.lock, own.window, baseline_s=own.baseline
            )
            self._taken.epochs.setdefault(name, []).append(self._epochs[name])
        self._eeg.judge(
            list(self._epochs.values()), [bool(own.baseline) for own in timings.values()]
        )
        for name in averaged_conditions(self._design):
            self._count(name, EPOCHS, self._epochs[name])
            self._note_changes(name)

    def extract(self, name: str, measure: MeasureSection, sets: Sets) -> None:
        """Take what one measure needs from each of its conditions."""
        for condition, own in sets.items():
            found = self._extract(measure, condition, own)
            if found is not None and len(found.rows):
                self._taken.extracts.setdefault((name, condition), []).append(found)

    def _extract(
        self, measure: MeasureSection, condition: str, sets: Sequence[ChannelSet]
    ) -> Extract | None:
        """Take what a measure needs from one condition; None if that has no trial left."""
        source, trials, epochs = (
            measure.about.source,
            self._trials[condition],
            self._epochs[condition],
        )
        shared_s = self._design.shared_window(str(measure.of))
        if source == "behaviour":
            return extracts.behaviour_extract(measure, trials)
        if source == "spectrum":
            pieces = self._spectral_pieces(measure)[condition]
            return extracts.spectrum_extract(measure, condition, pieces, sets, self._eeg.rate_hz)
        if not epochs.is_kept.any():
            return None
        if source == "wave":
            return extracts.wave_extract(measure, epochs, sets, shared_s)
        kept, timing = trials[epochs.is_kept], self._design.timings[condition]
        return extracts.wavelet_extract(measure, self._eeg, kept, timing, sets, shared_s)

    def _spectral_pieces(self, measure: MeasureSection) -> dict[str, Cuts]:
        """Cut and judge a spectral measure's window, for every condition that is measured in it."""
        assert measure.window is not None
        design, count = self._design, extracts.piece_count(measure)
        if (key := (measure.window, count)) not in self._pieces:
            alike = (
                each
                for each in design.measures.values()
                if each.about.source == "spectrum"
                and (each.window, extracts.piece_count(each)) == key
            )
            names = dict.fromkeys(c for each in alike for c in design.conditions_of(str(each.of)))
            cuts = {
                c: self._eeg.cut(
                    self._trials[c], design.timings[c].lock, measure.window, pieces=count
                )
                for c in names
            }
            self._eeg.judge(list(cuts.values()), [False] * len(cuts))
            for name, own in cuts.items():
                self._count(
                    name, span_text(measure.window) + f" in {count} pieces" * (count > 1), own
                )
            self._pieces[key] = cuts
        return self._pieces[key]

    def _count(self, condition: str, span: str, cuts: Cuts) -> None:
        """Note what became of a condition's pieces."""
        fates = {why: int((cuts.status == why).sum()) for why in (*REASONS, KEPT)}
        blinks = cuts.has_blink.sum() if self._eeg.cleaning.shows_eyes else np.nan
        others = {"blinks": blinks, "large": (cuts.is_large & cuts.is_kept).sum()}
        row = {"condition": condition, "span": span, "selected": len(cuts.rows)}
        self._taken.counts.append(row | fates | others)
        self._taken.kept_rows.update(cuts.rows[cuts.is_kept].tolist())

    def _note_changes(self, condition: str) -> None:
        """Note the largest change that each step of cleaning made to a condition's average."""
        cleaning, timing = self._eeg.cleaning, self._design.timings[condition]
        kept = self._trials[condition][self._epochs[condition].is_kept]
        steps = [
            s for s in cleaning.steps if s != INTERPOLATION or {*cleaning.bad} - {*cleaning.dropped}
        ]
        if not (steps and len(kept)):
            return
        before = np.eye(*cleaning.matrix.shape)
        cuts = self._eeg.cut(
            kept, timing.lock, timing.window, baseline_s=timing.baseline, matrix=before
        )
        recorded_uv, is_eeg = (
            cuts.uv.mean(axis=0)[: before.shape[1]],
            list(map(bool, self._channels)),
        )
        for step, after in cleaning.steps.items():
            sizes_uv = np.abs((after - before) @ recorded_uv).max(axis=1) * is_eeg
            row = {"session": cleaning.session, "condition": condition, "step": step}
            row |= {
                "channel": self._channels[sizes_uv.argmax()],
                "largest_change_uv": sizes_uv.max(),
            }
            self._taken.changes += [row] * (step in steps)
            before = after
