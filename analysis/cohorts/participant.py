"""The task of one participant: their report, and what the group's needs of them."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from flipmark.analysis.cohorts.cache import Cache, content_of, key_of
from flipmark.analysis.cohorts.members import Member
from flipmark.analysis.preparation import prepare_all, reading_warnings, unnamed_warnings
from flipmark.analysis.reading.identity import participant_in
from flipmark.analysis.reading.stated.groups import participant_key
from flipmark.analysis.recording import UNNAMED_PARTICIPANT, Recording
from flipmark.analysis.registry import Options, analysis_named, pools_runs
from flipmark.analysis.report.content import Check, Findings, Measure
from flipmark.analysis.report.folder import PAGE, PARTICIPANTS
from flipmark.analysis.report.output import files_written, write_report
from flipmark.errors import InputError
from flipmark.outputs import writable_folder

# Where runs are pooled, one participant cannot pass or fail these alone.
_OF_A_GROUP = ("Design", "Participants", "Muscle")
_KEPT_METADATA = ("task", "scripted_answers", "placeholder_pictures", "device")
_KEPT_RESULTS = ("events", "epochs_kept", "erp", "decoding", "counts", "sequences", "timing")


@dataclass(frozen=True, slots=True)
class Summary:
    """Small, so that a study of any size fits in memory; but see `registry.pools_runs`."""

    participant: str
    report: str  # Below the output folder.
    outlines: list[Recording]  # With their runs and answers only.
    results: dict[str, Any]
    checks: list[Check]
    warnings: list[str]
    methods: list[str]
    title: str
    measures: list[Measure]
    for_group: dict[str, Any]
    prepared: list[Any]
    left_out: list[str]


@dataclass(frozen=True, slots=True)
class ParticipantTask:
    member: Member
    entry: str  # In the cache, and the name of their folder.
    analysis: str
    options: Options
    key: str
    cache: Cache

    @classmethod
    def of(
        cls, member: Member, entry: str, analysis: str, options: Options, cache: Cache
    ) -> "ParticipantTask":
        who = participant_key(member.participant)
        logs = [
            log.absolute()
            for log in options.frame_logs
            if participant_key(participant_in(log) or who) == who
        ]
        # Files without an id stay so: `arousal` takes each as another person's.
        name = None if member.participant == UNNAMED_PARTICIPANT else member.participant
        own = replace(options.portable(), participant=name, frame_logs=logs)
        own = replace(own, groups={}, pool_tasks=False, picks=None, stimuli=None)
        settings = repr(replace(own, events=None, frame_logs=()))
        key = key_of(member.keys, analysis, settings, content_of([own.events, *logs]))
        return cls(member, entry, analysis, own, key, cache)

    @property
    def folder(self) -> Path:
        return self.cache.out_dir / PARTICIPANTS / self.entry

    def run(self) -> None:
        from flipmark.analysis.report.sessions.findings import session_findings

        analysis, options = analysis_named(self.analysis), self.options
        runs, left_out = prepare_all(self.member.files, (), self.analysis, options)
        contents, outlines = [run.content for run in runs], [run.outline for run in runs]
        is_pooled = pools_runs(self.analysis)
        own = self._alone(contents) if is_pooled else analysis.conclude(contents, options)
        reading = reading_warnings(outlines) + unnamed_warnings(outlines) * (not is_pooled)
        findings = Findings.joined(
            Findings(warnings=[*left_out, *reading], links={"The group's report": f"../../{PAGE}"}),
            own,
            session_findings(outlines, own),
        )
        folder = writable_folder(self.folder)
        results = write_report(folder, self.analysis, findings)
        summary = Summary(
            self.member.participant,
            f"{PARTICIPANTS}/{self.entry}/report.html",
            list(map(_slim, outlines)),
            {key: results[key] for key in _KEPT_RESULTS if key in results},
            [check for check in findings.checks if not (is_pooled and check.topic in _OF_A_GROUP)],
            reading if is_pooled else reading + own.warnings,
            own.methods,
            own.title,
            own.measures,
            own.for_group,
            contents if is_pooled else [],
            left_out,
        )
        self.cache.keep(self.entry, self.key, summary, files_written(folder, results))

    def _alone(self, contents: list[Any]) -> Findings:
        """The group's models are the result, so the costly extras are fitted for it only."""
        try:
            plain = replace(self.options, decoders=("default",), permutations=0)
            return analysis_named(self.analysis).conclude(contents, plain)
        except InputError as error:
            return Findings.without_events(self.analysis.capitalize(), str(error))


def _slim(outline: Recording) -> Recording:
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
