"""Analyses each participant of a study, and then the group."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from flipmark import report_files
from flipmark.analysis.cohorts.cache import Cache, content_of, key_of
from flipmark.analysis.cohorts.file_jobs import settings_key
from flipmark.analysis.cohorts.participant import ParticipantJob, ParticipantSummary
from flipmark.analysis.cohorts.sorting import Cohort, folder_names
from flipmark.analysis.cohorts.workers import Workers
from flipmark.analysis.reading.files import left_out_text
from flipmark.analysis.registry import Options, analysis_named
from flipmark.analysis.report.content import Findings
from flipmark.analysis.report.output import files_written, write_report
from flipmark.errors import InputError

_GROUP_ENTRY = "group"


def analyze_study(
    cohort: Cohort,
    opening: Findings,
    left_out: Sequence[str],
    options: Options,
    cache: Cache,
    workers: Workers,
    kept: Sequence[str],
) -> dict[str, Any]:
    """Analyse each participant whose report is missing or out of date, and then the group.

    `opening` has the warnings so far and the links, and `left_out` says which files could not be
    read. `kept` names the entries of the cache that others use.
    """
    usable = [file for own in cohort.files.values() for file in own if not file.failure]
    if usable:
        analysis_named(cohort.analysis).require_fit([file.inventory for file in usable], options)
    entries = folder_names(list(cohort.files))
    jobs = [
        ParticipantJob.of(who, files, entries[who], options, cache)
        for who, files in cohort.files.items()
    ]
    for job in jobs:  # Now, since a refusal in their job would only leave them out.
        names = report_files.PAGE, report_files.RESULTS, *report_files.own_files(job.folder)
        report_files.require_replaceable(job.folder, names)
    failures = _run_participants(jobs, options, workers)
    done = [job for job in jobs if job.entry not in failures]
    if not done:
        raise InputError(failures[jobs[0].entry])
    report_files.remove_reports_below(cache.out_dir, [job.folder for job in done])
    in_use = [*kept, *(job.entry for job in done), _GROUP_ENTRY]
    report_files.remove_cache_entries(cache.out_dir, in_use)

    for job in (job for job in jobs if job.entry in failures):
        why = f"participant {job.participant}. {failures[job.entry]}"
        left_out = [*left_out, left_out_text([file.run.path for file in job.files], why)]
    said, logs = (left_out, opening.warnings, opening.links), content_of(options.frame_logs)
    key = key_of([job.key for job in done], said, settings_key(options), logs)
    if not cache.holds(_GROUP_ENTRY, key):
        options.progress("Making the group's report")
        group = _GroupJob(cohort.analysis, done, left_out, opening, options, key)
        if analysis_named(cohort.analysis).pools_runs:  # It fits models, on all the cores.
            group.run()
        else:  # A worker has all that it needs loaded.
            inputs = [path.absolute() for path in options.inputs]
            portable = replace(group, options=replace(options.portable(), inputs=inputs))
            ((_, failure),) = workers([portable])
            if failure:
                raise InputError(failure)
    return cache.value(_GROUP_ENTRY)


@dataclass(frozen=True, slots=True)
class _GroupJob:
    """The making of the group's report."""

    analysis: str
    done: Sequence[ParticipantJob]
    left_out: Sequence[str]
    opening: Findings
    options: Options
    key: str

    def run(self) -> None:
        """Write the report, and leave its results in the cache."""
        from flipmark.analysis.cohorts import groups, results
        from flipmark.analysis.cohorts.report import group, quality

        cache, summaries = self.done[0].cache, [job.summary() for job in self.done]
        checked = quality.quality_findings(summaries, self.left_out)
        checked.results |= results.summed_counts(summaries)
        shared = {each.participant: each.for_group for each in summaries}
        grouped = replace(self.options, groups=groups.groups_of(summaries, self.options.groups))
        if (own := analysis_named(self.analysis).group_findings(shared, grouped)) is None:
            parts = self._usual_findings(summaries)
        else:  # Its results come before the table of everyone's recordings.
            parts = [own, Findings(sections=checked.sections)]
            checked = replace(checked, sections=[])
        findings = group.group_findings(summaries, self.opening, checked, *parts)
        written = write_report(cache.out_dir, self.analysis, findings, self.options.inputs)
        cache.keep(_GROUP_ENTRY, self.key, written, files_written(cache.out_dir, written))

    def _usual_findings(self, summaries: Sequence[ParticipantSummary]) -> list[Findings]:
        """Analyse everyone's runs together or combine their results, and compare any groups."""
        from flipmark.analysis.cohorts import groups, results
        from flipmark.analysis.cohorts.report import group, scores
        from flipmark.analysis.cohorts.report.groups import groups_findings

        if (analysis := analysis_named(self.analysis)).pools_runs:
            found = analysis.conclude([r for s in summaries for r in s.prepared], self.options)
            measured = results.decoding_measures(summaries, found.results)
            # An analysis that has scored each participant itself shows those scores too.
            if measured and not isinstance(found.results.get("participants"), dict):
                found = Findings.joined(found, scores.participant_findings(summaries, measured, ()))
        else:
            combined = results.group_results(summaries)
            found, measured = group.combined_findings(summaries, combined), combined.measured
        compared = groups.compare_groups(summaries, measured, self.options.groups)
        return [found, groups_findings(*compared)]


def _run_participants(
    jobs: Sequence[ParticipantJob], options: Options, workers: Workers
) -> dict[str, str]:
    """Run the jobs that the cache does not hold, and return why each that failed did."""
    due = [job for job in jobs if not job.cache.holds(job.entry, job.key)]
    if len(due) < len(jobs):
        options.progress(f"{len(jobs) - len(due)} of {len(jobs)} participants are up to date")
    failures: dict[str, str] = {}
    for number, (index, failure) in enumerate(workers(due), start=1):
        outcome = "Could not analyse" if failure else "Analysed"
        options.progress(f"{outcome} {due[index].entry} ({number} of {len(due)})")
        failures |= {due[index].entry: failure} if failure else {}
    return failures
