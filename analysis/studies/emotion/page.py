"""The steps of the `emotion` analysis, in order."""

from collections import Counter
from collections.abc import Sequence

from flipmark.analysis.decoding.plans import across_participants
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.registry import Options
from flipmark.analysis.report.content import Check, Findings
from flipmark.analysis.studies.emotion.classifiers import PAPERS_BEST
from flipmark.analysis.studies.emotion.cohort import Cohort, pool, screened
from flipmark.analysis.studies.emotion.report.asymmetry import asymmetry_findings
from flipmark.analysis.studies.emotion.report.comparisons import comparison_findings
from flipmark.analysis.studies.emotion.report.headline import headline_findings
from flipmark.analysis.studies.emotion.report.importance import importance_findings
from flipmark.analysis.studies.emotion.report.signals import (
    feature_findings,
    filter_methods,
    spike_findings,
)
from flipmark.analysis.studies.emotion.runs import RunWindows, reduce_run
from flipmark.analysis.studies.emotion.scoring import PAPER, score_all
from flipmark.analysis.studies.emotion.tasks import Task, confound, tasks_of
from flipmark.wording import listed

_DEAP = (
    "Ratings above 5 are high, the rest low, and the windows of a trial are held out together. "
    "Everyone saw the same videos, so a score across participants may reflect the video."
)


def prepare(recording: Recording, options: Options) -> RunWindows:
    return reduce_run(recording, options)


def conclude(runs: Sequence[RunWindows], options: Options) -> Findings:
    events = sum((run.events for run in runs), Counter[str]())
    outliers, cleaning = screened(runs)
    cohort, warnings = pool(runs, outliers)
    opening = Findings(
        title="Emotion",
        warnings=warnings,
        methods=filter_methods(cohort) if cohort else [],
        results={"events": dict(sorted(events.items()))},
    )
    if cohort is None:
        why = "No whole, clean window of EEG lies within a block."
        return Findings.joined(opening, _nothing(why), cleaning, spike_findings(runs))
    signals = Findings.joined(cleaning, spike_findings(runs), feature_findings(cohort))
    opening.methods += signals.methods  # They come before the scores, but their sections after.
    signals.methods = []
    tasks, labels = tasks_of(cohort), cohort.windows["label"]
    if not tasks:
        why = f"It takes two labels; there is only {listed(sorted(set(labels)))}."
        return Findings.joined(opening, _nothing(why), signals)
    return Findings.joined(opening, _classified(cohort, tasks, options), signals)


def _classified(cohort: Cohort, tasks: Sequence[Task], options: Options) -> Findings:
    scores, main = score_all(cohort, tasks, options), tasks[0]
    paper = next(each for each in scores if (each.protocol, each.model) == (PAPER, PAPERS_BEST))
    options.progress("Drawing")
    labels, subject = cohort.windows["label"], f"the blocks of {listed(main.classes)}"
    why_time = confound(cohort.orders, main.plan is across_participants)
    first_class = main.trials[main.trials["label"] == 0]
    if main.baseline and first_class["unit"].nunique() == first_class["run"].nunique():
        why_time = "the baseline is one stretch of the session"
    if cohort.is_deap:
        subject = "trials of high and low valence"
        labels = main.trials["label"].map({0: "low valence", 1: "high valence"})
    return Findings.joined(
        headline_findings(scores[0], paper, why_time, subject),
        Findings(statements=[_DEAP], methods=[_DEAP]) if cohort.is_deap else Findings(),
        comparison_findings(scores),
        importance_findings(cohort, scores[0]),
        asymmetry_findings(cohort, labels.reindex(cohort.windows.index)),
    )


def _nothing(why: str) -> Findings:
    return Findings(
        headline="There is nothing to classify.",
        statements=[why],
        checks=[Check("Blocks", False, why)],
    )
