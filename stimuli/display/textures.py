"""Makes picture stimuli that hold one copy of their pixels, and give it back when told to.

PsychoPy 2026 keeps the image and a pixel buffer beside each texture. It never frees the buffer,
and the texture only when the garbage collector comes by: megabytes for every picture shown.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

_PLACEHOLDER = Image.new("RGB", (2, 2))


def image_stimulus(visual: Any, window: Any, image: Image.Image, **settings: Any) -> Any:
    """Make an ImageStim that keeps its pixels in its texture alone."""
    from pyglet import gl

    stimulus = visual.ImageStim(window, image=image, autoLog=False, **settings)
    gl.glDeleteBuffers(1, stimulus._pixbuffID)  # Only a film's frames go through it.
    vars(stimulus).update(image=_PLACEHOLDER, _imName=_PLACEHOLDER, _pixbuffID=gl.GLuint(0))
    return stimulus


def overwrite(stimulus: Any, pixels: NDArray[np.uint8]) -> None:
    """Put contiguous RGB rows into the texture that `stimulus` has, which is of their size."""
    from pyglet import gl

    height_px, width_px, _ = pixels.shape
    gl.glActiveTexture(gl.GL_TEXTURE0)
    gl.glBindTexture(gl.GL_TEXTURE_2D, stimulus._texID)
    gl.glPixelStorei(gl.GL_UNPACK_ALIGNMENT, 1)  # Rows of any width.
    area = (0, 0, width_px, height_px)
    gl.glTexSubImage2D(
        gl.GL_TEXTURE_2D, 0, *area, gl.GL_RGB, gl.GL_UNSIGNED_BYTE, pixels.ctypes.data
    )
    gl.glBindTexture(gl.GL_TEXTURE_2D, 0)


def free(visual: Any, stimulus: Any) -> None:
    """Give an ImageStim's textures back to the graphics card now. Other stimuli have none."""
    from pyglet import gl

    if isinstance(stimulus, visual.ImageStim):
        stimulus.clearTextures()
        gl.glDeleteLists(getattr(stimulus, "_listID", 0), 1)
        # Or its finaliser would delete them again, when they are another picture's.
        vars(stimulus).update(_texID=gl.GLuint(0), _maskID=gl.GLuint(0))


def rectangle(visual: Any, window: Any, size_px: Any, colour: str, centre_px: Any = (0, 0)) -> Any:
    """Make a filled rectangle. `colour` is a name, or a text such as `#ffc800`."""
    return visual.Rect(
        window, size=size_px, pos=centre_px, fillColor=colour, lineWidth=0, autoLog=False
    )


def centred(window: Any, size_px: tuple[int, int]) -> tuple[float, float]:
    """Return the middle of the window, moved so that a side of odd length is not resampled."""
    return (int(window.size[0]) - size_px[0]) % 2 / 2, (int(window.size[1]) - size_px[1]) % 2 / 2
