"""The steps of the `arousal` analysis, in order."""

from collections import Counter
from collections.abc import Sequence

from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.registry import Options
from flipmark.analysis.report.content import Findings
from flipmark.analysis.studies.arousal.dips import shift_test
from flipmark.analysis.studies.arousal.group import pool
from flipmark.analysis.studies.arousal.report.controls import muscle_findings, sample_findings
from flipmark.analysis.studies.arousal.report.highlights import highlight_findings
from flipmark.analysis.studies.arousal.report.indices import index_findings
from flipmark.analysis.studies.arousal.runs import GFS, RunCourses, reduce_run


def prepare(recording: Recording, options: Options) -> RunCourses:
    return reduce_run(recording, options)


def conclude(runs: Sequence[RunCourses], options: Options) -> Findings:
    group, warnings = pool(runs, options)
    courses = [course for run in runs for course in run.courses]
    viewings = Counter(course.clip.name for course in courses)
    test = shift_test({name: c.people[GFS] for name, c in group.items() if GFS in c.people})
    options.progress("Drawing")
    return Findings.joined(
        Findings(title="Group arousal", warnings=warnings, results={"events": dict(viewings)}),
        sample_findings(group, courses),
        highlight_findings(group, test),
        muscle_findings(group, test),
        index_findings(group, test),
    )
