"""Reads recordings, ranks their pictures and reports on them, for `flipmark rank`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from flipmark.analysis.reading.stimulus_files import StimulusSources
from flipmark.analysis.registry import Options, PreparedRuns
from flipmark.analysis.report.content import Findings
from flipmark.analysis.report.sessions.findings import recording_findings
from flipmark.analysis.studies.erp.ranking.model import load_model
from flipmark.analysis.studies.erp.ranking.results import rank_pictures
from flipmark.analysis.studies.erp.report.model import label_findings, model_findings
from flipmark.analysis.studies.erp.report.ranking import ranking_findings
from flipmark.analysis.studies.erp.report.thumbnails import thumbnails
from flipmark.errors import InputError


def rank_recordings(
    model_path: Path,
    read: Callable[[Options], PreparedRuns],
    folder: Path,
    sources: StimulusSources,
    options: Options,
) -> Findings:
    """Score every event with a stored model, and order the pictures by their scores."""
    if sources.highlight or options.stated:
        raise InputError(
            f"{model_path} ranks pictures, but --highlight and --surprises are for clips. Leave "
            "them out, or train a model on viewings of clips with surprises."
        )
    model = load_model(model_path)
    runs = read(replace(options, labels=options.labels or model.details.labels))
    ranking = rank_pictures(model, runs, options.labels)
    options.progress("Writing the report")
    return Findings.joined(
        model_findings(ranking),
        ranking_findings(ranking, partial(thumbnails, recordings=runs.outlines, sources=sources)),
        recording_findings(runs.outlines),
        label_findings(ranking),
    )
