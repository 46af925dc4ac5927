"""What a block shows, and the key task of a block that has a relevant category."""

from dataclasses import dataclass
from itertools import cycle

from flipmark import events
from flipmark.acquisition.simulation.attention import scripted_reaction_s
from flipmark.experiments.paradigms.base import PlanningContext
from flipmark.experiments.paradigms.pictures.settings import Block, PicturesSettings
from flipmark.experiments.schedule import KeyTask
from flipmark.stimuli.pictures import Picture
from flipmark.stimuli.scene import Overlay
from flipmark.trials import ColumnValue, Trial

_DRAW_STEPS = 10**6


@dataclass(frozen=True, slots=True)
class BlockPicture:
    picture: Picture
    category: str
    overlay: Overlay | None = None


def block_pictures(
    block: Block, step: PicturesSettings, context: PlanningContext
) -> list[BlockPicture]:
    categories = step.categories(block)
    if not block.overlay:
        categories = context.random.shuffled(categories) if block.relevant else categories
        return list(map(BlockPicture, context.draw_pictures(categories), categories))
    # Paired before the shuffle, so that an overlay's set says nothing of the right answer.
    pairs = context.random.shuffled(list(zip(categories, cycle(block.overlay))))
    drawn = context.draw_pictures(name for pair in pairs for name in pair)
    blend = step.blend_of(block)
    return [
        BlockPicture(picture, category, Overlay(other, blend))
        for (category, _), picture, other in zip(pairs, drawn[::2], drawn[1::2], strict=True)
    ]


def default_instructions(block: Block, key: str) -> str:
    """For a block without instructions of its own."""
    lines = [f"Attend to the {block.label}.", ""] if block.label and block.overlay else []
    lines += [f"Press {key.capitalize()} for:  {str(block.relevant).upper()}", ""]
    return "\n".join([*lines, f"Do not press for:  {block.irrelevant}"])


def block_columns(block: Block) -> dict[str, ColumnValue]:
    if not block.relevant:
        return {}
    phase = 2 if block.overlay else 1
    return {"phase": phase, "relevant": block.relevant, "irrelevant": block.irrelevant}


def trial_columns(block: Block, shown: BlockPicture) -> dict[str, ColumnValue]:
    columns = block_columns(block)
    if block.relevant:
        columns |= {"category": shown.category, "is_relevant": shown.category == block.relevant}
    if shown.overlay:
        columns |= {"overlay": shown.overlay.picture.id, "blend": shown.overlay.blend}
    return columns


def key_task(trial: Trial, step: PicturesSettings, context: PlanningContext) -> KeyTask | None:
    if "is_relevant" not in trial.columns:
        return None
    place = {"sequence": trial.sequence, "position": trial.position}
    random = context.random.substream("key", *place.values())
    reaction_s = scripted_reaction_s(
        is_relevant=bool(trial.columns["is_relevant"]),
        is_superimposed="overlay" in trial.columns,
        press_draw=random.between(1, _DRAW_STEPS - 1) / _DRAW_STEPS,
        speed_draw=random.between(1, _DRAW_STEPS - 1) / _DRAW_STEPS,
    )
    response = context.marker(events.RESPONSE_KEY, **place, answer=step.key, practice=step.practice)
    return KeyTask(step.typed_key, response, reaction_s)
