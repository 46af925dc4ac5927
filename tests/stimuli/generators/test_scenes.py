import numpy as np
import pytest
from scipy import ndimage

from flipmark.stimuli.pictures import generated_pictures

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def scenes():
    return {
        name: [
            np.asarray(picture.load((2000, 2000)))[:, :, 0]
            for picture in generated_pictures(name, name, 30, seed=3)
        ]
        for name in ("rocks", "spacecraft")
    }


def white_centres_px(scene):
    """Where a 50-pixel square is almost half white, relative to the scene's centre."""
    return np.argwhere(ndimage.uniform_filter((scene > 215).astype(float), 50) > 0.45) - (240, 320)


def test_no_statistic_of_the_levels_gives_the_label_away(scenes):
    first, *others = scenes["rocks"] + scenes["spacecraft"]
    assert first.shape == (480, 640)
    assert first.mean() == pytest.approx(128, abs=0.05)
    assert first.std() == pytest.approx(40, abs=0.5)
    for scene in others:
        assert np.array_equal(np.bincount(scene.ravel()), np.bincount(first.ravel()))


def test_scenes_are_unlike_each_other(scenes):
    pixels = [scene[::4, ::4].ravel() for scene in scenes["rocks"] + scenes["spacecraft"]]
    assert np.triu(np.corrcoef(pixels), 1).max() < 0.3


def test_spacecraft_is_a_white_mass_near_the_centre(scenes):
    centres_px = [white_centres_px(scene) for scene in scenes["spacecraft"]]
    assert all(len(centres) for centres in centres_px)
    places_px = np.array([centres.mean(axis=0) for centres in centres_px])
    assert np.hypot(*places_px.T).max() < 150
    assert places_px.std(axis=0).min() > 20


def test_rocks_alone_have_no_such_mass(scenes):
    assert not any(len(white_centres_px(scene)) for scene in scenes["rocks"])
