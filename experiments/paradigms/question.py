"""Defines the step `question`."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from flipmark.events import QUESTION_START, RESPONSE_ANSWER
from flipmark.experiments.answers import AnswerForm, ChoiceForm, NumberForm, TextForm
from flipmark.experiments.definition.values import NumberRange, Text
from flipmark.experiments.definition.words import worded
from flipmark.experiments.paradigms.base import PlanningContext, Step
from flipmark.experiments.schedule import Prompt, Segment


class Question(Step):
    """Asks for a number, one of some choices, or free text, on the keyboard."""

    text: Text
    """The question."""
    name: Text | None = None
    """What the answer is called in the recording; by default `step-N`."""
    range: NumberRange | None = None
    """`[least, most]`: the answer is a whole number."""
    choices: Annotated[list[Text], Field(min_length=2, max_length=9)] | None = None
    """Two to nine texts, picked by number. With neither this nor `range`, any text is an answer."""
    hint: Text | None = None
    """The bottom line; by default, how to answer."""

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        """Refuse a question that mixes kinds of answer."""
        if self.range and self.choices:
            raise ValueError("Give 'range' or 'choices', not both; with neither it takes any text.")
        return self

    def segments(self, context: PlanningContext) -> Iterator[Segment]:
        """Yield the question, with the form of answer that its keys ask for."""
        text = self.text.strip()
        shown, words = text, context.words
        form: AnswerForm
        if self.choices:
            listed = [f"{number}.  {choice}" for number, choice in enumerate(self.choices, 1)]
            shown = "\n".join([text, "", *listed])
            hint = self.hint or words.type_choice
            form, scripted = ChoiceForm(tuple(self.choices), hint), "1"
        elif self.range:
            least, most = self.range
            hint = self.hint or worded(words.type_number, least=least, most=most)
            form, scripted = NumberForm(least, most, hint), str((least + most) // 2)
        else:
            form, scripted = TextForm(self.hint or words.type_text), ""
        name = self.name or f"step-{context.step}"
        response = context.marker(RESPONSE_ANSWER, name=name, text=text)
        prompt = Prompt(shown, form, context.marker(QUESTION_START, text=text), response, scripted)
        yield Segment(context.step, (prompt,))
