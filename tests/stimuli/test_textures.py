import sys

import pytest

from tests.support.commands import finish, started

pytestmark = pytest.mark.slow

# In a process of its own: pyglet chooses between a screen and none once.
PROBE = """
from flipmark.experiments.definition.display import DisplaySection
from flipmark.experiments.sessions.equipment import open_psychopy
from flipmark.stimuli.pictures import generated_pictures
from flipmark.stimuli.scene import Scene

display = open_psychopy(DisplaySection(size=(160, 120)), offscreen=True)
from pyglet import gl

def held():
    kinds = (gl.glIsTexture, gl.glIsBuffer, gl.glIsList)
    return sum(bool(exists(name)) for exists in kinds for name in range(1, 500))

before = held()
for _ in range(2):
    for picture in generated_pictures("plots", "contours", 10, 1):
        display.load(Scene(picture))
    assert held() >= before + 10
    display.unload()
    assert held() == before, (held(), before)
print("freed")
"""


def test_unloading_frees_what_the_graphics_card_held(opengl):
    with started("-c", PROBE, program=[sys.executable]) as probe:
        assert "freed" in finish(probe)
