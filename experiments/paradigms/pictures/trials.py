"""Makes a block's trials: what each shows, and the key press or the ratings that it asks for."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, cycle

from flipmark import events
from flipmark.acquisition.simulation.attention import scripted_reaction_s
from flipmark.acquisition.simulation.emotions import typical_rating
from flipmark.experiments.answers import RatingForm
from flipmark.experiments.definition.words import WordsSection, worded
from flipmark.experiments.paradigms.base import PlanningContext
from flipmark.experiments.paradigms.pictures.settings import Block, PicturesSettings
from flipmark.experiments.schedule import KeyTask, Prompt
from flipmark.stimuli.scene import Overlay, Scene
from flipmark.trials import ColumnValue, Trial

_ABOUT_THE_TRIAL = ("sequence", "position", "stimulus", "label", "practice")


def block_scenes(
    block: Block, step: PicturesSettings, context: PlanningContext
) -> Iterator[tuple[Scene, dict[str, ColumnValue]]]:
    """Yield what each trial of a block shows, with the trial's further columns."""
    # Paired before the shuffle, so that an overlay's set says nothing of the right answer.
    categories = step.categories(block)
    overlays = cycle([(name,) for name in block.overlay] or [()])
    sets = [(category, *more) for category, more in zip(categories, overlays, strict=False)]
    sets = context.random.shuffled(sets) if block.relevant or block.overlay else sets
    drawn = iter(context.draw_pictures(chain(*sets)))
    for category, *mixed_in in sets:
        scene, columns = Scene(next(drawn)), block_columns(block)
        if block.relevant:
            columns |= {"category": category, "is_relevant": category == block.relevant}
        if mixed_in:
            overlay = Overlay(next(drawn), block.blend or step.blend)
            scene = replace(scene, overlay=overlay)
            columns |= {"overlay": overlay.picture.id, "blend": overlay.blend}
        yield scene, columns


def default_instructions(block: Block, key: str, words: WordsSection) -> str:
    """Write the instructions of a key task's block that has none of its own."""
    lines = [worded(words.attend, label=block.label)] if block.label and block.overlay else []
    sets = {"relevant": str(block.relevant).upper(), "irrelevant": block.irrelevant}
    return "\n\n".join([*lines, worded(words.press_for, key=key.capitalize(), **sets)])


def block_columns(block: Block) -> dict[str, ColumnValue]:
    """Return the columns that all trials of a key task's block share."""
    if not block.relevant:
        return {}
    phase = 2 if block.overlay else 1
    return {"phase": phase, "relevant": block.relevant, "irrelevant": block.irrelevant}


def key_task(trial: Trial, step: PicturesSettings, context: PlanningContext) -> KeyTask | None:
    """Return the key press that a trial asks for, or None if it is of no key task."""
    if "is_relevant" not in trial.columns:
        return None
    place = {"sequence": trial.sequence, "position": trial.position}
    random = context.random.substream("key", *place.values())
    reaction_s = scripted_reaction_s(
        is_relevant=bool(trial.columns["is_relevant"]),
        is_superimposed="overlay" in trial.columns,
        press_draw=random.fraction(),
        speed_draw=random.fraction(),
    )
    response = context.marker(events.RESPONSE_KEY, **place, answer=step.key, practice=step.practice)
    return KeyTask((step.key,), response, None if reaction_s is None else (step.key, reaction_s))


def rating(name: str, trial: Trial, context: PlanningContext) -> Prompt:
    """Return the question that has a trial's picture rated on the scale called `name`."""
    text = getattr(context.words, name)
    random = context.random.substream("rating", name, trial.sequence, trial.position)
    scripted = round(typical_rating(trial.label, name)) + random.between(-1, 1)
    about = {key: getattr(trial, key) for key in _ABOUT_THE_TRIAL}
    return Prompt(
        text,
        RatingForm(name, context.words.type_rating, tuple(getattr(context.words, f"{name}_ends"))),
        context.marker(events.QUESTION_START, sequence=trial.sequence, name=name, text=text),
        context.marker(events.RESPONSE_RATING, name=name, **about),
        scripted_entry=str(scripted),
    )
