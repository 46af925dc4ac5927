"""`train` and `rank`: fit a model on labelled recordings, and score others with it."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from flipmark.analysis.arguments import options_from, participants_table, with_settings
from flipmark.analysis.decoding.model_file import read_model, vacant_path
from flipmark.analysis.preparation import read_runs
from flipmark.analysis.reading.files import Paths, as_paths
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.reading.stated.groups import has_exclusion_column
from flipmark.analysis.reading.stimulus_files import StimulusSources
from flipmark.analysis.registry import (
    ANALYSES,
    analysis_named,
    default_analysis,
    installed_analyses,
)
from flipmark.analysis.report.output import write_report
from flipmark.errors import InputError
from flipmark.outputs import writable_folder
from flipmark.report_files import remove_cache_entries, remove_reports_below


def train(
    paths: Paths,
    out_path: str | Path,
    *,
    labels: Mapping[str, str] | None = None,
    device: Mapping[str, Any] | None = None,
    progress: Callable[[str], None] | None = None,
    **own_options: Any,
) -> dict[str, Any]:
    """Fit a model on every event of some recordings, and write it to a new file.

    Parameters
    ----------
    paths : path, or list of paths
        Recordings or folders. They decide which kind of model is fitted.
    out_path : path
        The model file, which must not exist yet.
    labels, device, progress, **own_options
        As for `analyze`.

    Returns
    -------
    dict
        What ``flipmark train --json`` prints, which docs/ranking.md describes.
    """
    path, named = vacant_path(out_path), as_paths(paths)
    said = with_settings(labels=labels, device=device, **own_options)
    options, chosen = options_from(said, named, progress)

    def choose(recording: Recording) -> str:
        """Name the analysis whose model is to be trained on a run."""
        willing = (
            n for n, each in installed_analyses().items() if each.trains_on(recording, options)
        )
        return chosen or next(willing, None) or default_analysis()

    runs = read_runs(named, choose, options, _excluding_table(said, named))
    return analysis_named(runs.analysis).train(runs, path, options)


def rank(
    model_path: str | Path,
    paths: Paths,
    out_dir: str | Path,
    *,
    labels: Mapping[str, str] | None = None,
    device: Mapping[str, Any] | None = None,
    stimuli: str | Path | None = None,
    draw: Callable[..., Any] | None = None,
    highlight: bool = False,
    generate: Callable[..., Any] | None = None,
    progress: Callable[[str], None] | None = None,
    **own_options: Any,
) -> dict[str, Any]:
    """Score every picture or video frame of some recordings with a trained model.

    Parameters
    ----------
    model_path : path
        A file that `train` wrote.
    paths : path, or list of paths
        Recordings or folders.
    out_dir : path
        Where report.html, results.json and the CSV tables are written.
    stimuli : path, optional
        The folder below which the pictures or clips are.
    draw, generate : callable, optional
        Make a generated picture, or a generated clip, again.
    highlight : bool
        Whether to write copies of the clips, with the detected frames outlined.
    labels, device, progress, **own_options
        As for `analyze`.

    Returns
    -------
    dict
        The content of results.json, which docs/ranking.md describes.
    """
    kind, named = read_model(Path(model_path), *ANALYSES).kind, as_paths(paths)
    if stimuli is not None and not (str(stimuli).strip() and Path(stimuli).is_dir()):
        raise InputError(
            f"--stimuli is '{stimuli}', which is no folder. Name that of the pictures or clips."
        )
    said = with_settings(labels=labels, device=device, **own_options)
    options, _ = options_from(said, named, progress)
    sources = StimulusSources(None if stimuli is None else Path(stimuli), draw, generate, highlight)
    folder = writable_folder(out_dir)
    read = partial(read_runs, named, lambda _: kind, table=_excluding_table(said, named))
    findings = analysis_named(kind).rank(Path(model_path), read, folder, sources, options)
    results = write_report(folder, "rank", findings)
    remove_reports_below(folder)  # Of a study that was analysed here before.
    remove_cache_entries(folder)
    return results


def _excluding_table(said: Mapping[str, Any], named: list[Path]) -> str | Path | None:
    """Return the participants table if it can exclude someone. Nothing else in it is needed."""
    table = participants_table(said, named)
    return table if table and has_exclusion_column(table) else None
