"""The settings of an analysis, from a YAML file."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    create_model,
    model_validator,
)

from flipmark.analysis.registry import installed_analyses, with_paths
from flipmark.documents import Problem, read_document
from flipmark.keywords import as_meant
from flipmark.problems import problems_in

_PATHS = ("events", "groups")


# A name that is looked up once the analysis is known. All such names are in lower case.
_Name = Annotated[str, StringConstraints(strip_whitespace=True, to_lower=True)]


def _listed(value: object) -> object:
    """Split a text at commas and spaces into a list."""
    return re.findall(r"[^,\s]+", value) if isinstance(value, str) else value


def _supported(version: object) -> object:
    """Refuse a version of the settings that this release cannot read."""
    if version not in ("1", "1.0"):
        raise ValueError("This flipmark reads version 1. Correct the number, or upgrade flipmark.")
    return version


class _Section(BaseModel):
    """A group of keys, which may be typed in any case. An unknown one is refused."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _as_meant(cls, value: object) -> object:
        """Put keys and keywords into the spelling that the model has."""
        return as_meant(value, cls)


class _Device(_Section):
    """The keys that correct what a file says of its EEG."""

    stream: str | None = None
    profile: _Name | None = None
    channels: Any = None
    unit: str | None = None
    rate_hz: Annotated[float, Field(ge=1)] | None = None


class _Settings(_Section):
    """The keys that every analysis has. They are the arguments of `analyze`."""

    version: Annotated[int, BeforeValidator(_supported)]
    analysis: _Name | None = None
    labels: dict[str, str] | None = None
    device: _Device | None = None
    events: str | None = None
    decoders: Annotated[list[_Name], BeforeValidator(_listed)] | None = None
    groups: str | None = None
    clean: Literal["faster", "faster-classic", "none"] | None = None
    permutations: Annotated[int, Field(ge=0)] | None = None
    jobs: Annotated[int, Field(ge=1)] | None = None
    cluster: str | None = None
    pool_tasks: bool | None = None


def read_settings(path: Path) -> dict[str, Any]:
    """Return the settings that a file states. Its paths start from its own folder."""
    document = read_document(path, "settings file")
    if not isinstance(document.data, dict):
        raise document.refusal([Problem(1, "these are no settings. Start with 'version: 1'.")])
    if isinstance(document.data.get("analysis"), dict):
        text = "in a settings file, these keys stand at the top level. Remove this line."
        raise document.refusal([document.problem(("analysis",), text)])
    own = {
        key: field
        for analysis in installed_analyses().values()
        for key, field in analysis.own_options.model_fields.items()
    }
    # A path is checked only once it is known where it starts.
    paths = [
        key for key, field in own.items() if Path in (field.annotation, *get_args(field.annotation))
    ]
    fields: dict[str, Any] = {
        key: ((str if key in paths else field.rebuild_annotation()) | None, None)
        for key, field in own.items()
    }
    model, problems = (
        create_model("Settings", __base__=_Settings, **fields),
        list(document.problems),
    )
    try:
        settings = model.model_validate(document.data)
    except ValidationError as error:
        problems += problems_in(error, model, document)
    if problems:
        raise document.refusal(problems)
    stated = settings.model_dump(exclude_none=True, exclude={"version", *own})
    stated |= {key: value for key in own if (value := getattr(settings, key)) is not None}

    def beside(written: object) -> Path:
        """Resolve a path as it is written in the file, from that file's folder."""
        return path.parent / Path(str(written).replace("\\", "/")).expanduser()

    return {
        key: beside(value) if key in (*_PATHS, *paths) else with_paths(value, beside)
        for key, value in stated.items()
    }
