"""Plants the waves and rhythms that an experiment file expects, at their stated sizes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flipmark import events
from flipmark.acquisition.simulation.expectations import ExpectSection, RhythmSection, WaveSection
from flipmark.acquisition.simulation.responses import ErpComponent, ramp
from flipmark.acquisition.simulation.scalp import topography
from flipmark.devices import DeviceProfile
from flipmark.errors import InputError
from flipmark.trials import Trial

AVERAGE = "average"

_SPREAD_DEG = 40.0
_JITTER = 0.05  # A wave's SD in time from trial to trial, as a share of its width.
_LEAST_CONTRAST = 0.05
_RAMP_S = 0.05


@dataclass(frozen=True, slots=True)
class Expectation:
    """Holds what a file expects, with the recipe's reference: electrodes, `AVERAGE`, or none."""

    section: ExpectSection
    reference: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        """Encode it for another process."""
        return {"section": self.section.model_dump(mode="json"), "reference": self.reference}

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Expectation":
        """Decode what `to_json` gave."""
        return cls(ExpectSection.model_validate(content["section"]), tuple(content["reference"]))


class PlantedSignals:
    """Follows a session's markers, and says which of the expected signals each one starts.

    Attributes
    ----------
    topographies : dict of str to ndarray, shape (n_channels,)
        The weights of each wave, by its component's name.
    """

    def __init__(
        self, expected: Expectation, profile: DeviceProfile, effect: float, seed: tuple[int, ...]
    ) -> None:
        self._expected, self._labels = expected, profile.eeg_labels
        for name, rhythm in expected.section.rhythms.items():
            if rhythm.frequency >= profile.rate_hz / 2:
                raise InputError(
                    f"expect.rhythms.{name}: The simulated {profile.name} records only frequencies "
                    f"under {profile.rate_hz / 2:g} Hz. Use a lower one, or another profile."
                )
        rng = np.random.default_rng(seed)
        kinds: dict[str, Mapping[str, WaveSection | RhythmSection]]
        kinds = {"waves": expected.section.waves, "rhythms": expected.section.rhythms}
        self._sizes_uv = {
            kind: {n: effect * (e.size + e.sd * rng.standard_normal()) for n, e in each.items()}
            for kind, each in kinds.items()
        }
        self._waves = [
            (wave, _component(f"expected {name}", wave, self._sizes_uv["waves"][name]))
            for name, wave in expected.section.waves.items()
        ]
        self.topographies = {its.name: self._weights(wave) for wave, its in self._waves}
        self._rhythms = [
            (rhythm, self._sizes_uv["rhythms"][name] * self._weights(rhythm))
            for name, rhythm in expected.section.rhythms.items()
        ]
        self._sounding: list[tuple[float, float, float, NDArray[np.float64]]] = []
        self._refresh_hz = 60.0
        self._shown: dict[tuple[object, object], dict[str, Any]] = {}  # By sequence and position.

    def add_marker(
        self, marker: str, onset_s: float, details: Mapping[str, Any]
    ) -> Iterator[ErpComponent]:
        """Start the rhythms that a marker calls for, and yield the waves that it evokes."""
        place = details.get("sequence"), details.get("position")
        lock, columns = "stimulus", None
        if marker == events.SESSION_START:
            self._refresh_hz = details.get("display", {}).get("refresh_hz", self._refresh_hz)
        elif trial := Trial.from_marker(marker, details):
            columns = self._shown[place] = {**details, "label": trial.label}
        elif marker == events.REST_START:
            columns = {**details, "label": "rest"}
        elif marker == events.RESPONSE_KEY and place in self._shown:
            lock, columns = "response", {**self._shown[place], **details}
            columns["response"] = details.get("answer")
        if columns is None:
            return
        yield from (
            its for wave, its in self._waves if wave.lock == lock and wave.applies_to(columns)
        )
        end_s = onset_s + (details.get("frames") or 0) / self._refresh_hz
        for rhythm, peaks_uv in self._rhythms:
            if end_s > onset_s and rhythm.applies_to(columns):
                self._sounding.append((onset_s, end_s, rhythm.frequency, peaks_uv))

    def add_rhythms(self, signal_uv: NDArray[np.float64], times_s: NDArray[np.float64]) -> None:
        """Add the rhythms to samples of shape (n_samples, n_channels), which come in order."""
        for start_s, end_s, hz, peaks_uv in self._sounding if times_s.size else ():
            if start_s < times_s[-1] and times_s[0] < end_s + _RAMP_S:
                since_s = times_s - start_s
                envelope = ramp(since_s / _RAMP_S) - ramp((times_s - end_s) / _RAMP_S)
                signal_uv += np.outer(envelope * np.sin(2 * np.pi * hz * since_s), peaks_uv)

    def truth(self) -> dict[str, Any]:
        """Give this participant's size of each wave and rhythm, for `truth.json`."""
        return {
            kind: {name: {"size_uv": round(size_uv, 4)} for name, size_uv in sizes_uv.items()}
            for kind, sizes_uv in self._sizes_uv.items()
        }

    def _weights(self, signal: WaveSection | RhythmSection) -> NDArray[np.float64]:
        """Weight the channels so that a signal is 1 at its place, against its reference."""
        against = signal.against or self._expected.reference
        against = self._labels if against == (AVERAGE,) else against
        counts = np.cumsum([len(self._labels), len(signal.place)])
        every = topography([*self._labels, *signal.place, *against], signal.place, _SPREAD_DEG)
        weights, there, reference = np.split(every, counts)
        contrast = there.mean() - (reference.mean() if against else 0.0)
        if contrast < _LEAST_CONTRAST:
            raise InputError(
                f"Under 'expect', {', '.join(signal.place)} is measured against "
                f"{', '.join(against)}, which is as near to the source. Name another 'place', or "
                "other electrodes as 'against'."
            )
        return weights / contrast


def _component(name: str, wave: WaveSection, size_uv: float) -> ErpComponent:
    """Make the wave whose average over trials has the mean `size_uv` within its width."""
    unit = ErpComponent(
        name, 1.0, wave.time, _JITTER * wave.width, wave.width, wave.place, _SPREAD_DEG
    )
    within_s = wave.time + wave.width * np.linspace(-0.5, 0.5, 201)
    return replace(unit, peak_uv=size_uv / float(unit.mean_uv(within_s).mean()))
