"""Picture stimuli that hold one copy of their pixels, and give it back when told to.

PsychoPy 2026 keeps the image and a pixel buffer beside each texture. It never frees the buffer,
and the texture only when the garbage collector comes by: megabytes for every picture shown.
"""

from typing import Any

from PIL import Image

_PLACEHOLDER = Image.new("RGB", (2, 2))


def image_stimulus(visual: Any, window: Any, image: Image.Image, **settings: Any) -> Any:
    from pyglet import gl

    stimulus = visual.ImageStim(window, image=image, autoLog=False, **settings)
    gl.glDeleteBuffers(1, stimulus._pixbuffID)  # Only a film's frames go through it.
    vars(stimulus).update(image=_PLACEHOLDER, _imName=_PLACEHOLDER, _pixbuffID=gl.GLuint(0))
    return stimulus


def free(visual: Any, stimulus: Any) -> None:
    from pyglet import gl

    if isinstance(stimulus, visual.ImageStim):
        stimulus.clearTextures()
        gl.glDeleteLists(getattr(stimulus, "_listID", 0), 1)
        # Or its finaliser would delete them again, when they are another picture's.
        vars(stimulus).update(_texID=gl.GLuint(0), _maskID=gl.GLuint(0))
