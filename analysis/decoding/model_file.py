"""The file in which any analysis keeps a fitted model: a ZIP archive of JSON and bare numbers.

Nothing in it is unpickled or imported, so loading one cannot run code.
"""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ValidationError

from flipmark.errors import InputError
from flipmark.outputs import writable_folder

DetailsT = TypeVar("DetailsT", bound=BaseModel)

FORMAT, FORMAT_VERSION = "flipmark-model", 1
_HEADER, _NUMBERS = "model.json", "<f8"
_MOST_BYTES = 256 * 2**20
# All that zipfile, json and NumPy raise on bytes that are not what they should be.
_MALFORMED = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(AttributeError, KeyError, TypeError, ValueError),
)


@dataclass(frozen=True, slots=True, eq=False)
class StoredModel:
    """The content of a model file."""

    kind: str  # The analysis that can use it.
    details: Mapping[str, Any]
    arrays: Mapping[str, NDArray[np.float64]]


def vacant_path(out: str | Path) -> Path:
    """Return `out` as a path, or refuse it before the work starts if no model can go there."""
    path = Path(out)
    if not str(out).strip() or path.is_dir():
        raise InputError(f"'{out}' is no name for a model. Name a new file, such as p300.model.")
    if path.exists() or path.is_symlink():
        raise _exists_error(path)
    writable_folder(path.parent)
    return path


def write_model(path: Path, model: StoredModel) -> None:
    """Write a model to a new file. A failed write leaves nothing behind."""
    header = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "flipmark_version": version("flipmark"),
        "kind": model.kind,
        "details": model.details,
        "arrays": {name: array.shape for name, array in model.arrays.items()},
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(_HEADER, json.dumps(header, indent=1, allow_nan=False))
        for name, array in model.arrays.items():
            archive.writestr(f"{name}.f64", array.astype(_NUMBERS).tobytes())
    is_ours = False
    try:
        with path.open("xb") as file:
            is_ours = True
            file.write(content.getvalue())
    except FileExistsError as error:
        raise _exists_error(path) from error
    except OSError as error:
        if is_ours:
            path.unlink(missing_ok=True)
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error


def read_model(path: Path, *kinds: str) -> StoredModel:
    """Read a model file of one of the `kinds`, or raise an InputError that names the fault."""
    try:
        with path.open("rb") as file:
            start = file.read(30 + len(_HEADER))
    except OSError as error:
        raise InputError(
            f"Cannot read the model {path}: {error.strerror}. Name the file that `flipmark train` "
            "wrote, before the recordings."
        ) from error
    # A model that is cut short is no ZIP archive, but still starts with its header's name.
    if not start.endswith(_HEADER.encode()) and not zipfile.is_zipfile(path):
        raise _not_a_model_error(path)
    try:
        with zipfile.ZipFile(path) as archive:
            return _unpacked(archive, path, kinds)
    except InputError:
        raise
    except _MALFORMED as error:
        raise damaged(path, "it is cut short or was changed") from error


def checked_details(stored: StoredModel, schema: type[DetailsT], path: Path) -> DetailsT:
    """Validate a model's details against `schema`, and report a misfit as damage."""
    try:
        return schema.model_validate(stored.details)
    except ValidationError as error:
        where = ".".join(map(str, error.errors()[0]["loc"])) or "details"
        raise damaged(path, f"its {where!r} is missing or wrong") from error


def damaged(path: Path, cause: str) -> InputError:
    """Make the error for a damaged model file."""
    return InputError(f"The model {path} is damaged: {cause}. Copy it again, or train a new one.")


def _unpacked(archive: zipfile.ZipFile, path: Path, kinds: tuple[str, ...]) -> StoredModel:
    """Read the header and the arrays of an open model file, checking each."""

    def content(name: str) -> bytes:
        """Read one entry of the archive, and no more of it than its stated size."""
        entry = archive.getinfo(name)
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(name)
        with archive.open(entry) as file:
            return file.read(entry.file_size + 1)  # To its end, where the checksum is compared.

    if _HEADER not in archive.namelist():
        raise _not_a_model_error(path)
    if sum(entry.file_size for entry in archive.infolist()) > _MOST_BYTES:
        raise damaged(path, f"it unpacks to more than {_MOST_BYTES // 2**20} MB")
    header = json.loads(content(_HEADER))
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise _not_a_model_error(path)
    if header["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"The model {path} has format version {header['format_version']}, and this flipmark "
            f"reads up to {FORMAT_VERSION}. Update flipmark, or train the model again."
        )
    if (kind := header["kind"]) not in kinds:
        needed = " or ".join(map(repr, kinds))
        raise InputError(
            f"The model {path} is of the kind {kind!r}, but one of the kind {needed} is "
            "needed. Update flipmark, or train another."
        )
    arrays = {}
    for name, shape in header["arrays"].items():
        numbers = np.frombuffer(content(f"{name}.f64"), _NUMBERS)
        if numbers.size != math.prod(map(int, shape)) or not np.isfinite(numbers).all():
            raise damaged(path, f"the numbers of {name!r} are not whole")
        arrays[name] = numbers.astype(np.float64).reshape(shape)
    return StoredModel(kind, header["details"], arrays)


def _exists_error(path: Path) -> InputError:
    """Make the error for a model that would be overwritten."""
    return InputError(f"{path} exists, and a model is never overwritten. Choose another name.")


def _not_a_model_error(path: Path) -> InputError:
    """Make the error for a file that is no model."""
    return InputError(
        f"{path} is not a flipmark model. Name the file that `flipmark train` wrote, before the "
        "recordings."
    )
