"""What an analysis is, the options that it gets, and the analyses that are installed."""

import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict

from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.reading.stimulus_files import StimulusSources
from flipmark.analysis.report.content import Findings
from flipmark.compat import as_analysis
from flipmark.errors import InputError
from flipmark.plugins import Plugins
from flipmark.progress import silent

CLEANINGS = ("faster", "faster-classic", "none")


class OwnOptions(BaseModel):
    """The base of the options that belong to one analysis.

    Each field is a keyword of `analyze` and a key of a settings file. A field of the type `Path`
    starts from the settings file's folder.

    Attributes
    ----------
    choosing : tuple of str
        The options that only this analysis can use, so that giving one chooses it.
    for_the_group : tuple of str
        The options that no single participant's result depends on.
    after_preparing : tuple of str
        The options that `prepare` does not read, so that changing one reads no file again.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
    choosing: ClassVar[tuple[str, ...]] = ()
    for_the_group: ClassVar[tuple[str, ...]] = ()
    after_preparing: ClassVar[tuple[str, ...]] = ()


Own = TypeVar("Own", bound=OwnOptions)


def _computed(key: str, compute: Callable[[], Any]) -> Any:
    """Do a step's work, where there is no cache to keep it in."""
    return compute()


def with_paths(value: Any, change: Callable[[Path], Path]) -> Any:
    """Return an option's value with `change` applied to each path in it, also within a section."""
    if isinstance(value, BaseModel):
        paths = {key: change(each) for key, each in value if isinstance(each, Path)}
        return value.model_copy(update=paths)
    return change(value) if isinstance(value, Path) else value


@dataclass(frozen=True, slots=True)
class Options:
    """The options that every analysis gets. docs/commands.md describes them.

    Attributes
    ----------
    labels : mapping of str to str
        Marker code → name. The events have already been renamed.
    decoders : sequence of str
        The decoders to score beside the default.
    clean : str or None
        How to clean the EEG; None is the analysis's own default.
    permutations, jobs : int
        How often to refit a decoder for its p-value, and how many processes to use.
    progress : callable
        Takes the description of each step.
    frame_logs : sequence of Path
        The logs of video frames that were found beside the recordings.
    cached : callable
        Takes a key and a function. It returns what the function gave in an earlier run with that
        key, or else calls it. The key must change with all that the function's value depends on.
    stated : mapping of str to object
        The options that belong to single analyses. Read yours with `own`.
    """

    labels: Mapping[str, str] = field(default_factory=dict)
    device: Mapping[str, Any] = field(default_factory=dict)
    jobs: int = 1
    permutations: int = 0
    progress: Callable[[str], None] = field(default=silent, repr=False)
    decoders: Sequence[str] = ()
    groups: Mapping[str, str] = field(default_factory=dict)  # Participant → their group.
    events: Path | None = None  # A table, in place of each file's own events.
    clean: str | None = None
    frame_logs: Sequence[Path] = ()
    pool_tasks: bool = False
    inputs: Sequence[Path] = field(default=(), repr=False)  # No report may replace these files.
    stated: Mapping[str, Any] = field(default_factory=dict)
    cached: Callable[[str, Callable[[], Any]], Any] = field(default=_computed, repr=False)

    @property
    def stated_paths(self) -> list[Path]:
        """The files and folders that the options of single analyses name."""
        values = self.stated.values()
        within = (each for value in values if isinstance(value, BaseModel) for _, each in value)
        return [value for value in (*values, *within) if isinstance(value, Path)]

    def own(self, model: type[Own]) -> Own:
        """Return an analysis's own options, with the defaults of those that were not stated."""
        return model.model_validate(
            {k: v for k, v in self.stated.items() if k in model.model_fields}
        )

    def portable(self) -> "Options":
        """Return the options for another process, which has no terminal and another folder."""
        stated = {key: with_paths(value, Path.absolute) for key, value in self.stated.items()}
        events = self.events and self.events.absolute()
        return replace(self, jobs=1, progress=silent, events=events, inputs=(), stated=stated)


def late(name: str) -> Any:
    """Make a method of an `Analysis` from "module:function", imported at its first call."""
    return staticmethod(lambda *arguments: pkgutil.resolve_name(name)(*arguments))


class Analysis:
    """The base of an analysis. Register a subclass in the entry-point group `flipmark.analyses`.

    A subclass writes `prepare`, and either `results` and `findings`, or `conclude`. Keep its module
    quick to import, as with `late`, since every analysis is asked about a file that names none.

    Attributes
    ----------
    own_options : subclass of OwnOptions
        The options that only it has.
    pools_runs : bool
        Whether a group's report is `conclude` on everyone's runs, as where one model serves all.
        Otherwise it combines the `for_group` and `measures` of each participant's findings.
    group_checks : tuple of str
        The topics of the checks that no participant can pass or fail alone.
    joins_tasks : bool
        Whether the recordings of several tasks belong in one analysis.
    is_default : bool
        Whether it takes the recordings that no other analysis suits.
    replaces_default : bool
        Whether it takes a run from the default analysis if it `takes_over`, or if one of its
        `choosing` options is stated. Beside runs of another analysis, such a run is left out.
    needs_only_events : bool
        Whether it works from the EEG and the events alone, as a BIDS export holds them.
    reads_by_channel : bool
        Whether `prepare` takes one channel at a time, so that a large Raw need not be loaded.
    """

    own_options: ClassVar[type[OwnOptions]] = OwnOptions
    pools_runs: ClassVar[bool] = True
    group_checks: ClassVar[tuple[str, ...]] = ()
    joins_tasks: ClassVar[bool] = False
    is_default: ClassVar[bool] = False
    replaces_default: ClassVar[bool] = False
    needs_only_events: ClassVar[bool] = False
    reads_by_channel: ClassVar[bool] = False

    def suits(self, recording: Recording, options: Options) -> bool:
        """Tell whether this is the analysis for a single run whose file names none."""
        return False

    def takes_over(self, recording: Recording, options: Options) -> bool:
        """Tell whether it can use a run with which the default analysis could do nothing."""
        return False

    def prepare(self, recording: Recording, options: Options) -> Any:
        """Reduce one run to what `results` needs. This may happen in another process.

        To be cached, the value must consist of numbers, text, arrays, tables, `mne.Epochs`,
        `mne.Evoked`, and collections or dataclasses of those.
        """
        raise NotImplementedError

    def inventory(self, run: Any) -> Any:
        """Return the little that `require_fit` must know of a prepared run."""

    def require_fit(self, inventories: Sequence[Any], options: Options) -> None:
        """Refuse options that fit none of a study's runs, before any participant is analysed."""

    def results(self, runs: Sequence[Any], options: Options) -> Any:
        """Compute the typed results of the prepared runs, or None if they hold nothing for it."""
        raise NotImplementedError

    def findings(self, results: Any, options: Options) -> Findings:
        """Put the results into words, figures and tables."""
        raise NotImplementedError

    def conclude(self, runs: Sequence[Any], options: Options) -> Findings:
        """Turn the prepared runs into the analysis's part of the report."""
        return self.findings(self.results(runs, options), options)

    def group_findings(
        self, shared: Mapping[str, Mapping[str, Any]], options: Options
    ) -> Findings | None:
        """Make a group's report from each participant's `for_group`; None for the usual one."""
        return None

    def trains_on(self, recording: Recording, options: Options) -> bool:
        """Tell whether `flipmark train` should fit this analysis's model on a run."""
        return False

    def train(self, runs: "PreparedRuns", path: Path, options: Options) -> dict[str, Any]:
        """Fit a model whose kind is this analysis's name, save it, and return its description."""
        raise InputError("This analysis has no model to train. Name other recordings.")

    def rank(
        self,
        model_path: Path,
        read: Callable[[Options], "PreparedRuns"],
        folder: Path,
        sources: StimulusSources,
        options: Options,
    ) -> Findings:
        """Score the runs that `read` gives with a model that `train` saved."""
        raise InputError(f"{model_path} is of an analysis that scores no recordings.")


@dataclass(frozen=True, slots=True, eq=False)
class PreparedRuns:
    """The runs of some files, each reduced by one analysis."""

    analysis: str
    contents: Sequence[Any]  # What its `prepare` made of each run.
    outlines: Sequence[Recording]  # In the same order, without their signals.
    warnings: list[str]


ANALYSES: Plugins[Any] = Plugins("flipmark.analyses", "analysis")


def analysis_named(name: str) -> Analysis:
    """Return the installed analysis called `name`, or raise an InputError."""
    return as_analysis(ANALYSES.named(name), Analysis)


def installed_analyses() -> dict[str, Analysis]:
    """Return every analysis that can be imported, by name."""
    return {name: analysis_named(name) for name in ANALYSES.working()}


def suggested_analysis(recording: Recording, options: Options) -> str | None:
    """Name the analysis that a single run's file states, or else the first that suits it."""
    if stated := recording.runs[0].analysis:
        return stated
    analyses = installed_analyses().items()
    return next((name for name, each in analyses if each.suits(recording, options)), None)


def default_analysis() -> str:
    """Name the analysis for recordings that suggest none."""
    defaults = [name for name, analysis in installed_analyses().items() if analysis.is_default]
    if not defaults:
        raise InputError("No analysis suits these recordings. Choose one with --as.")
    return defaults[0]
