"""Defines the keys of an `rsvp` step, and which of them cannot go together."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from flipmark import events
from flipmark.errors import suggest
from flipmark.experiments.definition.values import (
    Count,
    CountRange,
    Duration,
    PositiveDuration,
    SetName,
    Text,
)
from flipmark.experiments.paradigms.base import Step
from flipmark.experiments.paradigms.placement import places_needed


def _target_label(typed: str) -> str:
    """Refuse a label other than `target` or `target/NAME`."""
    keyword, slash, name = typed.partition("/")
    label = keyword.lower() + slash + name
    if not re.fullmatch(f"{events.TARGET}(/{events.TAG_PATTERN})?", label):
        raise ValueError("Write 'target' or 'target/NAME', with letters, digits, - and _ in NAME.")
    return label


def _three_numbers(value: object) -> object:
    """Refuse anything but a list of three."""
    if not (isinstance(value, list | tuple) and len(value) == 3):
        raise ValueError("Give the number of sequences for each third, as in [3, 4, 3].")
    return value


_Thirds = Annotated[list[Annotated[int, Field(ge=0)]], BeforeValidator(_three_numbers)]


class RsvpSettings(Step):
    """Holds the keys of an `rsvp` step."""

    sequences: Count = 1
    """How many different sequences."""
    repetitions: Count = 1
    """How often each is shown."""
    repetition_order: Literal["rounds", "running"] = "rounds"
    """`rounds` is A B C, rest, A B C; `running` is A A, rest, B B, rest, C C."""
    images: Count
    """Pictures in a sequence, targets included."""
    standard: SetName
    """The set of the frequent pictures."""
    targets: dict[SetName, CountRange] = Field(default_factory=dict)
    """Set → count in a sequence, or `[least, most]`. One set is labelled `target`; several,
    `target/SET`. Without targets, every picture is a `standard` and no count is asked."""
    labels: dict[str, Annotated[str, AfterValidator(_target_label)]] = Field(default_factory=dict)
    """Target set → `target` or `target/NAME`, instead of that label. Sets may share one: `{cats:
    target/pet, dogs: target/pet}`."""
    min_target_distance: Count = 1
    """In pictures, from one target to the next: 3 puts at least two standards between them. Every
    placement that keeps it is equally likely."""
    thirds: _Thirds | None = None
    """How many sequences have all their targets in the first, middle and last third, as in `[3, 4,
    3]`. The sum must be `sequences`; their order is random."""
    show: PositiveDuration
    """How long a picture lasts."""
    blank: Duration = Duration(0, "ms")
    """The gap after it."""
    jitter: Duration = Duration(0, "frames")
    """At most `blank`. With `2 frames`, each blank is changed by −2 to +2 frames, all equally
    likely, and anew in each repetition. The order of the pictures depends on neither this nor the
    refresh rate."""
    countdown: Duration = Duration(5, "s")
    """Before each sequence."""
    lead_in: Duration = Duration(1, "s")
    """The cross before the first picture, which keeps other screens out of its epoch."""
    lead_out: Duration = Duration(1, "s")
    """The cross after the last picture, likewise."""
    rest: Duration = Duration(0, "s")
    """The length of the rests that `repetition_order` places."""
    fixation: Literal["between", "always", "never"] = "between"
    """When the cross is shown; `between` means between pictures."""
    ask_count: bool = True
    """Ask for the number of targets."""
    count_question: Text = "How many targets did you count?"
    """The words of that question."""
    practice: bool = False
    """Tell the participant the true count, and leave the step out of the analysis."""

    @model_validator(mode="after")
    def _targets_fit(self) -> Self:
        """Refuse targets that do not fit into a sequence."""
        if self.standard in self.targets:
            raise ValueError(f"'{self.standard}' is both standard and target. Use two sets.")
        if (most := sum(most for _, most in self.targets.values())) > self.images:
            raise ValueError(
                f"{most} targets do not fit into {self.images} images, which include the "
                "targets. Raise 'images', or use fewer targets."
            )
        room = self.images // 3 if self.thirds else self.images
        if (needed := places_needed(most, self.min_target_distance)) > room:
            where = f"a third of {self.images} is {room}" if self.thirds else f"there are {room}"
            raise ValueError(
                f"{most} target(s) at a distance of at least {self.min_target_distance} need "
                f"{needed} images, but {where}. Raise 'images', lower 'min_target_distance', or "
                "use fewer targets."
            )
        return self

    @model_validator(mode="after")
    def _thirds_cover_the_sequences(self) -> Self:
        """Refuse a placing by thirds that does not match the sequences."""
        if self.thirds and not self.targets:
            raise ValueError("'thirds' places targets, but there are none. Add 'targets'.")
        if self.thirds and sum(self.thirds) != self.sequences:
            raise ValueError(
                f"'thirds' {self.thirds} adds up to {sum(self.thirds)}, but 'sequences' is "
                f"{self.sequences}. Make them equal: each sequence has its targets in one third."
            )
        return self

    @model_validator(mode="after")
    def _labels_are_of_targets(self) -> Self:
        """Refuse a label that is given to no set of targets."""
        for name in self.labels:
            if name not in self.targets:
                remedy = suggest(name, self.targets) if self.targets else "Add it there."
                raise ValueError(f"'labels' names '{name}', which is not in 'targets'. {remedy}")
        return self

    @model_validator(mode="after")
    def _jitter_fits_on_any_display(self) -> Self:
        """Refuse a jitter that is too large for the blank."""
        # Frames against time can only be judged once the refresh rate is known.
        is_alike = (self.jitter.unit == "frames") == (self.blank.unit == "frames")
        is_longer = self.jitter.seconds(60.0) > self.blank.seconds(60.0) + 1e-9
        if is_longer and (is_alike or not self.blank.amount):
            raise ValueError(self._too_much_jitter())
        return self

    def _too_much_jitter(self) -> str:
        """Word the error for a jitter that is longer than the blank."""
        return (
            f"a jitter of ±{self.jitter} is more than the blank of {self.blank}. "
            "Lengthen 'blank', or lower 'jitter'."
        )

    def label_of(self, set_name: str) -> str:
        """Return the label that a set's pictures have in the markers."""
        if set_name == self.standard:
            return events.STANDARD
        default = events.TARGET if len(self.targets) == 1 else f"{events.TARGET}/{set_name}"
        return self.labels.get(set_name, default)
