"""Makes one participant's report, and keeps what the group's report needs of them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from flipmark.analysis.cohorts.cache import Cache, StepCache, key_of
from flipmark.analysis.cohorts.file_jobs import ReadFile, own_options, settings_key
from flipmark.analysis.preparation import gathered, unnamed_warnings
from flipmark.analysis.reading.files import left_out_text
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.registry import Options, PreparedRuns, analysis_named
from flipmark.analysis.report.content import Findings
from flipmark.analysis.report.output import files_written, write_report
from flipmark.errors import InputError
from flipmark.outputs import writable_folder
from flipmark.report_files import PAGE, PARTICIPANTS, remove_cache_entries

_KEPT_METADATA = ("task", "scripted_answers", "placeholder_pictures", "device")
_KEPT_RESULTS = ("events", "epochs_kept", "erp", "decoding", "counts", "sequences", "timing")


@dataclass(slots=True, kw_only=True)
class ParticipantSummary(Findings):
    """What the group's report needs of one participant: their findings, without any section.

    It is small, unless the analysis pools runs, and so needs those that were `prepared`.
    """

    participant: str
    report: str  # Below the output folder.
    outlines: list[Recording]  # With their runs and answers only.
    prepared: list[Any]
    left_out: list[str]


def runs_of(files: Sequence[ReadFile], options: Options) -> tuple[PreparedRuns, list[str]]:
    """Load one participant's reduced runs from the cache, and name the files that were refused."""
    refused = {file.run.path: file.failure for file in files if file.failure}
    if len(refused) == len(files):
        raise InputError(next(iter(refused.values())))
    runs = gathered([file.job.prepared() for file in files if not file.failure], options)
    return runs, [left_out_text([path], why) for path, why in refused.items()]


def own_findings(runs: PreparedRuns, opening: Findings, found: Findings) -> Findings:
    """Put one participant's report together, around what their analysis `found`."""
    from flipmark.analysis.report.sessions.findings import session_findings

    labels = (label for run in runs.outlines for label in run.events["label"][run.events["valid"]])
    shared = Findings(warnings=_file_warnings(runs), results={"events": dict(Counter(labels))})
    return Findings.joined(opening, shared, found, session_findings(runs.outlines, found))


def _file_warnings(runs: PreparedRuns) -> list[str]:
    """Return the warnings about a participant's files."""
    # An analysis that pools runs says itself how it takes files without a participant.
    is_pooled = analysis_named(runs.analysis).pools_runs
    return runs.warnings + ([] if is_pooled else unnamed_warnings(runs.outlines))


@dataclass(frozen=True, slots=True)
class ParticipantJob:
    """The analysis of one participant of a study. It may run in another process."""

    participant: str
    files: Sequence[ReadFile]
    entry: str  # In the cache, and the name of their folder.
    options: Options
    key: str
    cache: Cache

    @classmethod
    def of(
        cls, participant: str, files: Sequence[ReadFile], entry: str, options: Options, cache: Cache
    ) -> "ParticipantJob":
        """Make the job, with a key that changes with all that its outcome depends on."""
        own = own_options(options, files[0].run.participant)
        key = key_of([file.job.key for file in files], settings_key(own))
        return cls(participant, files, entry, own, key, cache)

    @property
    def folder(self) -> Path:
        """Where their report is written."""
        return self.cache.out_dir / PARTICIPANTS / self.entry

    def run(self) -> None:
        """Write their report, and leave their summary in the cache."""
        runs, left_out = runs_of(self.files, self.options)
        analysis = analysis_named(runs.analysis)
        is_pooled, steps = analysis.pools_runs, StepCache(Cache(self.folder))
        options = replace(self.options, cached=steps)
        own = self._alone(runs) if is_pooled else analysis.conclude(runs.contents, options)
        remove_cache_entries(self.folder, steps.used)
        opening = Findings(warnings=left_out, links={"The group's report": f"../../{PAGE}"})
        findings = own_findings(runs, opening, own)
        results = write_report(writable_folder(self.folder), runs.analysis, findings)
        summary = ParticipantSummary(
            participant=self.participant,
            report=f"{PARTICIPANTS}/{self.entry}/{PAGE}",
            outlines=list(map(_runs_and_answers, runs.outlines)),
            results={key: results[key] for key in _KEPT_RESULTS if key in results},
            checks=[check for check in findings.checks if check.topic not in analysis.group_checks],
            warnings=_file_warnings(runs) + own.warnings * (not is_pooled),
            methods=own.methods,
            title=own.title,
            measures=own.measures,
            for_group=own.for_group,
            prepared=list(runs.contents) if is_pooled else [],
            left_out=left_out,
        )
        self.cache.keep(self.entry, self.key, summary, files_written(self.folder, results))

    def summary(self) -> ParticipantSummary:
        """Return their summary, with the files where they are now: the study may have moved."""
        summary: ParticipantSummary = self.cache.value(self.entry)
        pairs = zip(summary.outlines, (f for f in self.files if not f.failure), strict=True)
        return replace(summary, outlines=[o.with_run(path=f.run.path) for o, f in pairs])

    def _alone(self, runs: PreparedRuns) -> Findings:
        """Analyse this participant alone, without the costly extras that only the group gets."""
        try:
            plain = replace(self.options, decoders=("default",), permutations=0)
            return analysis_named(runs.analysis).conclude(runs.contents, plain)
        except InputError as error:
            return Findings.without_events(runs.analysis.capitalize(), str(error))


def _runs_and_answers(outline: Recording) -> Recording:
    """Reduce a run's outline to what a group's report shows: its file, answers and ratings."""
    (run,) = outline.runs
    metadata = {key: run.metadata[key] for key in _KEPT_METADATA if key in run.metadata}
    answers = outline.answers
    return Recording(
        raw=None,
        events=outline.events[:0],
        markers=outline.markers[:0],
        runs=(replace(run, metadata=metadata, fingerprint=frozenset(), stamps_s=None, grid=None),),
        answers=answers[answers["kind"].isin(["answer", "rating"])],
    )
