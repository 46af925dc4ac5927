"""Simulates how the participant feels about a picture, and what that does to each band.

The directions are the commonly reported ones, though studies disagree, most of all on the frontal
asymmetry. The sizes stand for a strong responder who keeps responding for the whole picture.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flipmark.acquisition.simulation.background import BANDS_HZ
from flipmark.acquisition.simulation.scalp import topography

SCALES = ("valence", "arousal")
RATINGS = {"calm": (6.5, 2.5), "disgust": (2.5, 7.0), "happy": (7.5, 6.0), "sad": (2.5, 4.0)}

_NEUTRAL, _HALF_SCALE = 5.0, 4.0
_PICTURE_SD = 0.5  # In points of the scale.
_PARTICIPANT_CV = 0.25


@dataclass(frozen=True, slots=True)
class BandShift:
    """Holds a change of one band's power, from the middle of a scale to its top."""

    scale: str
    band: str
    db: float  # On the device's strongest channel.
    centres: tuple[str, ...]
    width_deg: float


SHIFTS = (
    # Frontal asymmetry: pleasant pictures activate the left side, which lowers its alpha.
    BandShift("valence", "alpha", -2.0, ("F3",), 30.0),
    BandShift("valence", "alpha", 2.0, ("F4",), 30.0),
    # As for IAPS pictures of high valence (IEEE EMBC 2015, doi:10.1109/EMBC.2015.7318904).
    BandShift("valence", "theta", 1.5, ("Fz",), 35.0),
    # Fast temporal activity is the usual correlate of positive emotion in decoding studies.
    BandShift("valence", "beta", 1.5, ("T7", "T8"), 30.0),
    BandShift("valence", "gamma", 2.0, ("T7", "T8"), 30.0),
    # Arousing pictures lower alpha and lower beta (Schubring & Schupp 2019, Psychophysiology).
    BandShift("arousal", "alpha", -3.0, ("O1", "O2"), 40.0),
    BandShift("arousal", "beta", -2.0, ("O1", "O2"), 40.0),
    # Theta and gamma rise with the emotional impact of IAPS pictures.
    BandShift("arousal", "theta", 1.5, ("P7", "P8"), 35.0),
    BandShift("arousal", "gamma", 2.0, ("O1", "O2"), 40.0),
)


def typical_rating(label: str, scale: str) -> float:
    """Return a label's usual rating from 1 to 9, or the middle if it is no emotion."""
    return RATINGS.get(label, (_NEUTRAL, _NEUTRAL))[SCALES.index(scale)]


class Emotions:
    """Holds how strongly one participant's bands follow valence and arousal."""

    def __init__(self, labels: Sequence[str], effect: float, seed: tuple[int, ...]) -> None:
        self._labels = labels
        self._seed = seed
        rng = np.random.default_rng(seed)
        self._gains = effect * rng.gamma(_PARTICIPANT_CV**-2, _PARTICIPANT_CV**2, len(SHIFTS))
        self._slopes_db = np.zeros((len(BANDS_HZ), len(labels), len(SCALES)))
        for shift, gain in zip(SHIFTS, self._gains, strict=True):
            weights = topography(labels, shift.centres, shift.width_deg)
            band, scale = list(BANDS_HZ).index(shift.band), SCALES.index(shift.scale)
            self._slopes_db[band, :, scale] += gain * shift.db * weights

    def change_db(self, label: str, stimulus: str | None = None) -> NDArray[np.float64]:
        """Return the change in power for a picture, shape (n_bands, n_channels).

        Without `stimulus`, it is the mean over the label's pictures.
        """
        felt = np.array(RATINGS[label])
        if stimulus is not None:
            # By a hash, so that a picture is felt alike wherever it comes.
            picture = int.from_bytes(hashlib.sha256(stimulus.encode()).digest()[:8])
            felt += np.random.default_rng((*self._seed, picture)).normal(0, _PICTURE_SD, 2)
        return self._slopes_db @ ((felt - _NEUTRAL) / _HALF_SCALE)

    def truth(self) -> dict[str, Any]:
        """Describe the planted ratings and changes in power, for `truth.json`."""
        return {
            "ratings": {k: dict(zip(SCALES, v, strict=True)) for k, v in RATINGS.items()},
            "shifts": [
                asdict(shift) | {"centres": list(shift.centres), "db": round(gain * shift.db, 3)}
                for shift, gain in zip(SHIFTS, self._gains.tolist(), strict=True)
            ],
            "change_db": {
                label: {
                    band: dict(zip(self._labels, row.round(3).tolist(), strict=True))
                    for band, row in zip(BANDS_HZ, self.change_db(label), strict=True)
                }
                for label in RATINGS
            },
        }
