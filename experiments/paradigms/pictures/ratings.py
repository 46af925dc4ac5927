"""The self-paced ratings that follow a picture."""

from flipmark import events
from flipmark.acquisition.simulation.emotions import typical_rating
from flipmark.experiments.answers import RatingForm
from flipmark.experiments.paradigms.base import PlanningContext
from flipmark.experiments.schedule import Prompt
from flipmark.trials import Trial

_ABOUT_THE_TRIAL = ("sequence", "position", "stimulus", "label", "practice")
_QUESTIONS = {
    "valence": "How pleasant did the picture make you feel?",
    "arousal": "How stirred up did the picture make you feel?",
}


def rating(name: str, trial: Trial, context: PlanningContext) -> Prompt:
    text = _QUESTIONS[name]
    random = context.random.substream("rating", name, trial.sequence, trial.position)
    scripted = round(typical_rating(trial.label, name)) + random.between(-1, 1)
    about = {key: getattr(trial, key) for key in _ABOUT_THE_TRIAL}
    return Prompt(
        text,
        RatingForm(name, "Press a key from 1 to 9, then Enter"),
        context.marker(events.QUESTION_START, sequence=trial.sequence, name=name, text=text),
        context.marker(events.RESPONSE_RATING, name=name, **about),
        scripted_entry=str(scripted),
    )
