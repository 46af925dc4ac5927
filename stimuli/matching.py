"""Brings pictures to one mean luminance and one contrast, in the light that a screen emits."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from flipmark.stimuli.cache import cached
from flipmark.stimuli.pictures import Picture, representative_sample
from flipmark.stimuli.summaries import LIGHT, PRIMARY_SHARES, luminance

_MID_GREY = float(LIGHT[128])
_GAINS = (0.02, 8.0)  # More would turn the noise of a flat picture into its content.
_SAMPLED_PIXELS = 20_000
_LEVELS = np.arange(256.0)


def matched_sets(sets: Mapping[str, Sequence[Picture]]) -> dict[str, tuple[Picture, ...]]:
    """Return the sets with all their pictures at one mean luminance and contrast.

    Ids and hashes stay those of the files. Nothing is decoded until a picture is loaded.
    """
    target = _MatchTarget(list(sets.values()))
    return {
        name: tuple(_MatchedPicture(p.id, p, target, is_generated=p.is_generated) for p in pictures)
        for name, pictures in sets.items()
    }


def match(image: Image.Image, mean: float, contrast: float) -> Image.Image:
    """Stretch and shift the levels of all channels alike. Transparent pixels do not count."""
    pixels = np.asarray(image).reshape(image.width * image.height, -1)
    if image.mode == "RGBA":
        pixels = pixels[pixels[:, 3] > 127]
    if not len(pixels):
        return image
    counts = np.array([np.bincount(pixels[:, i], minlength=256) for i in range(3)])
    weights = PRIMARY_SHARES @ counts / len(pixels)
    if len(pixels) > _SAMPLED_PIXELS:
        pixels = pixels[np.random.default_rng(0).integers(0, len(pixels), _SAMPLED_PIXELS)]
    gain = 1.0
    for _ in range(20):  # Clipping and gamma leave no closed form.
        table = _levels_with_mean(gain, weights, mean)
        ratio = mean * contrast / max(float(luminance(table[pixels]).std()), 1e-6)
        gain, previous = float(np.clip(gain * ratio, *_GAINS)), gain
        if abs(gain / previous - 1) < 0.002:
            break
    return image.point(table.tolist() * 3 + list(range(256)) * (image.mode == "RGBA"))


def _levels_with_mean(gain: float, weights: NDArray[np.float64], mean: float) -> NDArray[np.uint8]:
    """Find the table of levels that, at this gain, gives a histogram that mean luminance."""

    def levels(offset: float) -> NDArray[np.uint8]:
        """Return the table of levels at this offset."""
        return np.clip(np.rint(gain * _LEVELS + offset), 0, 255).astype(np.uint8)

    low, high = -255 * gain, 255.0
    while high - low > 0.02:
        middle = (low + high) / 2
        low, high = (middle, high) if weights @ LIGHT[levels(middle)] < mean else (low, middle)
    return min(levels(low), levels(high), key=lambda table: abs(weights @ LIGHT[table] - mean))


@dataclass(eq=False)
class _MatchTarget:
    """Works out, when first asked, the luminance and contrast that sets are matched to."""

    sets: list[Sequence[Picture]]

    @cached_property
    def values(self) -> tuple[float, float]:
        """Return luminance and contrast, as the mean of the medians, so that sets count alike."""
        samples = ([each.summary() for each in representative_sample(s)] for s in self.sets)
        medians = [np.median([p.luminance_and_contrast(_MID_GREY) for p in s], 0) for s in samples]
        mean, contrast = np.mean(medians, axis=0).round(4).tolist()
        return mean, contrast


@dataclass(frozen=True)
class _MatchedPicture(Picture):
    """Shows another picture at the luminance and contrast of the matched sets."""

    original: Picture
    target: _MatchTarget

    def sha256(self) -> str:
        """Return the hash of the original, which matching does not change."""
        return self.original.sha256()

    def load(self, max_size_px: tuple[int, int]) -> Image.Image:
        """Load the original, and match it."""
        return match(self.original.load(max_size_px), *self.target.values)

    def _cached(self, what: str, compute: Callable[[], bytes]) -> bytes:
        """Cache by the original's content and the target, if the original may be cached."""
        key = ("matched", self.sha256(), self.target.values)
        return cached(key, compute) if self.original.may_be_cached else compute()
