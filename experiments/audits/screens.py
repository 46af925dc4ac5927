"""Gives the audits what they need to know of the screens of a `trials` step."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations, groupby

import numpy as np
from PIL import ImageColor

from flipmark.confounds import OF_SCREENS, tag_measure
from flipmark.experiments.audits.differences import FeatureDifference, in_numbers, in_tag
from flipmark.experiments.audits.sampling import Summaries, set_of
from flipmark.experiments.definition.display import DisplaySection
from flipmark.experiments.definition.loader import Experiment
from flipmark.experiments.definition.values import Length
from flipmark.experiments.schedule import Schedule
from flipmark.stimuli.elements import Element, Extent
from flipmark.stimuli.layout import SceneLayout
from flipmark.stimuli.scene import Scene
from flipmark.stimuli.summaries import PictureSummary, luminance

_PAINTED_HEIGHT_PX = 180
_THIN_TEXT = 0.2  # Of the screen's height. Smaller letters cover too little to flash.
_MOST_LABELS = 8  # With more, the labels name single stimuli, and not classes.
# The least difference in each measure that can be seen.
_LEAST = {"luminance": 0.01, "contrast": 0.02, "length": 0.5, "colour": 0.01}


class ScreenPainter:
    """Summarises whole screens, as the flash audit does pictures."""

    def __init__(self, display: DisplaySection, screen_px: tuple[int, int]) -> None:
        self._display, self._screen_px = display, screen_px
        self.aspect = screen_px[0] / screen_px[1]
        picture_size = Length(100 * display.picture_height_px(screen_px) / screen_px[1], "%")
        small_px = (round(self.aspect * _PAINTED_HEIGHT_PX), _PAINTED_HEIGHT_PX)
        self._layout = SceneLayout(
            display.model_copy(update={"picture_size": picture_size}), small_px
        )
        self.summary = cache(self._summary)

    def look(self, scene: Scene) -> tuple[Element, ...] | None:
        """Return those elements of a scene that can flash, or None if it has none."""
        thin_px = _THIN_TEXT * self._screen_px[1]
        return (
            tuple(
                each
                for each in scene.elements
                if not each.text
                or (each.height and self._display.size_px(each.height, self._screen_px) > thin_px)
            )
            or None
        )

    def _summary(self, elements: tuple[Element, ...]) -> PictureSummary:
        """Paint a small copy of the screen with these elements, and summarise it."""

        def relative(extent: Extent | None) -> Extent | None:
            """Turn pixels into a share of the screen's height."""
            is_px = extent and extent.unit == "px"
            return Extent(100 * extent.amount / self._screen_px[1]) if extent and is_px else extent

        scaled = (
            replace(
                each,
                position=tuple(map(relative, each.position)),  # type: ignore[arg-type]
                **{key: relative(getattr(each, key)) for key in ("width", "height", "outline")},  # type: ignore[arg-type]
            )
            for each in elements
        )
        return PictureSummary.of(self._layout.painted(Scene(elements=tuple(scaled))))


@dataclass(frozen=True, slots=True)
class _Shown:
    """Holds one kind of marked screen: its element if it has just one, and its trial's columns."""

    element: Element | None
    columns: tuple[tuple[str, str], ...]


def label_differences(
    experiment: Experiment, schedule: Schedule, summaries: Summaries
) -> Iterator[tuple[tuple[str, str], str, FeatureDifference]]:
    """Test whether the labels of one screen differ in what it shows, or in a column.

    Each kind of screen counts once. A column with one value for each label defines the labels.
    """
    screens: defaultdict[tuple[object, int], defaultdict[str, dict[_Shown, None]]]
    screens = defaultdict(lambda: defaultdict(dict))
    items = (item for item in schedule.items() if item.trial_number and not item.outcome)
    for _, of_a_trial in groupby(items, key=lambda item: item.trial_number):
        marked = ((t, item.scene) for item in of_a_trial for t in item.trials if not t.practice)
        for index, (trial, scene) in enumerate(marked):
            columns = tuple(
                (name, "" if v is None else str(v)) for name, v in trial.columns.items()
            )
            element = scene.elements[0] if len(scene.elements) == 1 else None
            screens[trial.step, index][trial.label][_Shown(element, columns)] = None
    background = float(luminance(np.array(experiment.file.display.background_rgb, np.uint8)))
    placeholders = experiment.placeholder_sets(schedule)

    def measured(element: Element) -> dict[str, float]:
        """Return what can be measured of an element."""
        if picture := element.picture:
            own = summaries[picture.id].luminance_and_contrast(background)
            return (
                {} if set_of(picture.id) in placeholders else dict(zip(_LEAST, own, strict=False))
            )
        values = {"length": float(len(element.text))} if element.text else {}
        if element.colour:
            values["colour"] = float(
                luminance(np.array(ImageColor.getrgb(element.colour)[:3], np.uint8))
            )
        return values

    for labels in (each for each in screens.values() if len(each) <= _MOST_LABELS):
        for pair in combinations(sorted(labels), 2):
            elements = [
                dict.fromkeys(s.element for s in labels[each] if s.element) for each in pair
            ]
            values = [list(map(measured, side)) for side in elements]
            found = [
                (OF_SCREENS.get(measure, measure), difference)
                for measure, least in _LEAST.items()
                for ours, theirs in [[[v.get(measure) for v in side] for side in values]]
                for difference in in_numbers(ours, theirs, least, is_fixed=True)
            ]
            rows = [
                [dict(own) for own in dict.fromkeys(s.columns for s in labels[each])]
                for each in pair
            ]
            for name in rows[0][0]:
                ours_text, theirs_text = ([row[name] for row in side] for side in rows)
                is_shown = any(
                    each.name in (*ours_text, *theirs_text) for each in (*elements[0], *elements[1])
                )
                if not is_shown and len(set(ours_text)) + len(set(theirs_text)) > 2:
                    found += [(tag_measure(name), each) for each in in_tag(ours_text, theirs_text)]
            for measure, difference in found:
                text = difference.text.replace("targets", repr(pair[0])).replace(
                    "standards", repr(pair[1])
                )
                yield pair, measure, replace(difference, text=text)
