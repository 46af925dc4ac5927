"""Turns a screen whose values are filled in into what is shown and played."""

import math
from dataclasses import replace
from typing import Any

from flipmark.errors import InputError, suggest
from flipmark.experiments.definition.display import NEEDS_GEOMETRY
from flipmark.experiments.paradigms.base import PlanningContext
from flipmark.experiments.paradigms.trials.screens import (
    CONTENT_KEYS,
    ItemSection,
    ScreenSection,
    SoundSection,
)
from flipmark.experiments.paradigms.trials.values import NOISE
from flipmark.recipes.values import Hertz
from flipmark.stimuli.elements import OUTLINED_SHAPES, PATTERNS, Element, Extent, Pattern
from flipmark.stimuli.pictures import Picture
from flipmark.stimuli.scene import Scene
from flipmark.stimuli.sounds import LONGEST_SOUND_S, Sound

_FLICKER_TOLERANCE = 0.005  # A screen of 60 Hz may have 59.94.
_LONGEST_CYCLE = 2000  # In frames, of all flickering items together.
_USUAL_CYCLES, _USUAL_LEVEL_DB, _USUAL_RAMP_S = 8.0, -20.0, 0.005
_OF_PATTERNS = ("cycles", "contrast", "phase", "mask", "reverse")


class SceneMaker:
    """Makes the scenes and sounds of one block, and deals it the pictures of the sets."""

    def __init__(self, context: PlanningContext, *, has_film: bool, times_keys: bool) -> None:
        self.blank = Scene(video=has_film, times_keys=times_keys)
        self._context = context
        self._deal = context.picture_dealer()

    def scenes(self, screen: ScreenSection) -> tuple[Scene, ...]:
        """Return a screen's scene; where it flickers, one for each frame of the whole cycle."""
        defaults = {k: v for k, v in _given(screen).items() if k not in CONTENT_KEYS}
        items = [
            screen,
            *(item.model_copy(update=defaults | _given(item)) for item in screen.items),
        ]
        made = zip(items, (screen, *screen.items), strict=True)
        shown = [
            (item, element) for item, own in made if (element := self._element(item, own, screen))
        ]
        periods = [self._period(item.flicker) if item.flicker else 1 for item, _ in shown]
        if (length := math.lcm(*periods)) > _LONGEST_CYCLE:
            raise InputError("its rates of flicker meet too seldom. Use fewer different ones.")
        scenes = []
        for frame in range(length):
            elements = (
                element
                if frame % period < period / 2
                else _reversed(element)
                if item.reverse and element.pattern
                else None
                for (item, element), period in zip(shown, periods, strict=True)
            )
            scenes.append(
                replace(
                    self.blank, fixation=screen.fixation, elements=tuple(filter(None, elements))
                )
            )
        return tuple(scenes)

    def sound(self, section: SoundSection, screen_s: float | None) -> Sound:
        """Make a screen's sound. `screen_s` is the screen's duration, if it has a fixed one."""
        file = self._context.files.sound(section.file) if section.file else None
        duration_s = section.duration or (file.duration_s if file else screen_s)
        if not duration_s or duration_s > LONGEST_SOUND_S:
            raise InputError("give the sound a 'duration' of its own, of up to 10 min.")
        duration_s = min(duration_s, file.duration_s) if file else duration_s
        ramp_s = (0.0 if file else _USUAL_RAMP_S) if section.ramp is None else section.ramp
        if section.ramp is not None and not 0 <= 2 * ramp_s <= duration_s:
            raise InputError("the sound's two ramps must fit into its duration. Shorten 'ramp'.")
        level_db = (0.0 if file else _USUAL_LEVEL_DB) if section.level is None else section.level
        full_scale_db = self._context.full_scale_db
        sound = Sound(
            file or (None if section.pitch == NOISE else float(section.pitch or 0)),
            float(duration_s),
            level_db - (full_scale_db if full_scale_db and level_db > 0 else 0.0),
            min(ramp_s, duration_s / 2),
            section.modulation or 0.0,
            1.0 if section.depth is None else section.depth,
            section.ear,
        )
        if sound.peak_db > 1e-6 and (sound.level_db > 0 or not file):
            remedy = "Lower 'level'" + (
                "."
                if full_scale_db
                else ", or give 'full_scale' at the top if it is a sound pressure."
            )
            raise InputError(
                f"the sound would peak {sound.peak_db:.3g} dB over full scale. {remedy}"
            )
        return sound

    def _element(
        self, item: ItemSection, own: ItemSection, screen: ScreenSection
    ) -> Element | None:
        """Make the element of an item, or None if it shows nothing. `own` lacks the defaults."""
        if len(contents := [key for key in CONTENT_KEYS if getattr(item, key)]) > 1:
            raise InputError(f"it has a {' and a '.join(contents)}. List each under 'items'.")
        if not contents:
            return None
        if not (own is screen and screen.items):
            _refuse_idle_keys(own)
        extents = [*(item.position or ()), *(item.size or ()), *filter(None, [item.outline])]
        display = self._context.display
        if any(each.unit == "deg" for each in extents) and not (display.width and display.distance):
            raise InputError(NEEDS_GEOMETRY)
        mask = item.mask or ("circle" if item.shape == "grating" else "none")
        contrast = 1.0 if item.contrast is None else item.contrast
        pattern = Pattern(item.cycles or _USUAL_CYCLES, contrast, item.phase or 0.0, mask)
        width, height = (None, None, *(item.size or ()))[-2:]
        return Element(
            item.text or "",
            self._picture(item.picture) if item.picture else None,
            item.shape or "",
            item.position or (Extent(0), Extent(0)),
            width,
            height,
            item.colour,
            item.angle or 0.0,
            item.outline,
            item.gap,
            pattern if item.shape in PATTERNS else None,
            self._context.files.font(item.font),
            bool(item.bold),
        )

    def _picture(self, written: str) -> Picture:
        """Return the next picture of a set, one of its pictures by name, or that of a file."""
        sets = self._context.pictures
        name, _, file = written.replace("\\", "/").partition("/")
        if written in sets:
            return self._deal(written)
        for picture in sets.get(name, ()):
            own = picture.id.partition("/")[2].casefold()
            if file.casefold() in (own, own.rpartition(".")[0], own.lstrip("0")):
                return picture
        try:
            return self._context.files.picture(written)
        except InputError as error:
            remedy = f" For a set: {suggest(written, sets)}" if sets and "." not in written else ""
            raise InputError(f"{error}{remedy}") from error

    def _period(self, flicker: Hertz | int) -> int:
        """Return the frames of one cycle, or refuse a rate that whole frames cannot give."""
        if not isinstance(flicker, Hertz):
            return flicker
        refresh_hz = self._context.refresh_hz
        frames = max(2, round(refresh_hz / flicker))
        if abs(refresh_hz / frames / flicker - 1) > _FLICKER_TOLERANCE:
            below = max(2, math.floor(refresh_hz / flicker))
            nearest = " or ".join(f"{refresh_hz / n:.4g} Hz" for n in (below + 1, below))
            raise InputError(
                f"a flicker of {flicker} does not divide the refresh rate of {refresh_hz:.4g} Hz. "
                f"Use {nearest}, or set the screen and 'display.refresh' to another rate."
            )
        return frames


def _given(item: ItemSection) -> dict[str, Any]:
    """Return those keys of an item that have a value."""
    return {
        key: value for key in ItemSection.model_fields if (value := getattr(item, key)) is not None
    }


def _refuse_idle_keys(item: ItemSection) -> None:
    """Refuse a key that can have no effect on what an item shows."""
    if item.picture and item.colour:
        raise InputError("'colour' does not change a picture. Remove it.")
    if not item.shape and (
        key := next((k for k in ("outline", "gap", *_OF_PATTERNS) if getattr(item, k)), None)
    ):
        raise InputError(f"'{key}' belongs to a shape. Remove it.")
    if item.reverse and item.shape not in PATTERNS:
        raise InputError("only a grating or a checkerboard can 'reverse'. Remove it.")
    if item.gap and item.shape not in OUTLINED_SHAPES:
        raise InputError(f"a {item.shape} has no side for a 'gap'. Remove it.")


def _reversed(element: Element) -> Element:
    """Return a pattern with its dark and its light parts exchanged."""
    pattern = element.pattern
    assert pattern
    return replace(element, pattern=replace(pattern, contrast=-pattern.contrast))
