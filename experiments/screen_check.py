"""Warns of characters that the font lacks, unfilled placeholders, and items off the screen."""

import re
from collections import defaultdict
from collections.abc import Iterator

from flipmark.experiments.definition.loader import Experiment
from flipmark.experiments.schedule import Page, Prompt, Schedule
from flipmark.stimuli.scene import Scene
from flipmark.stimuli.text.fonts import font_title, lacking_characters
from flipmark.wording import listed

_MOST_NAMED = 4
_LIKE_A_PLACEHOLDER = re.compile(r"\$\{[\w ]+\}|(?<![\w$#%&@])\$[^\W\d]\w*")


def screen_warnings(
    experiment: Experiment, schedule: Schedule, screen_px: tuple[int, int] | None
) -> list[str]:
    """Warn of faults in what is shown. Places are judged only on a screen of known size."""
    scenes = dict.fromkeys(_scenes(schedule))
    texts: defaultdict[str | None, list[str]] = defaultdict(list)
    display, elements = experiment.file.display, [e for scene in scenes for e in scene.elements]
    texts[display.font] += (replaced := experiment.file.words.replaced)
    for scene in scenes:
        texts[display.font] += [scene.text, scene.large_text, scene.hint]
        texts[display.font] += [example.caption for example in scene.examples]
    for element in elements:
        texts[element.font or display.font].append(element.text)
    warnings = [each for font, own in texts.items() for each in _font_warnings("".join(own), font)]
    shown = "\n".join(text for own in texts.values() for text in own if text not in replaced)
    if unfilled := dict.fromkeys(_LIKE_A_PLACEHOLDER.findall(shown)):
        warnings.append(
            f"The participant would see {listed(unfilled, _MOST_NAMED)} as written, since no "
            "column or assigned value has that name there. Check its spelling."
        )
    if screen_px:
        outside = (
            element.name
            for element in elements
            for offset, side_px in zip(element.position, screen_px, strict=True)
            if abs(display.offset_px(offset, screen_px)) >= side_px / 2
        )
        if names := list(dict.fromkeys(outside)):
            warnings.append(
                f"The middle of {listed(map(repr, names), _MOST_NAMED)} lies off a screen of "
                f"{screen_px[0]} × {screen_px[1]}. Positions count from the screen's middle."
            )
    return warnings


def _scenes(schedule: Schedule) -> Iterator[Scene]:
    """Yield the scene of every page, question and timed screen."""
    yield from (item.scene for item in schedule.possible_items())
    for part in (part for segment in schedule.segments for part in segment.parts):
        if isinstance(part, Page):
            yield part.scene
        elif isinstance(part, Prompt):
            yield Scene(text=part.text, hint=part.form.hint)


def _font_warnings(text: str, font: str | None) -> Iterator[str]:
    """Name the characters that a font lacks, and say what is shown in their place."""
    by_stand_in: defaultdict[str | None, list[str]] = defaultdict(list)
    for character, family in lacking_characters(text, font).items():
        by_stand_in[family].append(f"'{character}' (U+{ord(character):04X})")
    for family, characters in by_stand_in.items():
        lacks = f"The font {font_title(font)} lacks {listed(characters, _MOST_NAMED)}"
        if family:
            yield (
                f"{lacks}. This computer takes them from {family}, and another may show boxes. "
                "Name a font that has them under 'display.font'."
            )
        else:
            yield (
                f"{lacks}, and so does every installed font: the participant would see boxes. "
                "Install a font that has them, or give its file under 'display.font'."
            )
