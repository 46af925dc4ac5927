"""Decides which waves a marker evokes in the simulated participant, and how strongly."""

import hashlib
from collections.abc import Mapping
from typing import Any

from flipmark import events
from flipmark.acquisition.simulation.attention import attention_gains
from flipmark.acquisition.simulation.responses import N1, P1, P300, STARTLE, ErpComponent
from flipmark.trials import Trial

HABITUATION = 0.8  # The P300's factor for each immediate repetition of a sequence.
FAVOURITE_SHARE = 0.1
LABEL_GAINS = {"target/non-obvious": 0.5}  # Of the P300; any other target has 1.


class EvokedGains:
    """Follows a session's markers in their order. A new kind of response is a rule in `gains`."""

    def __init__(self, *, effect: float, seed: int) -> None:
        self.favourites: set[str] = set()  # Those that have been shown.
        self._effect = effect
        self._seed = seed
        self._sequence_id: int | None = None
        self._repeats = 0
        self._is_browsing = False  # There is no target to look for.

    def gains(self, marker: str, details: Mapping[str, Any]) -> dict[ErpComponent, float]:
        """Return the waves that `marker` evokes, each with the factor on its typical height."""
        if marker == events.BLOCK_START:
            self._begin_sequence(details)
        elif marker == events.REST_START:
            self._sequence_id = None
        elif trial := Trial.from_marker(marker, details):
            if trial.label == events.SURPRISE and "clip" in trial.columns:
                return dict.fromkeys(STARTLE, self._effect)
            p300 = self._effect * self._interest(trial) * HABITUATION**self._repeats
            # Listed even with a gain of 0, so that a label never shifts the random stream.
            seen = float("sound_lag_s" not in details)
            gains = {P1: seen, N1: seen, P300: p300}
            return gains | attention_gains(trial, self._effect)
        return {}

    def _begin_sequence(self, details: Mapping[str, Any]) -> None:
        """Note whether a sequence repeats the last, and whether it has targets to look for."""
        sequence_id = details.get("sequence_id")
        is_repeat = sequence_id is not None and sequence_id == self._sequence_id
        self._repeats = self._repeats + 1 if is_repeat else 0
        self._sequence_id = sequence_id
        self._is_browsing = details.get("targets") == {}

    def _interest(self, trial: Trial) -> float:
        """Return the factor on a trial's P300: for a target, a favourite, or else 0."""
        if events.is_target(trial.label):
            return LABEL_GAINS.get(trial.label, 1.0)
        if self._is_browsing and trial.stimulus and self._is_favourite(trial.stimulus):
            self.favourites.add(trial.stimulus)
            return 1.0
        return 0.0

    def _is_favourite(self, stimulus: str) -> bool:
        """Tell whether the participant likes a stimulus.

        A hash decides, so that a taste holds in any order, at any rate and in any session.
        """
        digest = hashlib.sha256(f"{self._seed} {stimulus}".encode()).digest()
        return int.from_bytes(digest[:4]) < FAVOURITE_SHARE * 2**32
