"""Defines the `words` section: every word of flipmark's own that a participant can see."""

from typing import Annotated

from pydantic import Field, ValidationInfo, field_validator

from flipmark.errors import InputError
from flipmark.experiments.definition.placeholders import cell_text, filled, names_in
from flipmark.sections import Section

GO_ON_HINT = "Press Space to go on"

_Ends = Annotated[list[str], Field(min_length=3, max_length=3)]


class WordsSection(Section):
    """Holds the keys under `words`. A text may use the placeholders that its default has."""

    go_on: str = GO_ON_HINT
    """Under every page."""
    get_ready: str = "Get ready"
    """While a block is loaded."""
    rest: str = "Rest"
    """Between the sequences of `rsvp`, or the blocks of `trials`."""
    eyes_closed: str = "Keep your eyes closed until you hear the tone."
    """In a rest with closed eyes."""
    eyes_closed_without_tone: str = "Keep your eyes closed until you are told to open them."
    """Likewise."""
    correct: str = "Right"
    """Feedback in `trials`."""
    wrong: str = "Wrong"
    """Likewise."""
    missed: str = "Too slow"
    """Likewise."""
    block_done: str = "Block ${block} of ${blocks} is done."
    """Between the blocks of `trials`."""
    score: str = "${right} of ${trials} right (${accuracy} %), in a typical ${reaction} ms."
    """After a block of `trials` that shows the score."""
    practise_again: str = "You had ${accuracy} % right, and need ${criterion} %. Please try again."
    """Before a block of practice is repeated."""
    type_choice: str = "Type the number of your answer, then press Enter"
    """Under a `question`."""
    type_number: str = "Type a number from ${least} to ${most}, then press Enter"
    """Likewise."""
    type_text: str = "Type your answer, then press Enter"
    """Likewise."""
    type_count: str = "Type the number, then press Enter. Take your time."
    """Under the question for the count, in `rsvp`."""
    count_right: str = "Right: ${truth}."
    """Feedback on a count."""
    count_wrong: str = "You counted ${answer}, but ${truth}."
    """Likewise."""
    count_one: str = "there was 1"
    """The `${truth}` of those."""
    count_several: str = "there were ${count}"
    """Likewise."""
    attend: str = "Attend to the ${label}."
    """Before a block of superimposed `pictures`."""
    press_for: str = "Press ${key} for:  ${relevant}\n\nDo not press for:  ${irrelevant}"
    """Before a block of `pictures` with a key task."""
    valence: str = "How pleasant did the picture make you feel?"
    """Above a rating scale."""
    arousal: str = "How stirred up did the picture make you feel?"
    """Likewise."""
    valence_ends: _Ends = ["very unpleasant", "neutral", "very pleasant"]  # noqa: RUF012
    """Under the scale's first, middle and last face."""
    arousal_ends: _Ends = ["very calm", "in between", "very stirred up"]  # noqa: RUF012
    """Likewise."""
    type_rating: str = "Press a key from 1 to 9, then Enter"
    """Under a rating scale."""
    picked: str = "Picked: ${moments}"
    """Under a clip whose moments are picked."""
    moment: str = "Moment ${number} of ${count}"
    """After it."""
    type_moment: str = "Type a time from 0:00 to ${end}. Enter confirms"
    """Likewise."""
    paused: str = "Paused. Please wait.\n\n${alarm}"
    """In a pause. The alarm is for the operator, and in English."""
    signal_back: str = "The signal is back."
    """After an alarm."""
    froze: str = "The screen froze, so this part starts again."
    """After a freeze."""
    end_session: str = "End the session?\n\nEverything recorded so far is kept."
    """The menu behind Escape."""
    menu_keys: str = "Y ends it.  N goes on.\n${operator}"
    """Under it. The operator's keys are in English."""
    contact: str = "Electrode contact\n\n${findings}"
    """The first screen. The findings are for the operator, and in English."""
    contact_keys: str = "Operator: press Space to start, or Escape for more"
    """Under it."""

    @field_validator("*")
    @classmethod
    def _has_known_placeholders(cls, text: str | list[str], info: ValidationInfo) -> object:
        """Refuse a placeholder that has no value in this text."""
        usual = cls.model_fields[str(info.field_name)].default
        try:
            filled(text, dict.fromkeys(names_in(usual), ""))
        except InputError as error:
            raise ValueError(str(error)) from None
        return text

    @property
    def replaced(self) -> list[str]:
        """Return the texts that the file gives."""
        return [cell_text(getattr(self, key)) for key in self.model_fields_set]


def worded(text: str, **values: object) -> str:
    """Return one of the words with these values in place of its placeholders."""
    return filled(text, {name: str(value) for name, value in values.items()}).strip()
