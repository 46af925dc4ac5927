"""Draws a sheet with each kind of trial, screen by screen."""

import math
import textwrap
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Any

from PIL import Image, ImageChops

from flipmark.errors import InputError
from flipmark.experiments.definition.loader import Experiment, load_experiment
from flipmark.experiments.planning import assumed_refresh_hz, make_schedule
from flipmark.experiments.schedule import Item, Schedule, Timeline
from flipmark.outputs import writable_folder
from flipmark.participants import participant_id
from flipmark.stimuli.layout import SceneLayout
from flipmark.stimuli.pictures import Picture, generated_pictures
from flipmark.stimuli.scene import Scene
from flipmark.stimuli.text.fonts import lacking_characters
from flipmark.wording import counted

_FORMATS = (".png", ".svg", ".pdf")
_MOST_KINDS, _MOST_COLUMNS, _MOST_DURATIONS = 16, 6, 4
_LEAST_SHOWN = 0.3  # Of the screen's height.
# In inches.
_PANEL, _GAP, _CAPTION, _MARGIN, _TITLES, _HEAD = 1.5, 0.3, 0.72, 0.2, 1.35, 0.55
_INK, _FAINT, _MARKED = "#1c1c1c", "#666666", "#0b62a4"


@dataclass(frozen=True, slots=True)
class _TrialKind:
    """Holds the trials that have the same labels and the same number of screens."""

    title: str
    trials: list[list[Item]]


def preview(
    experiment: str | Path,
    out: str | Path | None = None,
    *,
    participant: str = "01",
    refresh_hz: float | None = None,
) -> Path:
    """Draw each kind of trial, screen by screen with its durations, as a figure.

    Parameters
    ----------
    experiment : str or Path
        An experiment file, or the name of a built-in protocol.
    out : str or Path, optional
        A PNG, SVG or PDF file, or a folder. By default it is ``NAME-preview.png``.
    participant : str
        Whose plan the examples are taken from.
    refresh_hz : float, optional
        The display's refresh rate in Hz. By default it is the file's, or else 60.

    Returns
    -------
    Path
        The figure.
    """
    loaded = load_experiment(experiment)
    path = Path(out or "")
    if not path.suffix or path.is_dir():
        path /= f"{loaded.task}-preview.png"
    if path.suffix.lower() not in _FORMATS:
        raise InputError(
            f"A preview cannot be written as {path.name}. End it in {', '.join(_FORMATS)}."
        )
    schedule = make_schedule(
        loaded, participant_id(participant), assumed_refresh_hz(loaded, refresh_hz)
    )
    if not (kinds := _trial_kinds(schedule)):
        raise InputError("The experiment has no trials to draw. Add a step that shows some.")
    writable_folder(path.parent)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `check` names them.
        _sheet(loaded, kinds, schedule.refresh_hz).savefig(path, dpi=200)
    return path


def _trial_kinds(schedule: Schedule) -> list[_TrialKind]:
    """Sort the trials into kinds. Practice comes last, and only where it has screens of its own."""
    by_labels: defaultdict[tuple[bool, str, int], list[list[Item]]] = defaultdict(list)
    for screens in (own for timeline in schedule.timelines() for own in _trials_in(timeline)):
        marked = [t for item in screens if not item.outcome for t in item.trials]
        marked += [item.playback.trial for item in screens if item.playback]
        title = " → ".join(dict.fromkeys(trial.label for trial in marked)) or "unmarked"
        by_labels[any(trial.practice for trial in marked), title, len(screens)].append(screens)
    real = [key for key in sorted(by_labels) if not key[0]]
    kinds = [_TrialKind(key[1], by_labels[key]) for key in real]
    if len(kinds) == 1:
        kinds = _by_column(kinds[0])
    lengths = {length for _, _, length in real}
    for (is_practice, title, length), trials in sorted(by_labels.items()):
        if is_practice and (length not in lengths or not real):
            kinds.append(_TrialKind(f"{title} (practice)", trials))
            lengths.add(length)
    return kinds


def _by_column(kind: _TrialKind) -> list[_TrialKind]:
    """Split trials that all have the same labels, by their first column that has a few values."""
    rows = [next((t.columns for item in each for t in item.trials), {}) for each in kind.trials]
    for name in rows[0]:
        values = [row.get(name) for row in rows]
        if 1 < len(distinct := sorted(set(values), key=str)) <= _MOST_COLUMNS:
            pairs = list(zip(values, kind.trials, strict=True))
            return [
                _TrialKind(
                    f"{name}: {'blank' if value is None else value}",
                    [each for own, each in pairs if own == value],
                )
                for value in distinct
            ]
    return [kind]


def _trials_in(timeline: Timeline) -> Iterator[list[Item]]:
    """Yield the screens of each trial, which in other steps are a stimulus and its blank."""
    items = [item for item in timeline.items if not item.is_spare]
    for number, own in groupby(items, key=lambda item: item.trial_number):
        screens = list(own)
        if number:
            yield screens
            continue
        for index, item in enumerate(screens):
            if item.trials or item.playback:
                has_blank = any(trial.blank_frames for trial in item.trials)
                yield screens[index : index + 1 + has_blank]


def _sheet(experiment: Experiment, kinds: Sequence[_TrialKind], refresh_hz: float) -> Any:
    """Lay the kinds of trial out on a Matplotlib figure, one under the other."""
    from matplotlib.figure import Figure

    shown, display = kinds[:_MOST_KINDS], experiment.file.display
    layout = SceneLayout(display, display.size)
    screens = [[layout.painted(_shown_scene(item)) for item in kind.trials[0]] for kind in shown]
    box = _content_box([screen for own in screens for screen in own], display.background_rgb)
    panel_in = _PANEL * (box[3] - box[1]) / (box[2] - box[0])
    columns = min(max(map(len, screens)), _MOST_COLUMNS)
    rows = sum(math.ceil(len(own) / columns) for own in screens)
    width_in = max(5.0, _TITLES + columns * (_PANEL + _GAP))
    height_in = _HEAD + rows * (panel_in + _CAPTION) + 2 * _MARGIN
    figure = Figure((width_in, height_in), facecolor="white")

    def write(x_in: float, down_in: float, text: str, size: float = 8, **style: Any) -> None:
        """Write a text, at a place in inches from the top left."""
        family = ["DejaVu Sans", *filter(None, lacking_characters(text, "DejaVu Sans").values())]
        style = {"color": _INK, "va": "top", "family": family, "parse_math": False, **style}
        figure.text(x_in / width_in, 1 - down_in / height_in, text, size=size, **style)

    write(_MARGIN, _MARGIN, experiment.file.name, 11, weight="bold")
    row = 0
    for kind, own in zip(shown, screens, strict=True):
        top_in = _HEAD + row * (panel_in + _CAPTION)
        title = textwrap.fill(kind.title, 13, break_long_words=False)
        write(_MARGIN, top_in, title, 8.5, weight="bold")
        count = counted(len(kind.trials), "trial")
        write(_MARGIN, top_in + 0.16 * (1 + title.count("\n")) + 0.03, count, color=_FAINT)
        for index, screen in enumerate(own):
            left_in = _TITLES + index % columns * (_PANEL + _GAP)
            top_in = _HEAD + (row + index // columns) * (panel_in + _CAPTION)
            place = (left_in / width_in, 1 - (top_in + panel_in) / height_in)
            axes = figure.add_axes(
                (*place, _PANEL / width_in, panel_in / height_in), xticks=[], yticks=[]
            )
            axes.imshow(screen.crop(box), aspect="auto")
            item = kind.trials[0][index]
            axes.spines[:].set(
                color=_MARKED if item.trials else _FAINT, linewidth=2.2 if item.trials else 0.5
            )
            alike = [trial[index] for trial in kind.trials]
            write(
                left_in + _PANEL / 2,
                top_in + panel_in + 0.06,
                _caption(alike, refresh_hz),
                7.5,
                ha="center",
            )
            if index:
                is_other = item.outcome and kind.trials[0][index - 1].outcome
                write(
                    left_in - _GAP / 2,
                    top_in + panel_in / 2,
                    "or" if is_other else "→",
                    9,
                    ha="center",
                    va="center",
                )
        row += math.ceil(len(own) / columns)
    notes = [f"Durations are whole frames at {refresh_hz:g} Hz. A blue frame is a marked screen."]
    if (share := (box[3] - box[1]) / display.size[1]) < 1:
        notes.append(f"The middle {share:.0%} of the screen's height is shown.")
    if len(kinds) > len(shown):
        notes.append(f"{len(kinds) - len(shown)} more kinds are left out.")
    write(
        _MARGIN,
        height_in - 2 * _MARGIN,
        textwrap.fill(" ".join(notes), round(18 * width_in)),
        7,
        color=_FAINT,
    )
    return figure


def _shown_scene(item: Item) -> Scene:
    """Return an item's scene, with a card for each licensed picture, which must not be copied."""

    def free(picture: Picture | None) -> Any:
        """Return a picture, or a card in its place."""
        is_licensed = picture and not picture.may_be_cached
        return generated_pictures("licensed", "placeholder", 1, 0)[0] if is_licensed else picture

    scene = item.scene
    if scene.video and not (scene.elements or scene.fixation):
        return Scene(text=f"[{item.playback.clip.name if item.playback else 'film'}]")
    return replace(
        scene,
        picture=free(scene.picture),
        overlay=scene.overlay and replace(scene.overlay, picture=free(scene.overlay.picture)),
        elements=tuple(replace(each, picture=free(each.picture)) for each in scene.elements),
    )


def _content_box(
    screens: Sequence[Image.Image], background: tuple[int, int, int]
) -> tuple[int, int, int, int]:
    """Return the part around the middle, 4:3 or wider, that holds all that the screens show."""
    width_px, height_px = screens[0].size
    empty = Image.new("RGB", screens[0].size, background)
    boxes = [box for each in screens if (box := ImageChops.difference(each, empty).getbbox())]
    across_px = 1.15 * max((abs(x - width_px / 2) for box in boxes for x in box[::2]), default=0)
    down_px = 1.15 * max((abs(y - height_px / 2) for box in boxes for y in box[1::2]), default=0)
    down_px = min(max(down_px, across_px * 9 / 16, _LEAST_SHOWN * height_px / 2), height_px / 2)
    across_px = min(max(across_px, down_px * 4 / 3), width_px / 2)
    left_px, top_px = round(width_px / 2 - across_px), round(height_px / 2 - down_px)
    return left_px, top_px, width_px - left_px, height_px - top_px


def _duration_text(alike: Sequence[Item], refresh_hz: float) -> str:
    """Say how long one screen lasts over the trials of a kind. A few fixed times are no range."""
    frames = sorted({count for each in alike for count in each.jitter or [each.frames]})
    *shorter, longest = (f"{1000 * count / refresh_hz:,.0f}" for count in frames)
    if alike[0].until_response:
        return "until the response" + f", at most {longest} ms" * alike[0].has_limit
    if not shorter:
        return f"{longest} ms"
    if len(frames) > _MOST_DURATIONS or any(each.jitter for each in alike):
        return f"{shorter[0]}–{longest} ms"
    return f"{', '.join(shorter)} or {longest} ms"


def _caption(alike: Sequence[Item], refresh_hz: float) -> str:
    """Give one screen's duration over the trials of a kind, and what goes with it."""
    item, duration = alike[0], _duration_text(alike, refresh_hz)
    lines = [f"if {item.outcome}: {duration}" if item.outcome else duration]
    if sound := item.sound:
        modulated = f", modulated at {sound.modulation_hz:g} Hz" * bool(sound.modulation_hz)
        lines.append(f"♪ {sound.name}, {sound.level_db:g} dB{modulated}".replace(" -", " −"))
    if item.cycle:
        lines.append(
            f"flickers; a cycle of {len(item.cycle)} frames, {refresh_hz / len(item.cycle):.4g} Hz"
        )
    if task := item.task:
        deadline = f" {1000 * task.within_s:,.0f} ms"
        is_said = item.until_response and duration.endswith(deadline)
        within = f" within{deadline}" if math.isfinite(task.within_s) and not is_said else ""
        lines.append(
            "no key"
            if task.wanted == ()
            else f"key: {' or '.join(task.wanted or task.keys)}{within}"
        )
    return "\n".join(textwrap.fill(line, 27) for line in lines)
