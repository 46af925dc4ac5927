"""What a block shows, and the key task of a block that has a relevant category."""

from dataclasses import dataclass
from itertools import cycle
from typing import Any

from flipmark import events
from flipmark.acquisition.simulation.attention import scripted_reaction_s
from flipmark.experiments.paradigms.base import PlanningContext
from flipmark.experiments.paradigms.pictures.settings import Block, PicturesSettings
from flipmark.experiments.schedule import KeyTask
from flipmark.stimuli.pictures import Picture
from flipmark.stimuli.scene import Overlay

_DRAW_STEPS = 10**6


@dataclass(frozen=True, slots=True)
class Showing:
    picture: Picture
    category: str
    overlay: Overlay | None = None


def showings_of(block: Block, step: PicturesSettings, context: PlanningContext) -> list[Showing]:
    categories = step.categories(block)
    if not block.overlay:
        categories = context.chance.shuffled(categories) if block.relevant else categories
        return list(map(Showing, context.deal(categories), categories))
    # Paired before the shuffle, so that an overlay's set says nothing of the right answer.
    pairs = context.chance.shuffled(list(zip(categories, cycle(block.overlay))))
    dealt = context.deal(name for pair in pairs for name in pair)
    blend = step.blend_of(block)
    return [
        Showing(picture, category, Overlay(other, blend))
        for (category, _), picture, other in zip(pairs, dealt[::2], dealt[1::2], strict=True)
    ]


def cue_text(block: Block, key: str) -> str:
    """For a block without instructions of its own."""
    lines = [f"Attend to the {block.label}.", ""] if block.label and block.overlay else []
    lines += [f"Press {key.capitalize()} for:  {str(block.relevant).upper()}", ""]
    return "\n".join([*lines, f"Do not press for:  {block.irrelevant}"])


def block_details(block: Block) -> dict[str, Any]:
    if not block.relevant:
        return {}
    phase = 2 if block.overlay else 1
    return {"phase": phase, "relevant": block.relevant, "irrelevant": block.irrelevant}


def trial_details(block: Block, showing: Showing) -> dict[str, Any]:
    details = block_details(block)
    if block.relevant:
        details |= {"category": showing.category, "is_relevant": showing.category == block.relevant}
    if showing.overlay:
        details |= {"overlay": showing.overlay.picture.id, "blend": showing.overlay.blend}
    return details


def key_task(
    block: Block,
    showing: Showing,
    step: PicturesSettings,
    place: dict[str, int],
    context: PlanningContext,
) -> KeyTask | None:
    if not block.relevant:
        return None
    trial = {key: place[key] for key in ("sequence", "position")}
    chance = context.chance.apart("key", *trial.values())
    reaction_s = scripted_reaction_s(
        is_relevant=showing.category == block.relevant,
        is_superimposed=bool(showing.overlay),
        press_draw=chance.between(1, _DRAW_STEPS - 1) / _DRAW_STEPS,
        speed_draw=chance.between(1, _DRAW_STEPS - 1) / _DRAW_STEPS,
    )
    response = context.cue(events.RESPONSE_KEY, **trial, answer=step.key, practice=step.practice)
    return KeyTask(step.typed_key, response, reaction_s)
