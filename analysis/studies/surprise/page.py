"""Puts the results of the `surprise` analysis into the report's order."""

from flipmark.analysis.registry import Options
from flipmark.analysis.report.content import Findings
from flipmark.analysis.studies.surprise.analysis import SurpriseOptions
from flipmark.analysis.studies.surprise.report.frames import frame_findings, response_findings
from flipmark.analysis.studies.surprise.report.scores import score_findings
from flipmark.analysis.studies.surprise.results import SurpriseResults
from flipmark.analysis.studies.surprise.viewed import NO_VIEWING, surprise_counts
from flipmark.wording import counted, listed

_TITLE = "Surprise"


def page(results: SurpriseResults, options: Options) -> Findings:
    """Describe the results of some viewings."""
    if not (viewings := results.viewings):
        nothing = Findings.without_events(_TITLE, NO_VIEWING, "Clips")
        return Findings.joined(nothing, Findings(warnings=results.warnings))
    first, clips = viewings[0], {each.viewing.clip for each in viewings}
    opening = Findings(
        title=_TITLE,
        warnings=results.warnings,
        methods=[
            f"EEG from {listed(first.channels, 32)} at {first.rate_hz:g} Hz was aligned with "
            f"the frames of {counted(len(viewings), 'viewing')} of "
            f"{counted(len(clips), 'clip')}. Nothing was rejected."
        ],
        results={"events": surprise_counts(viewings), "viewings": len(viewings)},
    )
    frames = frame_findings(results, options.own(SurpriseOptions).window_frames)
    return Findings.joined(opening, response_findings(results), score_findings(results), frames)
