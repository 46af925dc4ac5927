"""Defines the top of an experiment file. Each step's own keys are in its own module."""

from collections import ChainMap
from contextlib import suppress
from functools import cache, reduce
from operator import itemgetter, or_
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    create_model,
    model_validator,
)

from flipmark.acquisition.devices import DEVICES, NO_DEVICE, driver_class
from flipmark.acquisition.simulation.expectations import ExpectSection, with_conditions
from flipmark.devices import profile_names
from flipmark.devices.units import volts_in
from flipmark.errors import InputError
from flipmark.experiments.definition.cables import ButtonsSection, TriggersSection
from flipmark.experiments.definition.crossing import Crossing
from flipmark.experiments.definition.display import DisplaySection
from flipmark.experiments.definition.picture_sets import PictureSetSection
from flipmark.experiments.definition.steps import StepEntry, single_steps, step_list, step_models
from flipmark.experiments.definition.values import Duration, Section, Text, one_of
from flipmark.experiments.definition.words import WordsSection
from flipmark.keywords import as_keyword
from flipmark.plugins import Plugins
from flipmark.recipes.model import RECIPE_ANALYSIS, RecipeSection
from flipmark.recipes.values import Level

EXPERIMENT_FORMAT_VERSION = 1
_USUAL_ANALYSIS = "erp"

# Only the names are used here, so that no analysis is imported.
_ANALYSES: Plugins[object] = Plugins("flipmark.analyses", "analysis")
_DEVICE_KINDS = ChainMap[str, Any]({NO_DEVICE: None}, DEVICES)


_AnalysisName = Annotated[str, one_of(_ANALYSES)]


def _name_or_recipe(value: object, either: ValidatorFunctionWrapHandler) -> object:
    """Validate a name as a name and keys as a recipe, so that a fault gets one message."""
    if value is None or isinstance(value, RecipeSection):
        return value
    if not isinstance(value, dict):
        return TypeAdapter(_AnalysisName).validate_python(value)
    if (recipe := RecipeSection.model_validate(value)).behaviour:
        raise ValueError("Move 'behaviour' to a settings file: a session records its own trials.")
    return recipe


def _supported(version: int) -> int:
    """Refuse a version of the format that this flipmark does not read."""
    if version != EXPERIMENT_FORMAT_VERSION:
        raise ValueError(
            f"This flipmark reads version {EXPERIMENT_FORMAT_VERSION}. "
            "Correct the number, or upgrade flipmark if the file was made with a later one."
        )
    return version


def _labels(value: object) -> object:
    """Refuse new channel labels that are neither a list of texts nor pairs of them."""
    labels = list(value.values()) if isinstance(value, dict) else value
    if value is None or (isinstance(labels, list) and all(isinstance(x, str) for x in labels)):
        return value
    raise ValueError("List the labels, as in [Fz, Cz, Pz], or pair old and new: {1: Fz, AUX: POz}.")


def _voltage(unit: str) -> str:
    """Refuse a unit that is no voltage."""
    if volts_in(unit) is None:
        raise ValueError("Use uV, mV or V.")
    return unit


def _in_time(duration: Duration) -> Duration:
    """Refuse a duration that is given in frames."""
    if duration.unit == "frames":
        raise ValueError("An amplifier has no frames. Use ms.")
    return duration


def _loadable(kind: str) -> str:
    """Refuse a kind of device whose plug-in cannot be imported."""
    if kind != NO_DEVICE:
        driver_class(kind)
    return kind


class StreamSection(Section):
    """Picks an LSL stream by its name, its type or both."""

    shorthand = "name"

    name: Text | None = None
    """The LSL stream's name."""
    type: Text | None = None
    """Its type, such as `EEG` or `GSR`."""

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        """Refuse a section that does not say which stream it means."""
        if not (self.name or self.type):
            raise ValueError("Give the stream's 'name', its 'type', or both.")
        return self


class DeviceSection(Section):
    """Holds the keys under `device` that every kind of device has."""

    shorthand = "kind"

    kind: Annotated[str, one_of(_DEVICE_KINDS), AfterValidator(_loadable)] = "lsl"
    """`lsl`: an amplifier whose own software publishes on LSL. `muse`: a Muse over Bluetooth.
    `brainflow`: a [board](devices.md#brainflow) that BrainFlow drives. `simulated`: the simulated
    participant. `none`: no EEG, or [the amplifier's own file](triggers.md#the-amplifiers-own-file).
    A plug-in can add others."""
    stream: StreamSection | None = None
    """For `lsl`. By default, the one EEG stream that sends samples; none, or two, give a list of
    what was seen."""
    profile: Annotated[str, one_of(profile_names())] | None = None
    """A profile, where the stream's name does not give it away. For `simulated`, the device that it
    stands in for: `muse`, `emotiv`, `cap22`, `cap30` or `cap32`. By default a Muse, or a cap if the
    recipe or `expect` needs one."""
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
    """A Muse's name (`Muse-1A2B`) or Bluetooth address, which is needed if several are in range.
    Or a board's Bluetooth or IP address."""
    ppg: bool = False
    """Also record a Muse's or a board's pulse sensor."""
    motion: bool = False
    """Also record its accelerometer and gyroscope."""

    @property
    def sensor_types(self) -> tuple[str, ...]:
        """Return the names and types of the further streams, which a simulation imitates."""
        asked = (text for each in self.also_record for text in (each.type, each.name) if text)
        return (*asked, *["PPG"] * self.ppg)


class ExperimentFile(Section):
    """Holds the top-level keys. `file_model` adds the installed steps and a device's keys."""

    version: Annotated[int, AfterValidator(_supported)]
    """The format's version: 1."""
    name: Annotated[str, Field(min_length=1, max_length=80)]
    """Goes into the file's name, with anything but letters and digits as `-`."""
    description: str = ""
    """A line for people."""
    seed: Annotated[int, Field(ge=0)] = 0
    """With the participant's id, fixes every random order. Alone, it fixes the generated
    pictures."""
    analysis: Annotated[_AnalysisName | RecipeSection | None, WrapValidator(_name_or_recipe)] = None
    """What `flipmark analyze` does by default: a [recipe](recipes.md), or the name of an analysis.
    Unstated, with a `pictures` step and no `rsvp` it is `attention` if that has a key task, else
    `emotion`; with `video` and neither of those, `surprise` if a clip has surprises, else
    `arousal`; otherwise `erp`. A plug-in can add others, and its step can prefer one."""
    device: DeviceSection = DeviceSection()
    """Where the EEG comes from."""
    display: DisplaySection = DisplaySection()
    """The screen."""
    triggers: TriggersSection | None = None
    """Sends markers to the amplifier [by cable](triggers.md)."""
    buttons: ButtonsSection | None = None
    """A [button box](triggers.md#button-boxes), which answers beside the keyboard."""
    full_scale: Level | None = None
    """What a tone at full scale measures at the ear, such as `90 dB`. With it, a sound's `level`
    can be given as a sound pressure."""
    words: WordsSection = WordsSection()
    """Other words, or another language, for those that flipmark shows."""
    assign: Crossing = Field(default_factory=dict)
    """Name → values, of which each participant [gets one](trials.md#between-participants)."""
    expect: ExpectSection | None = None
    """What is planted in a [dry run](simulation.md#a-dry-run-of-your-study)."""
    stimuli: dict[str, PictureSetSection] = Field(default_factory=dict)
    """Name → a set of pictures, or a clip."""
    steps: Annotated[list[StepEntry], Field(min_length=1)]
    """What happens, in order. Each is one kind of step, with its keys under it."""

    @model_validator(mode="before")
    @classmethod
    def _expect_by_conditions(cls, value: Any) -> Any:
        """Let an entry of `expect` name a condition of the recipe, as a measure does."""
        with suppress(AttributeError, KeyError, TypeError):  # Validating the keys reports a fault.
            return value | {
                "expect": with_conditions(value["expect"], value["analysis"]["conditions"])
            }
        return value

    @model_validator(mode="after")
    def _one_kind_a_port(self) -> Self:
        """Refuse two kinds of box on one port."""
        one, other = self.triggers, self.buttons
        if one and other and one.port == other.port and one.kind != other.kind:
            raise ValueError(f"'triggers' and 'buttons' share {one.port}. Give them one 'kind'.")
        return self

    @property
    def step_kinds(self) -> list[str]:
        """Return the kinds of step that the file uses, in alphabetical order."""
        return sorted({kind for kind, _, _ in single_steps(self.steps)})

    @property
    def recipe(self) -> RecipeSection | None:
        """Return the recipe under `analysis`, if there is one."""
        return self.analysis if isinstance(self.analysis, RecipeSection) else None

    @property
    def kind_of_study(self) -> str:
        """Return the analysis that the file names, or else the one that its steps prefer."""
        wishes = (step.preferred_analysis(self.stimuli) for _, step, _ in single_steps(self.steps))
        preferred, _ = max(filter(None, wishes), key=itemgetter(1), default=(_USUAL_ANALYSIS, 0))
        return self.analysis if isinstance(self.analysis, str) else preferred

    @property
    def default_analysis(self) -> str:
        """Return the analysis that its recordings get, unless another is asked for."""
        return RECIPE_ANALYSIS if self.recipe else self.kind_of_study


def file_model(device: object = None) -> type[ExperimentFile]:
    """Return the model of a file with any installed step, whose `device` is written like this."""
    return _file_model(step_list(step_models()), device_model(device))


def device_model(device: object) -> type[DeviceSection]:
    """Return the model of a `device` that is written like this, with the keys of its kind."""
    kind = as_keyword(device.get("kind") if isinstance(device, dict) else device, DEVICES)
    with suppress(InputError):  # A kind that is unknown or broken is reported with its line.
        return _device_section(str(kind), driver_class(str(kind)))
    return DeviceSection


def schema_model() -> type[ExperimentFile]:
    """Return the model of a file with any installed step and any installed device."""
    sections = (_device_section(kind, driver_class(kind)) for kind in DEVICES.working())
    return _file_model(step_list(step_models()), reduce(or_, sections, DeviceSection))


@cache
def _device_section(kind: str, driver: type[Section]) -> Any:
    """Add a device's own keys to those that every kind has."""
    if not driver.model_fields:
        return DeviceSection
    named: Any = (Annotated[str, one_of([kind])], Field(description="Names this kind of device."))
    return create_model(f"device-{kind}", __base__=(driver, DeviceSection), kind=named)


@cache
def _file_model(steps: Any, device: Any) -> type[ExperimentFile]:
    """Make the model of a file whose `steps` and `device` have these types."""
    fields: dict[str, Any] = {
        key: (kind, ExperimentFile.model_fields[key])
        for key, kind in (("device", device), ("steps", steps))
    }
    return create_model("ExperimentFile", __base__=ExperimentFile, **fields)
