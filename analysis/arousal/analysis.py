"""The steps of the `arousal` analysis, in order."""

from collections import Counter
from collections.abc import Sequence

from flipmark.analysis.arousal.dips import shift_test
from flipmark.analysis.arousal.group import pool
from flipmark.analysis.arousal.report.controls import muscle_findings, sample_findings
from flipmark.analysis.arousal.report.highlights import highlight_findings
from flipmark.analysis.arousal.report.indices import index_findings
from flipmark.analysis.arousal.runs import GFS, RunCourses, reduce_run
from flipmark.analysis.recording import Recording
from flipmark.analysis.registry import Options
from flipmark.analysis.report.content import Findings


class ArousalAnalysis:
    def prepare(self, recording: Recording, options: Options) -> RunCourses:
        return reduce_run(recording, options)

    def conclude(self, runs: Sequence[RunCourses], options: Options) -> Findings:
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


ANALYSIS = ArousalAnalysis()
