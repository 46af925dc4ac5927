"""The top of an experiment file. Each step's own keys are in its paradigm's module."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from flipmark.acquisition.devices import DEVICES
from flipmark.devices import profile_names
from flipmark.devices.units import volts_in
from flipmark.experiments.definition.display import DisplaySection
from flipmark.experiments.definition.picture_sets import PictureSetSection
from flipmark.experiments.definition.steps import StepEntry, single_steps
from flipmark.experiments.definition.values import Duration, Section, Text, one_of
from flipmark.experiments.paradigms.pictures.step import Pictures
from flipmark.experiments.paradigms.video import Video
from flipmark.stimuli.video.generated import JUMP_SCARE

EXPERIMENT_FORMAT_VERSION = 1
NO_DEVICE = "none"  # A session that records no EEG, such as a survey.


def _supported(version: int) -> int:
    if version != EXPERIMENT_FORMAT_VERSION:
        raise ValueError(
            f"This flipmark reads version {EXPERIMENT_FORMAT_VERSION}. "
            "Correct the number, or upgrade flipmark if the file was made with a later one."
        )
    return version


def _labels(value: object) -> object:
    labels = list(value.values()) if isinstance(value, dict) else value
    if value is None or (isinstance(labels, list) and all(isinstance(x, str) for x in labels)):
        return value
    raise ValueError("List the labels, as in [Fz, Cz, Pz], or pair old and new: {1: Fz, AUX: POz}.")


def _voltage(unit: str) -> str:
    if volts_in(unit) is None:
        raise ValueError("Use uV, mV or V.")
    return unit


def _in_time(duration: Duration) -> Duration:
    if duration.unit == "frames":
        raise ValueError("An amplifier has no frames. Use ms.")
    return duration


class StreamSection(Section):
    shorthand = "name"

    name: Text | None = None
    """The LSL stream's name."""
    type: Text | None = None
    """Its type, such as `EEG` or `GSR`."""

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        if not (self.name or self.type):
            raise ValueError("Give the stream's 'name', its 'type', or both.")
        return self


class DeviceSection(Section):
    shorthand = "kind"

    kind: Annotated[str, one_of([*DEVICES, NO_DEVICE])] = "lsl"
    """`lsl`: an amplifier whose own software publishes on LSL. `muse`: a Muse over Bluetooth.
    `simulated`: the simulated participant. `none`: no EEG."""
    stream: StreamSection | None = None
    """For `lsl`. By default, the one EEG stream that sends samples; none, or two, give a list of
    what was seen."""
    profile: Annotated[str, one_of(profile_names())] | None = None
    """A profile, where the stream's name does not give it away. For `simulated`, the device that it
    stands in for: `muse` (default), `emotiv`, `cap22` or `cap32`."""
    profile_for: Literal["all", "simulation"] = "all"
    """With `simulation`, the `profile` is only what the simulated participant wears, and a real
    device is recognised by its stream."""
    effect: Annotated[float, Field(ge=0, le=100)] = 1.0
    """For `simulated`: 0 plants nothing, 1 a typical response."""
    channels: Annotated[
        Any, BeforeValidator(_labels, json_schema_input_type=list[str] | dict[str, str] | None)
    ] = None
    """New labels: a list, or pairs of old and new."""
    unit: Annotated[str, AfterValidator(_voltage)] | None = None
    """`uV`, `mV` or `V`. Overrides what the sender and the profile state."""
    latency: Annotated[Duration, AfterValidator(_in_time)] | None = None
    """How late the EEG's stamps are, such as `40 ms`, if you have measured it."""
    also_record: list[StreamSection] = Field(default_factory=list)
    """More streams, such as GSR or EOG, each given as `stream` is."""
    address: Text | None = None
    """A Muse's name (`Muse-1A2B`) or Bluetooth address. Needed if several are in range."""
    ppg: bool = False
    """Also record a Muse's pulse sensor."""
    motion: bool = False
    """Also record a Muse's accelerometer and gyroscope."""


class ExperimentFile(Section):
    version: Annotated[int, AfterValidator(_supported)]
    """The format's version: 1."""
    name: Annotated[str, Field(min_length=1, max_length=80)]
    """Goes into the file's name, with anything but letters and digits as `-`."""
    description: str = ""
    """A line for people."""
    seed: Annotated[int, Field(ge=0)] = 0
    """With the participant's id, fixes every random order. Alone, it fixes the generated
    pictures."""
    analysis: Literal["erp", "emotion", "surprise", "arousal", "attention"] | None = None
    """What `flipmark analyze` does by default: with a `pictures` step and no `rsvp`, `attention` if
    it has a key task, else `emotion`; with `video` and neither of those, `surprise` if a clip has
    surprises, else `arousal`; otherwise `erp`."""
    device: DeviceSection = DeviceSection()
    """Where the EEG comes from."""
    display: DisplaySection = DisplaySection()
    """The screen."""
    stimuli: dict[str, PictureSetSection] = Field(default_factory=dict)
    """Name → a set of pictures, or a clip."""
    steps: Annotated[list[StepEntry], Field(min_length=1)]
    """What happens, in order. Each is one kind of step, with its keys under it."""

    @property
    def step_kinds(self) -> list[str]:
        return sorted({kind for kind, _, _ in single_steps(self.steps)})

    @property
    def default_analysis(self) -> str:
        """What `flipmark analyze` does with a recording of it."""
        kinds = self.step_kinds
        if not self.analysis and "rsvp" not in kinds and self._has_key_task():
            return "attention"
        if not self.analysis and "video" in kinds and not {"rsvp", "pictures"} & set(kinds):
            return "surprise" if self._shows_surprises() else "arousal"
        return self.analysis or (
            "emotion" if "pictures" in kinds and "rsvp" not in kinds else "erp"
        )

    def _has_key_task(self) -> bool:
        steps = (step for _, step, _ in single_steps(self.steps) if isinstance(step, Pictures))
        return any(block.relevant for step in steps if not step.practice for block in step.blocks)

    def _shows_surprises(self) -> bool:
        steps = (step for _, step, _ in single_steps(self.steps) if isinstance(step, Video))
        clips = (self.stimuli[name] for step in steps for name in step.clip_names)
        return any(c.surprises or (c.surprises is None and c.generate == JUMP_SCARE) for c in clips)
