"""`analyze`: from files to a report, through whichever analysis they call for."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from flipmark.analysis.preparation import prepare_all, reading_warnings
from flipmark.analysis.reading.files import Paths, as_paths, find_frame_logs, find_recordings
from flipmark.analysis.reading.groups import read_groups
from flipmark.analysis.reading.surprises import Stated, read_surprises
from flipmark.analysis.registry import CLEANINGS, Options, analysis_named
from flipmark.analysis.report.answers import answer_findings
from flipmark.analysis.report.audits import audit_findings
from flipmark.analysis.report.content import Findings
from flipmark.analysis.report.course import course_findings
from flipmark.analysis.report.output import write_report
from flipmark.analysis.report.provenance import provenance_findings
from flipmark.analysis.report.timing import timing_findings
from flipmark.errors import InputError
from flipmark.outputs import writable_folder
from flipmark.tables import number_in

_CLIP_LENGTHS_S = (4, 6 * 3600)


def analyze(
    paths: Paths,
    out_dir: str | Path,
    *,
    analysis: str | None = None,
    labels: Mapping[str, str] | None = None,
    device: Mapping[str, Any] | None = None,
    events: str | Path | None = None,
    decoders: Sequence[str] = (),
    groups: str | Path | Mapping[str, str] | None = None,
    clean: str | None = None,
    clips: Mapping[str, float] | None = None,
    picks: str | Path | None = None,
    stimuli: str | Path | None = None,
    surprises: Stated | None = None,
    window_frames: int = 3,
    jobs: int = 1,
    permutations: int = 0,
    progress: Callable[[str], None] | None = None,
) -> dict[str, Any]:
    """Analyse files or folders; write report.html, results.json and CSV tables in `out_dir`.

    Returns the content of results.json. docs/analysis.md describes it, and the arguments.
    """
    if jobs < 1:
        raise InputError(f"jobs is {jobs}. Use 1 or more.")
    if permutations < 0:
        raise InputError(f"permutations is {permutations}. Use 0, or a number such as 200.")
    if window_frames < 1:
        raise InputError(f"window_frames is {window_frames}. Use 1 or more.")
    if clean is not None and clean not in CLEANINGS:
        raise InputError(f"There is no cleaning '{clean}'. Use one of {', '.join(CLEANINGS)}.")
    if analysis is not None:
        analysis_named(analysis)
    if stimuli is not None and not Path(stimuli).is_dir():
        raise InputError(f"{stimuli} is no folder. Name the folder that holds the clips.")
    if picks is not None and not Path(picks).is_file():
        raise InputError(f"{picks} is no file. Name the table of picks.")
    named = as_paths(paths)
    files, warnings = find_recordings(named)
    folder = writable_folder(out_dir)
    codes = {str(code): name for code, name in (labels or {}).items()}
    options = Options(
        codes,
        device or {},
        jobs,
        permutations,
        progress or (lambda message: None),
        decoders=[decoders] if isinstance(decoders, str) else list(decoders),
        groups=read_groups(groups),
        events=None if events is None else Path(events),
        clean=clean,
        frame_logs=find_frame_logs(named),
        surprises=read_surprises(surprises),
        window_frames=window_frames,
        clips={str(name): _clip_length_s(name, given) for name, given in (clips or {}).items()},
        picks=None if picks is None else Path(picks),
        stimuli=None if stimuli is None else Path(stimuli),
    )
    if clips or picks:
        analysis = analysis or "arousal"

    runs, left_out = prepare_all(files, named, analysis, options)
    if options.surprises and runs[0].analysis != "surprise":
        raise InputError("--surprises is for the surprise analysis. Add --as surprise.")
    outlines = [run.outline for run in runs]
    findings = Findings.joined(
        Findings(warnings=[*left_out, *warnings, *reading_warnings(outlines)]),
        analysis_named(runs[0].analysis).conclude([run.content for run in runs], options),
        answer_findings(outlines),
        course_findings(outlines),
        timing_findings(outlines),
        audit_findings(outlines),
        provenance_findings(outlines),
    )
    options.progress("Writing the report")
    return write_report(folder, runs[0].analysis, findings)


def _clip_length_s(name: str, given: object) -> float:
    length_s = number_in(str(given).removesuffix("s"))
    shortest_s, longest_s = _CLIP_LENGTHS_S
    if length_s is None or not shortest_s <= length_s <= longest_s:
        raise InputError(
            f"The length of the clip '{name}' is '{given}'. "
            f"Give seconds, from {shortest_s} to {longest_s}, as in {name}=313."
        )
    return length_s
