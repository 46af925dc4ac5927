"""The settings of an analysis, from a YAML file."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    model_validator,
)

from flipmark.documents import Problem, read_document
from flipmark.keywords import as_meant
from flipmark.problems import problems_in

_PATHS = ("events", "groups", "picks", "stimuli")


# A name that is looked up once the analysis is known. All such names are in lower case.
_Name = Annotated[str, StringConstraints(strip_whitespace=True, to_lower=True)]


def _listed(value: object) -> object:
    return re.findall(r"[^,\s]+", value) if isinstance(value, str) else value


def _supported(version: object) -> object:
    if version not in ("1", "1.0"):
        raise ValueError("This flipmark reads version 1. Correct the number, or upgrade flipmark.")
    return version


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _as_meant(cls, value: object) -> object:
        return as_meant(value, cls)


class _Device(_Section):
    stream: str | None = None
    profile: _Name | None = None
    channels: Any = None
    unit: str | None = None
    rate_hz: Annotated[float, Field(ge=1)] | None = None


class _Settings(_Section):
    """Its keys are the arguments of `analyze`."""

    version: Annotated[int, BeforeValidator(_supported)]
    analysis: _Name | None = None
    labels: dict[str, str] | None = None
    device: _Device | None = None
    events: str | None = None
    decoders: Annotated[list[_Name], BeforeValidator(_listed)] | None = None
    groups: str | None = None
    clean: Literal["faster", "faster-classic", "none"] | None = None
    clips: dict[str, str] | None = None
    picks: str | None = None
    stimuli: str | None = None
    surprises: Any = None
    window_frames: Annotated[int, Field(ge=1)] | None = None
    permutations: Annotated[int, Field(ge=0)] | None = None
    jobs: Annotated[int, Field(ge=1)] | None = None
    cluster: str | None = None
    pool_tasks: bool | None = None


def read_settings(path: Path) -> dict[str, Any]:
    """Those that the file states. Its paths start from its own folder."""
    document = read_document(path, "settings file")
    if not isinstance(document.data, dict):
        raise document.refusal([Problem(1, "these are no settings. Start with 'version: 1'.")])
    problems = list(document.problems)
    try:
        stated = _Settings.model_validate(document.data).model_dump(exclude_none=True)
    except ValidationError as error:
        problems += problems_in(error, _Settings, document)
    if problems:
        raise document.refusal(problems)
    del stated["version"]
    for key in stated.keys() & _PATHS:
        stated[key] = path.parent / Path(stated[key].replace("\\", "/")).expanduser()
    return stated
