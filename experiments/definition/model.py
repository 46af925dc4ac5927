"""The top of an experiment file. Each step's own keys are in its paradigm's module."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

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
    name: Text | None = None
    type: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: object) -> object:
        return {"name": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        if not (self.name or self.type):
            raise ValueError("Give the stream's 'name', its 'type', or both.")
        return self


class DeviceSection(Section):
    kind: Annotated[str, one_of([*DEVICES, NO_DEVICE])] = "lsl"
    stream: StreamSection | None = None
    profile: Annotated[str, one_of(profile_names())] | None = None
    profile_for: Literal["all", "simulation"] = "all"
    effect: Annotated[float, Field(ge=0, le=100)] = 1.0
    channels: Annotated[Any, AfterValidator(_labels)] = None
    unit: Annotated[str, AfterValidator(_voltage)] | None = None
    latency: Annotated[Duration, AfterValidator(_in_time)] | None = None
    also_record: list[StreamSection] = Field(default_factory=list)
    address: Text | None = None
    ppg: bool = False
    motion: bool = False

    @model_validator(mode="before")
    @classmethod
    def _from_kind(cls, value: object) -> object:
        return {"kind": value} if isinstance(value, str) else value


class ExperimentFile(Section):
    version: Annotated[int, AfterValidator(_supported)]
    name: Annotated[str, Field(min_length=1, max_length=80)]
    description: str = ""
    seed: Annotated[int, Field(ge=0)] = 0
    analysis: Literal["erp", "emotion", "surprise", "arousal", "attention"] | None = None
    device: DeviceSection = DeviceSection()
    display: DisplaySection = DisplaySection()
    stimuli: dict[str, PictureSetSection] = Field(default_factory=dict)
    steps: Annotated[list[StepEntry], Field(min_length=1)]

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
