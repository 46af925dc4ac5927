"""The self-paced ratings that follow a picture."""

from collections.abc import Mapping
from typing import Any

from flipmark import events
from flipmark.acquisition.simulation.emotions import typical_rating
from flipmark.experiments.answers import RatingForm
from flipmark.experiments.paradigms.base import PlanningContext
from flipmark.experiments.schedule import Prompt

_QUESTIONS = {
    "valence": "How pleasant did the picture make you feel?",
    "arousal": "How stirred up did the picture make you feel?",
}


def rating(name: str, trial: Mapping[str, Any], context: PlanningContext) -> Prompt:
    """`trial` holds the picture's `sequence`, `position`, `stimulus`, `label` and `practice`."""
    text = _QUESTIONS[name]
    random = context.random.substream("rating", name, trial["sequence"], trial["position"])
    scripted = round(typical_rating(trial["label"], name)) + random.between(-1, 1)
    return Prompt(
        text,
        RatingForm(name, "Press a key from 1 to 9, then Enter"),
        context.marker(events.QUESTION_START, sequence=trial["sequence"], name=name, text=text),
        context.marker(events.RESPONSE_RATING, name=name, **trial),
        scripted_entry=str(scripted),
    )
