"""Makes picture sets from a folder or a generator, and decodes or draws none until it is loaded."""

import errno
import hashlib
import json
import unicodedata
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

import numpy as np
from PIL import ExifTags, Image, ImageOps, UnidentifiedImageError

from flipmark.errors import InputError, suggest
from flipmark.stimuli.cache import cached_for_file
from flipmark.stimuli.generators import GENERATORS
from flipmark.stimuli.pixels import eight_bit, fitted_px, resized
from flipmark.stimuli.summaries import MEASURED_SIZE_PX, PictureSummary
from flipmark.threads import in_threads

MAX_PIXELS = 120_000_000
# Among a picture's tags, this starts the name of a column by which its set was chosen.
SELECTED_BY = "\0"

EXTENSIONS = (".bmp", ".gif", ".jfif", ".jpeg", ".jpg", ".png", ".tif", ".tiff", ".webp")
# Named, since Pillow would otherwise hand a disguised PostScript file to Ghostscript.
_FORMATS = ("JPEG", "PNG", "BMP", "GIF", "TIFF", "WEBP")
_SIDEWAYS_ORIENTATIONS = (5, 6, 7, 8)
_GENERATED_SAMPLE = 8
_CACHED_FROM_BYTES = 50_000  # A smaller file is decoded about as fast as it is looked up.

T = TypeVar("T")


@dataclass(frozen=True)
class Picture(ABC):
    """Stands for a picture of a set, which is decoded or drawn only when it is loaded."""

    id: str  # SET/FILE, or SET/NUMBER for a generated picture.
    _: KW_ONLY
    is_generated: bool = False
    may_be_cached: bool = True  # A summary holds a thumbnail, which a licence can forbid.
    _summaries: list[PictureSummary] = field(default_factory=list, compare=False, repr=False)

    @abstractmethod
    def sha256(self) -> str:
        """Return the hash of the file, or of all that decides what the generator draws."""

    @abstractmethod
    def load(self, max_size_px: tuple[int, int]) -> Image.Image:
        """Return it upright, as 8-bit RGB or RGBA, scaled down to fit this width and height."""

    def summary(self) -> PictureSummary:
        """Return what the audits need to know of it, which is measured once and then kept.

        This decodes the whole picture, and so raises InputError wherever `load` would.
        """

        def measure() -> bytes:
            """Decode and summarise the picture, as bytes for the cache."""
            return PictureSummary.of(self.load(MEASURED_SIZE_PX)).to_bytes()

        if not self._summaries:
            self._summaries.append(PictureSummary.from_bytes(self._cached("summary", measure)))
        return self._summaries[0]

    def _cached(self, what: str, compute: Callable[[], bytes]) -> bytes:
        """Return what `compute` gives, from the cache on disk if this kind of picture uses it."""
        return compute()


def folder_pictures(set_name: str, folder: Path) -> tuple[Picture, ...]:
    """Return the pictures directly in `folder`, in the same order on every system."""
    try:
        paths = [path for path in folder.iterdir() if _is_picture(path)]
    except OSError as error:
        cause = "it does not exist" if isinstance(error, FileNotFoundError) else error.strerror
        cause = "it is a file" if error.errno != errno.EACCES and folder.is_file() else cause
        raise InputError(
            f"Cannot read the picture folder {folder}: {cause}. "
            "Give the path of a folder that holds the pictures."
        ) from error
    if not paths:
        raise InputError(
            f"The folder {folder} holds no pictures ({', '.join(EXTENSIONS)}). Subfolders are "
            "not searched: name the folder that holds the files themselves."
        )
    pictures = [FilePicture(f"{set_name}/{portable_name(path.name)}", path) for path in paths]
    return tuple(sorted(pictures, key=lambda picture: (picture.id.casefold(), picture.id)))


def generated_pictures(
    set_name: str, generator: str, count: int, seed: int, **settings: object
) -> tuple[Picture, ...]:
    """Return pictures numbered from 1. Sets of different names differ, even with one seed."""
    if generator not in GENERATORS:
        raise InputError(f"There is no generator '{generator}'. {suggest(generator, GENERATORS)}")
    if count < 1:
        raise InputError(f"The set '{set_name}' has a count of {count}. Use 1 or more.")
    recipe = (generator, seed, tuple(sorted(settings.items())))
    ids = (f"{set_name}/{number:04d}" for number in range(1, count + 1))
    return tuple(_GeneratedPicture(each, *recipe, is_generated=True) for each in ids)


def representative_sample(pictures: Sequence[Picture]) -> Sequence[Picture]:
    """Return enough of a set to judge its light by.

    That is all of its files, but few of a generator's pictures, which share their histogram.
    """
    return pictures[:_GENERATED_SAMPLE] if pictures[0].is_generated else pictures


def for_each_picture(work: Callable[[Picture], T], pictures: Sequence[Picture]) -> list[T]:
    """Apply `work` to each picture, in few threads, since each holds a decoded picture."""
    # The threads each save and restore the warning filters, which can leave them changed.
    with warnings.catch_warnings():
        return in_threads(work, pictures)


@dataclass(frozen=True)
class _GeneratedPicture(Picture):
    """Stands for a picture that a generator draws from its hash."""

    generator: str
    seed: int
    settings: tuple[tuple[str, object], ...] = ()

    def sha256(self) -> str:
        """Return the hash of all that decides what the generator draws."""
        recipe = [self.generator, GENERATORS[self.generator].version, self.seed, self.id]
        return hashlib.sha256(json.dumps([*recipe, *self.settings]).encode()).hexdigest()

    def load(self, max_size_px: tuple[int, int]) -> Image.Image:
        """Draw it, scaled down to fit this width and height."""
        rng = np.random.default_rng(int(self.sha256(), 16))
        generator = GENERATORS[self.generator]
        named = {"picture_id": self.id} if generator.is_captioned else {}
        image = generator.draw(rng, **dict(self.settings), **named)
        return resized(eight_bit(image), fitted_px(image.size, max_size_px))

    def summary(self) -> PictureSummary:
        """Return what the audits need to know of it, shared by all equal pictures."""
        return _drawn_summary(self)


@lru_cache(maxsize=4096)
def _drawn_summary(picture: _GeneratedPicture) -> PictureSummary:
    """Draw and measure a generated picture, once."""
    return PictureSummary.of(picture.load(MEASURED_SIZE_PX))


@dataclass(frozen=True)
class FilePicture(Picture):
    """Stands for a picture in a file."""

    path: Path

    def sha256(self) -> str:
        """Return the hash of the file."""

        def digest() -> bytes:
            """Hash the file."""
            with self._explaining_failure(), self.path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").digest()

        return self._cached("sha256", digest).hex()

    def load(self, max_size_px: tuple[int, int]) -> Image.Image:
        """Decode it upright, scaled down to fit this width and height, or raise InputError."""
        with self._explaining_failure(), self.path.open("rb") as file:
            image = Image.open(file, formats=_FORMATS)
            if image.width * image.height > MAX_PIXELS:
                raise Image.DecompressionBombError
            orientation = image.getexif().get(ExifTags.Base.Orientation)
            # Of a TIFF, Pillow already gives the upright size.
            sideways = orientation in _SIDEWAYS_ORIENTATIONS and image.format != "TIFF"
            stored_max_px = (max_size_px[1], max_size_px[0]) if sideways else max_size_px
            size_px = fitted_px(image.size, stored_max_px)
            image.draft(None, size_px)  # A JPEG can be decoded at a half, a quarter or an eighth.
            image.load()
            ImageOps.exif_transpose(image, in_place=True)
            return resized(eight_bit(image), (size_px[1], size_px[0]) if sideways else size_px)

    def _cached(self, what: str, compute: Callable[[], bytes]) -> bytes:
        """Cache by the file's state, unless it is small or its licence forbids that."""
        if not self.may_be_cached:
            return compute()
        return cached_for_file(self.path, what, compute, _CACHED_FROM_BYTES)

    @contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        """Turn whatever reading the file raises into an InputError that names it."""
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
    """Tell from its name whether a file of a folder belongs to the set."""
    # A broken link counts, so that it is reported and not silently missing from the set.
    named_so = path.suffix.lower() in EXTENSIONS and not path.name.startswith(".")
    return named_so and (path.is_file() or not path.exists())


def portable_name(name: str) -> str:
    """Return the name as valid Unicode, with accents composed: macOS stores them apart."""
    name = name.encode(errors="surrogateescape").decode(errors="backslashreplace")
    return unicodedata.normalize("NFC", name)
