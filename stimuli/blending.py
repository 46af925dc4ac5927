"""Superimposes two pictures, by a rule that does not tell which of them is attended."""

from dataclasses import replace

import numpy as np
from PIL import Image

from flipmark.stimuli.summaries import POINTS, PictureSummary


def blended(
    one: Image.Image, other: Image.Image, share: float, box_px: tuple[int, int]
) -> Image.Image:
    """Mix two pictures, so that each level is `share` of `one`'s and the rest of `other`'s.

    Both are scaled to one height, and the wider loses its sides, so that neither sticks out.
    The result is as large as fits into `box_px`.
    """
    aspect = min(image.width / image.height for image in (one, other))
    height_px = min(box_px[1], box_px[0] / aspect)
    size_px = (max(1, round(height_px * aspect)), max(1, round(height_px)))
    first, second = (
        image.resize(
            size_px, Image.Resampling.LANCZOS, _middle(image, aspect * image.height / image.width)
        )
        for image in (one, other)
    )
    return _mixed(first, second, share)


def blended_summary(one: PictureSummary, other: PictureSummary, share: float) -> PictureSummary:
    """Estimate the summary of what `blended` gives, without decoding anything."""
    aspect = min(one.aspect, other.aspect)
    images = [(Image.fromarray(each.points), aspect / each.aspect) for each in (one, other)]
    first, second = (
        image.resize((POINTS, POINTS), Image.Resampling.NEAREST, _middle(image, kept))
        for image, kept in images
    )
    return replace(PictureSummary.of(_mixed(first, second, share)), aspect=aspect)


def _middle(image: Image.Image, kept: float) -> tuple[float, float, float, float]:
    """Return the box that keeps that share of the width."""
    margin_px = max(0.0, round(image.width * (1 - kept) / 2, 6))
    return margin_px, 0, image.width - margin_px, image.height


def _mixed(one: Image.Image, other: Image.Image, share: float) -> Image.Image:
    """Mix two images of one size, with their transparency."""
    mode = "RGB" if one.mode == other.mode == "RGB" else "RGBA"
    first, second = (np.asarray(image.convert(mode), np.float32) for image in (one, other))
    levels = share * first + (1 - share) * second
    if mode == "RGBA":
        # Weighted by opacity, as if each had been put on the background first.
        opaque = share * first[..., 3:] / np.maximum(levels[..., 3:], 1e-6)
        levels[..., :3] = opaque * first[..., :3] + (1 - opaque) * second[..., :3]
    return Image.fromarray(levels.round().astype(np.uint8))
