"""All that a plug-in needs to add an analysis. docs/extending.md has an example."""

from flipmark.analysis.decoding.evaluation import Evaluation, evaluate
from flipmark.analysis.decoding.models import Decoder
from flipmark.analysis.preparation import typed_results
from flipmark.analysis.processing.epochs import epoch_run, pool
from flipmark.analysis.processing.filtering import Filter, filtered
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.registry import Analysis, Options, OwnOptions, late
from flipmark.analysis.report.content import Chart, Check, Findings, Measure, PageSection, Table
from flipmark.analysis.report.drawing import draw_svg
from flipmark.errors import InputError

__all__ = [
    "Analysis",
    "Chart",
    "Check",
    "Decoder",
    "Evaluation",
    "Filter",
    "Findings",
    "InputError",
    "Measure",
    "Options",
    "OwnOptions",
    "PageSection",
    "Recording",
    "Table",
    "draw_svg",
    "epoch_run",
    "evaluate",
    "filtered",
    "late",
    "pool",
    "typed_results",
]
