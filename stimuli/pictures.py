"""Picture sets, from a folder or a generator. Nothing is decoded or drawn until it is loaded."""

import hashlib
import json
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np
from PIL import ExifTags, Image, ImageOps, UnidentifiedImageError

from flipmark.errors import InputError, suggest
from flipmark.stimuli.generators import GENERATORS

MAX_PIXELS = 120_000_000

_EXTENSIONS = (".bmp", ".gif", ".jfif", ".jpeg", ".jpg", ".png", ".tif", ".tiff", ".webp")
# Named, since Pillow would otherwise hand a disguised PostScript file to Ghostscript.
_FORMATS = ("JPEG", "PNG", "BMP", "GIF", "TIFF", "WEBP")
_SIDEWAYS_ORIENTATIONS = (5, 6, 7, 8)


class Picture(Protocol):
    @property
    def id(self) -> str:
        """`SET/FILE`, or `SET/NUMBER` for a generated picture."""
        ...

    def sha256(self) -> str:
        """Of the file, or of all that decides what the generator draws."""
        ...

    def load(self, max_size_px: tuple[int, int]) -> Image.Image:
        """Upright, as 8-bit RGB or RGBA, scaled down if it exceeds this width or height."""
        ...

    def verify(self) -> None:
        """Raise InputError unless `load` will work."""
        ...


def folder_pictures(set_name: str, folder: Path) -> tuple[Picture, ...]:
    """The pictures directly in `folder`, in the same order on every system."""
    try:
        paths = [path for path in folder.iterdir() if _is_picture(path)]
    except OSError as error:
        causes = {FileNotFoundError: "it does not exist", NotADirectoryError: "it is a file"}
        raise InputError(
            f"Cannot read the picture folder {folder}: {causes.get(type(error), error.strerror)}. "
            "Give the path of a folder that holds the pictures."
        ) from error
    if not paths:
        raise InputError(
            f"The folder {folder} holds no pictures ({', '.join(_EXTENSIONS)}). Subfolders are "
            "not searched: name the folder that holds the files themselves."
        )
    pictures = [_FilePicture(f"{set_name}/{_portable_name(path)}", path) for path in paths]
    return tuple(sorted(pictures, key=lambda picture: (picture.id.casefold(), picture.id)))


def generated_pictures(
    set_name: str, generator: str, count: int, seed: int, **settings: object
) -> tuple[Picture, ...]:
    """Pictures numbered from 1. Sets of different names differ, even with one seed."""
    if generator not in GENERATORS:
        raise InputError(f"There is no generator '{generator}'. {suggest(generator, GENERATORS)}")
    if count < 1:
        raise InputError(f"The set '{set_name}' has a count of {count}. Use 1 or more.")
    return tuple(
        _GeneratedPicture(
            f"{set_name}/{number:04d}", generator, seed, tuple(sorted(settings.items()))
        )
        for number in range(1, count + 1)
    )


@dataclass(frozen=True, slots=True)
class _GeneratedPicture:
    id: str
    generator: str
    seed: int
    settings: tuple[tuple[str, object], ...] = ()

    def sha256(self) -> str:
        recipe = [self.generator, GENERATORS[self.generator].version, self.seed, self.id]
        return hashlib.sha256(json.dumps([*recipe, *self.settings]).encode()).hexdigest()

    def load(self, max_size_px: tuple[int, int]) -> Image.Image:
        rng = np.random.default_rng(int(self.sha256(), 16))
        image = GENERATORS[self.generator].draw(rng, **dict(self.settings))
        return _resized(_eight_bit(image), _fitted_px(image.size, max_size_px))

    def verify(self) -> None:
        """There is no file that could be at fault."""


@dataclass(frozen=True, slots=True)
class _FilePicture:
    id: str
    path: Path

    def sha256(self) -> str:
        with self._explaining_failure(), self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def load(self, max_size_px: tuple[int, int]) -> Image.Image:
        with self._explaining_failure(), self.path.open("rb") as file:
            image = Image.open(file, formats=_FORMATS)
            if image.width * image.height > MAX_PIXELS:
                raise Image.DecompressionBombError
            orientation = image.getexif().get(ExifTags.Base.Orientation)
            # Of a TIFF, Pillow already gives the upright size.
            sideways = orientation in _SIDEWAYS_ORIENTATIONS and image.format != "TIFF"
            stored_max_px = (max_size_px[1], max_size_px[0]) if sideways else max_size_px
            size_px = _fitted_px(image.size, stored_max_px)
            image.draft(None, size_px)  # A JPEG can be decoded at a half, a quarter or an eighth.
            image.load()
            ImageOps.exif_transpose(image, in_place=True)
            return _resized(_eight_bit(image), (size_px[1], size_px[0]) if sideways else size_px)

    def verify(self) -> None:
        # Even the smallest draft reads all of the file, which Pillow's own `verify` does not.
        self.load((1, 1))

    @contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                # Pillow warns of damaged metadata, and of sizes below our own limit.
                warnings.filterwarnings("ignore", module=r"PIL\.")
                yield
        except Image.DecompressionBombError as error:
            raise InputError(
                f"The picture {self.path} has more than {MAX_PIXELS // 10**6} million pixels. "
                "Scale it down to the size of the screen."
            ) from error
        except Exception as error:  # Decoders raise errors of many types on damaged data.
            if isinstance(error, UnidentifiedImageError):
                cause = f"its content is none of {', '.join(_FORMATS)}"
            else:
                cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
            raise InputError(
                f"Cannot read the picture {self.path}: {cause}. "
                "Replace it with a whole PNG or JPEG file, or take it out of the folder."
            ) from error


def _is_picture(path: Path) -> bool:
    # A broken link counts, so that it is reported and not silently missing from the set.
    named_so = path.suffix.lower() in _EXTENSIONS and not path.name.startswith(".")
    return named_so and (path.is_file() or not path.exists())


def _portable_name(path: Path) -> str:
    """The name as valid Unicode, with accents composed: macOS stores them apart."""
    name = path.name.encode(errors="surrogateescape").decode(errors="backslashreplace")
    return unicodedata.normalize("NFC", name)


def _eight_bit(image: Image.Image) -> Image.Image:
    if image.mode.startswith(("I", "F")):  # Pillow's own conversion clips these at 255.
        values = np.nan_to_num(np.asarray(image, dtype=np.float32))
        white = 65535 if image.mode != "F" else 1 if values.max() <= 1 else 255
        grey = Image.fromarray(np.clip(values * (255 / white), 0, 255).round().astype(np.uint8))
        if "transparency" not in image.info:
            return grey.convert("RGB")
        grey.putalpha(Image.fromarray(values != image.info["transparency"]))
        image = grey
    return image.convert("RGBA" if image.has_transparency_data else "RGB")


def _fitted_px(size_px: tuple[int, int], max_size_px: tuple[int, int]) -> tuple[int, int]:
    scale = min(1.0, max_size_px[0] / size_px[0], max_size_px[1] / size_px[1])
    return max(1, round(size_px[0] * scale)), max(1, round(size_px[1] * scale))


def _resized(image: Image.Image, size_px: tuple[int, int]) -> Image.Image:
    if image.size == size_px:
        return image
    return image.resize(size_px, Image.Resampling.LANCZOS, reducing_gap=3.0)
