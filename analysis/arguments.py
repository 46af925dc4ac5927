"""From what the caller of `analyze` said to its options, checked."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from flipmark.analysis.reading.stated.surprises import read_surprises
from flipmark.analysis.registry import CLEANINGS, Options, analysis_named
from flipmark.errors import InputError
from flipmark.tables import number_in

_CLIP_LENGTHS_S = (4, 6 * 3600)


def with_settings(settings: str | Path | None, **arguments: Any) -> dict[str, Any]:
    """Without those that neither gives."""
    stated: dict[str, Any] = {}
    if settings is not None:
        from flipmark.analysis.settings import read_settings

        stated = read_settings(Path(settings))
    device = stated.get("device", {}) | _given(arguments["device"] or {})
    return stated | _given(arguments) | {"device": device}


def options_from(
    said: Mapping[str, Any], progress: Callable[[str], None] | None
) -> tuple[Options, str | None]:
    """Also the analysis, if what was said settles it."""
    for key, least in (("jobs", 1), ("window_frames", 1), ("permutations", 0)):
        if said.get(key, least) < least:
            raise InputError(f"{key} is {said[key]}. Use {least} or more.")
    if (clean := said.get("clean")) not in (None, *CLEANINGS):
        raise InputError(f"There is no cleaning '{clean}'. Use one of {', '.join(CLEANINGS)}.")
    if "analysis" in said:
        analysis_named(said["analysis"])
    paths = {key: Path(said[key]) for key in ("events", "picks", "stimuli") if key in said}
    if "stimuli" in paths and not paths["stimuli"].is_dir():
        raise InputError(f"{paths['stimuli']} is no folder. Name the folder that holds the clips.")
    for key in paths.keys() & ("events", "picks"):
        if not paths[key].is_file():
            raise InputError(f"{paths[key]} is no file. Name the table of {key}.")
    decoders, clips = said.get("decoders", ()), said.get("clips", {})
    options = Options(
        labels={str(code): name for code, name in said.get("labels", {}).items()},
        decoders=[decoders] if isinstance(decoders, str) else list(decoders),
        surprises=read_surprises(said.get("surprises")),
        clips={str(name): _clip_length_s(name, given) for name, given in clips.items()},
        progress=progress or Options().progress,
        **{
            k: said[k]
            for k in ("device", "clean", "jobs", "window_frames", "permutations", "pool_tasks")
            if k in said
        },
        **dict[str, Any](paths),
    )
    return options, said.get("analysis", "arousal" if clips or "picks" in said else None)


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _clip_length_s(name: str, given: object) -> float:
    length_s = number_in(str(given).removesuffix("s"))
    shortest_s, longest_s = _CLIP_LENGTHS_S
    if length_s is None or not shortest_s <= length_s <= longest_s:
        raise InputError(
            f"The length of the clip '{name}' is '{given}'. "
            f"Give seconds, from {shortest_s} to {longest_s}, as in {name}=313."
        )
    return length_s
