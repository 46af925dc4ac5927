"""Turns markers into EEG: the same code serves a live session and an offline simulation."""

import heapq
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flipmark.acquisition.simulation import background
from flipmark.acquisition.simulation.attention import (
    ATTENDED_WAVES,
    ATTENTION_COMPONENTS,
    SUPERIMPOSED_GAIN,
)
from flipmark.acquisition.simulation.band_gains import BandGains
from flipmark.acquisition.simulation.evoked import HABITUATION, EvokedGains
from flipmark.acquisition.simulation.planting import Expectation, PlantedSignals
from flipmark.acquisition.simulation.responses import (
    COMPONENTS,
    N1,
    P1,
    P300,
    STARTLE,
    ErpComponent,
    bump,
)
from flipmark.acquisition.simulation.scalp import topography
from flipmark.acquisition.simulation.stream import SimulatedStream
from flipmark.acquisition.simulation.video.body import SENSORS
from flipmark.acquisition.simulation.video.highlights import Arousal
from flipmark.acquisition.simulation.video.synchrony import BetaRhythm
from flipmark.devices import DeviceProfile
from flipmark.errors import InputError

_BACKGROUND_STREAM, _TRIAL_STREAM, _STATE_STREAM = 1, 2, 3
_AROUSAL_STREAM, _BETA_STREAM, _SENSOR_STREAM = 4, 5, 6
_EXPECTED_STREAM = 20
_TRUTH_DURATION_S = 0.8


class _TrialWave(NamedTuple):
    """Holds a component in one trial. Waves sort by their first sample."""

    first_sample: int
    end_sample: int
    peak_s: float
    peak_uv: float
    half_width_s: float
    component: str


class SimulatedParticipant(SimulatedStream):
    """Generates EEG on the montage of `profile`, with a response to each marker.

    `effect` scales all that an analysis looks for. Participants with one `group_seed` share the
    clips' highlights. `sensors` are the types of further streams, of which GSR and PPG are made.
    With `expected`, that is planted in place of all but the visual P1 and N1.
    """

    def __init__(
        self,
        profile: DeviceProfile,
        *,
        effect: float,
        seed: int,
        group_seed: int = 0,
        sensors: Sequence[str] = (),
        expected: Expectation | None = None,
    ) -> None:
        if not (math.isfinite(effect) and effect >= 0):
            raise InputError(
                f"The effect is {effect:g}, but must be a number from 0 up. "
                "Use 0 for no response to targets and 1 for a typical one."
            )
        labels = profile.eeg_labels
        super().__init__("EEG", profile.rate_hz, "microvolts", labels)
        self._profile = profile
        self._effect = float(effect)
        entropy = seed % 2**128  # NumPy takes no negative seed.
        self._background = background.Background(profile, (_BACKGROUND_STREAM, entropy))
        self._trial_rng = np.random.default_rng((_TRIAL_STREAM, entropy))
        self._evoked = EvokedGains(effect=self._effect, seed=seed)
        self._band_gains = BandGains(profile, self._effect, (_STATE_STREAM, entropy))
        self.arousal = Arousal(
            effect=self._effect, group_seed=group_seed, seed=(_AROUSAL_STREAM, entropy)
        )
        self._beta = BetaRhythm(profile, self.arousal, (_BETA_STREAM, entropy))
        self.sources: list[SimulatedStream] = [self]  # The EEG comes first.
        asked = {"GSR" if kind.upper() == "EDA" else kind.upper() for kind in sensors}
        for index, (kind, sensor) in enumerate(SENSORS.items()):
            if kind in asked:
                self.sources.append(sensor(self.arousal, (_SENSOR_STREAM + index, entropy)))
        self._topographies = {
            component.name: topography(labels, component.centres, component.width_deg)
            for component in (*COMPONENTS, *ATTENTION_COMPONENTS)
        }
        self._planted = expected and PlantedSignals(
            expected, profile, self._effect, (_EXPECTED_STREAM, entropy)
        )
        self._topographies |= self._planted.topographies if self._planted else {}
        self._waves: list[_TrialWave] = []  # A heap of those that have not ended.

    def add_marker(
        self, marker: str, onset_s: float, details: Mapping[str, Any] | None = None
    ) -> None:
        """Respond to a marker stamped `onset_s` after the first sample. Add all, in order.

        Whatever part of the response lies before the samples already generated is lost.
        """
        details = details or {}
        gains = self._evoked.gains(marker, details)
        if self._planted:
            gains = {wave: gains[wave] for wave in (P1, N1) if wave in gains}
            gains |= dict.fromkeys(self._planted.add_marker(marker, onset_s, details), 1.0)
        else:
            self._band_gains.add_marker(marker, onset_s, details)
            self.arousal.add_marker(marker, onset_s, details)
        for component, gain in gains.items():
            self._evoke(component, onset_s, gain)

    def generate(self, n_samples: int) -> NDArray[np.float32]:
        """Return the next samples in microvolts, shape (n_samples, n_channels)."""
        start, end = self._next_sample, self._next_sample + n_samples
        times_s = self._next_times_s(n_samples)
        signal_uv = self._background.next_uv(n_samples, self._band_gains.gains(times_s))
        if self._planted:
            self._planted.add_rhythms(signal_uv, times_s)
        self._beta.add_to(signal_uv, start)
        unfinished = []
        while self._waves and self._waves[0].first_sample < end:
            wave = heapq.heappop(self._waves)
            low, high = max(wave.first_sample, start), min(wave.end_sample, end)
            if low < high:
                times_s = np.arange(low, high) / self._profile.rate_hz - wave.peak_s
                wave_uv = wave.peak_uv * bump(times_s, wave.half_width_s)
                weights = self._topographies[wave.component]
                signal_uv[low - start : high - start] += wave_uv[:, None] * weights
            if wave.end_sample > end:
                unfinished.append(wave)
        for wave in unfinished:
            heapq.heappush(self._waves, wave)
        return signal_uv.astype(np.float32)

    def truth(self) -> dict[str, Any]:
        """Describe what is planted, as this participant's entry in `truth.json`.

        With `expected`, the first three keys are followed only by `waves` and `rhythms`.

        Returns
        -------
        device, effect, background_rms_uv
            The profile's name, the scale of all responses but P1 and N1, and the RMS of 1/f noise
            and alpha.
        favourites, habituation
            The ids of the favourite pictures that were shown, and the P300's factor for each
            immediate repetition.
        p300
            Its `latency_s`, its peak on each channel (`amplitude_uv`) and the `strongest_channel`.
            On that channel, unfiltered and at `times_s`, the mean responses `standard_uv` and
            `target_uv`, and their `difference_uv`.
        startle, attention
            Each wave's `latency_s` and `amplitude_uv`. `attention` has them for a single `face`
            and `scene`, beside the `superimposed_gain`.
        arousal_gain
            This participant's factor on the responses to highlights, which includes `effect`.
        bands_hz, emotion
            Each band's edges. The emotions' `ratings`, this participant's `shifts`, and the mean
            `change_db` by label, band and channel.
        eyes_closed_alpha_db, wander
            The rise of alpha on each channel. The background's `sd_db` and `periods_s`, or None
            where it does not wander.
        """
        labels, rate_hz = self._profile.eeg_labels, self._profile.rate_hz
        about = {"device": self._profile.name, "effect": self._effect}
        about["background_rms_uv"] = background.BACKGROUND_RMS_UV
        if self._planted:
            return about | self._planted.truth()
        weights = self._topographies[P300.name]
        times_s = np.arange(round(_TRUTH_DURATION_S * rate_hz) + 1) / rate_hz
        # Rounded, so that of two mirrored channels the first is named on every machine.
        strongest = int(weights.round(9).argmax())
        p1_uv, n1_uv, p300_uv = (
            component.mean_uv(times_s) * self._topographies[component.name][strongest]
            for component in (P1, N1, P300)
        )
        standard_uv, difference_uv = p1_uv + n1_uv, self._effect * p300_uv
        return {
            **about,
            "favourites": sorted(self._evoked.favourites),
            "habituation": HABITUATION,
            **self._band_gains.truth(),
            "arousal_gain": round(self.arousal.gain, 4),
            "startle": self._wave_truth(STARTLE),
            "attention": {
                **{label: self._wave_truth(waves) for label, waves in ATTENDED_WAVES.items()},
                "superimposed_gain": SUPERIMPOSED_GAIN,
            },
            "p300": {
                "latency_s": P300.latency_s,
                "strongest_channel": labels[strongest],
                "amplitude_uv": self._peaks_uv(P300),
                "times_s": times_s.tolist(),
                "difference_uv": difference_uv.round(4).tolist(),
                "standard_uv": standard_uv.round(4).tolist(),
                "target_uv": (standard_uv + difference_uv).round(4).tolist(),
            },
        }

    def _wave_truth(self, waves: Sequence[ErpComponent]) -> dict[str, Any]:
        """Give each wave's latency, and its planted peak on each channel."""
        return {
            wave.name: {"latency_s": wave.latency_s, "amplitude_uv": self._peaks_uv(wave)}
            for wave in waves
        }

    def _peaks_uv(self, component: ErpComponent) -> dict[str, float]:
        """Return a wave's planted peak on each channel, by label."""
        peaks_uv = self._effect * component.peak_uv * self._topographies[component.name]
        return dict(zip(self._profile.eeg_labels, peaks_uv.round(4).tolist(), strict=True))

    def _evoke(self, component: ErpComponent, onset_s: float, gain: float) -> None:
        """Draw this trial's height and latency of a wave, and queue it for `generate`."""
        peak_uv, latency_s = component.draw_trial(self._trial_rng)
        if gain == 0:
            return
        peak_s, half_width_s = onset_s + latency_s, component.half_width_s
        first = math.ceil((peak_s - half_width_s) * self._profile.rate_hz)
        end = math.ceil((peak_s + half_width_s) * self._profile.rate_hz)
        wave = _TrialWave(first, end, peak_s, gain * peak_uv, half_width_s, component.name)
        heapq.heappush(self._waves, wave)
