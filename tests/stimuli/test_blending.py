import numpy as np
import pytest
from PIL import Image

from flipmark.stimuli.blending import blended


@pytest.mark.parametrize(("box_px", "size_px"), [((400, 120), (60, 120)), ((30, 120), (30, 60))])
def test_pictures_of_different_sizes_fill_one_frame_whichever_is_attended(box_px, size_px):
    tall = Image.new("RGB", (10, 20), (200, 0, 40))
    wide = Image.new("RGB", (900, 300), "white")
    wide.paste((0, 100, 80), (300, 0, 600, 300))
    mixed = blended(tall, wide, 0.25, box_px)
    assert mixed.getcolors() == [(size_px[0] * size_px[1], (50, 75, 70))]
    assert mixed == blended(wide, tall, 0.75, box_px)


def test_transparent_pictures_mix_as_they_look_on_the_background():
    rng = np.random.default_rng(0)
    one, other = (Image.fromarray(rng.integers(0, 256, (20, 20, n), np.uint8)) for n in (4, 3))

    def shown(image):
        grey = Image.new("RGBA", image.size, "grey")
        return np.asarray(Image.alpha_composite(grey, image.convert("RGBA")), float)

    expected = 0.6 * shown(one) + 0.4 * shown(other)
    assert np.abs(shown(blended(one, other, 0.6, (20, 20))) - expected).max() < 2
