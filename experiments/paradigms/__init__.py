"""The kinds of step. A new one is a module here and a line in `PARADIGMS`."""

from flipmark.experiments.paradigms.base import Step
from flipmark.experiments.paradigms.instructions import Instructions
from flipmark.experiments.paradigms.pictures.step import Pictures
from flipmark.experiments.paradigms.question import Question
from flipmark.experiments.paradigms.rest import Rest
from flipmark.experiments.paradigms.rsvp import Rsvp
from flipmark.experiments.paradigms.video import Video

PARADIGMS: dict[str, type[Step]] = {
    "instructions": Instructions,
    "rest": Rest,
    "rsvp": Rsvp,
    "pictures": Pictures,
    "video": Video,
    "question": Question,
}
