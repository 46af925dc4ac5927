"""Turns what the caller of `analyze` said into checked options."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from flipmark.analysis.reading.files import find_frame_logs, find_participants_table
from flipmark.analysis.registry import CLEANINGS, Options, analysis_named, installed_analyses
from flipmark.errors import InputError, suggest
from flipmark.problems import argument_problems
from flipmark.sections import Section

_PLAIN = ("device", "clean", "jobs", "permutations", "pool_tasks")
_SHARED = (*_PLAIN, "analysis", "labels", "events", "decoders", "groups", "cluster")


def with_settings(settings: str | Path | None = None, **arguments: Any) -> dict[str, Any]:
    """Merge a settings file with the arguments, which override it. Those unstated are left out."""
    stated: dict[str, Any] = {}
    if settings is not None:
        from flipmark.analysis.settings import read_settings

        stated = read_settings(Path(settings))
    device = stated.get("device", {}) | _given(arguments.get("device") or {})
    return stated | _given(arguments) | {"device": device}


def options_from(
    said: Mapping[str, Any], named: list[Path], progress: Callable[[str], None] | None
) -> tuple[Options, str | None]:
    """Check what was said of the paths `named`. Returns the options, and any chosen analysis."""
    for key, least in (("jobs", 1), ("permutations", 0)):
        if said.get(key, least) < least:
            raise InputError(f"{key} is {said[key]}. Use {least} or more.")
    if (clean := said.get("clean")) not in (None, *CLEANINGS):
        raise InputError(f"There is no cleaning '{clean}'. Use one of {', '.join(CLEANINGS)}.")
    if "analysis" in said:
        analysis_named(said["analysis"])
    if (events := Path(said["events"]) if "events" in said else None) and not events.is_file():
        raise InputError(f"{events} is no file. Name the table of events.")
    stated, chosen = _own_options({k: v for k, v in said.items() if k not in _SHARED})
    decoders = said.get("decoders", ())
    options = Options(
        labels={str(code): name for code, name in said.get("labels", {}).items()},
        decoders=[decoders] if isinstance(decoders, str) else list(decoders),
        events=events,
        frame_logs=find_frame_logs(named),
        stated=stated,
        **{key: said[key] for key in _PLAIN if key in said},
    )
    asked = said.get("analysis", chosen)
    if chosen and analysis_named(chosen).replaces_default and analysis_named(asked).is_default:
        asked = chosen
    return replace(options, progress=progress or options.progress), asked


def participants_table(said: Mapping[str, Any], named: list[Path]) -> str | Path | None:
    """Return the participants table: the file that `groups` names, or else the study's own."""
    stated = said.get("groups")
    return stated if stated and isinstance(stated, str | Path) else find_participants_table(named)


def unused_options(options: Options, analyses: set[str]) -> list[str]:
    """Warn of stated options that belong to none of the `analyses` that were run."""
    known = {key for name in analyses for key in analysis_named(name).own_options.model_fields}
    unused = [key for key in options.stated if key not in known]
    return [f"The option '{key}' is for another analysis, and was not used." for key in unused]


def _own_options(said: Mapping[str, Any]) -> tuple[dict[str, Any], str | None]:
    """Check the options that belong to single analyses, and name the analysis that they choose."""
    models = {name: each.own_options for name, each in installed_analyses().items()} if said else {}
    known = [key for model in models.values() for key in model.model_fields]
    if unknown := next((key for key in said if key not in known), None):
        raise InputError(f"There is no option '{unknown}'. {suggest(unknown, [*_SHARED, *known])}")
    stated: dict[str, Any] = {}
    chosen = None
    for name, model in models.items():
        try:
            own = Options(stated=said).own(model)
        except ValidationError as error:
            first = error.errors()[0]
            cause = first.get("ctx", {}).get("error")
            text = f"{first['loc'][0]} is {first['input']!r}. {cause or first['msg']}."
            if issubclass(model, Section):  # Its keys are nested, and word their own faults.
                text = " ".join(problem.text for problem in argument_problems(error, model))
            raise InputError(str(cause) if isinstance(cause, InputError) else text) from error
        stated |= {key: getattr(own, key) for key in own.model_fields_set}
        chosen = name if any(stated.get(key) for key in model.choosing) else chosen
    return stated, chosen


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    """Keep the values that are not None."""
    return {key: value for key, value in values.items() if value is not None}
