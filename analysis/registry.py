"""What an analysis must do, and which ones there are."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol, TypeVar

from flipmark.analysis.recording import Recording
from flipmark.analysis.report.content import Findings
from flipmark.errors import InputError, suggest

Prepared = TypeVar("Prepared")

DEFAULT_ANALYSIS = "erp"
CLEANINGS = ("faster", "faster-classic", "none")
# Name → the module that holds it as `ANALYSIS`. Only the one in use is imported.
_MODULES = {
    "erp": "flipmark.analysis.erp.analysis",
    "emotion": "flipmark.analysis.emotion.analysis",
    "surprise": "flipmark.analysis.surprise.analysis",
    "arousal": "flipmark.analysis.arousal.analysis",
    "attention": "flipmark.analysis.attention.analysis",
}


def _silent(message: str) -> None:
    pass


@dataclass(frozen=True, slots=True)
class Options:
    labels: Mapping[str, str] = field(default_factory=dict)
    device: Mapping[str, Any] = field(default_factory=dict)
    jobs: int = 1
    permutations: int = 0
    progress: Callable[[str], None] = field(default=_silent, repr=False)
    decoders: Sequence[str] = ()  # To score beside the default; `all` stands for every one.
    groups: Mapping[str, str] = field(default_factory=dict)  # Participant → their group.
    events: Path | None = None  # A table, in place of each file's own events.
    clean: str | None = None  # None is the analysis's own default.
    frame_logs: Sequence[Path] = ()  # Found beside the recordings.
    surprises: Mapping[str, list[int]] = field(default_factory=dict)  # Clip or log → its frames.
    window_frames: int = 3
    clips: Mapping[str, float] = field(default_factory=dict)  # A start trigger → seconds.
    picks: Path | None = None  # A table of the moments that a survey picked.
    stimuli: Path | None = None  # The folder with the clips.
    pool_tasks: bool = False
    participant: str | None = None  # Whose the files are, where a study has settled that.
    inputs: Sequence[Path] = field(default=(), repr=False)  # No report may replace these files.

    def portable(self) -> "Options":
        """For one task in another process, which has no terminal and another working folder."""
        events = self.events and self.events.absolute()
        return replace(self, jobs=1, progress=_silent, events=events, inputs=())


class Analysis(Protocol[Prepared]):
    def prepare(self, recording: Recording, options: Options) -> Prepared:
        """Reduce one run to what `conclude` needs. This may happen in another process."""
        ...

    def conclude(self, runs: Sequence[Prepared], options: Options) -> Findings: ...


def pools_runs(name: str) -> bool:
    """Whether a group's findings are `conclude` on everyone's runs, as where one model serves all.

    Otherwise they come from each participant's `Findings.for_group` and `Findings.measures`.
    """
    return name not in ("erp", "attention")


def analysis_named(name: str) -> Analysis[Any]:
    if name not in _MODULES:
        raise InputError(f"There is no analysis '{name}'. {suggest(name, _MODULES)}")
    return import_module(_MODULES[name]).ANALYSIS
