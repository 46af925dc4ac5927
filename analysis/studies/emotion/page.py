"""Puts the results of the `emotion` analysis into the report's order."""

from flipmark.analysis.registry import Options
from flipmark.analysis.report.content import Check, Findings
from flipmark.analysis.studies.emotion.report.comparisons import comparison_findings
from flipmark.analysis.studies.emotion.report.headline import headline_findings
from flipmark.analysis.studies.emotion.report.late_potential import late_potential_findings
from flipmark.analysis.studies.emotion.report.rhythms import asymmetry_findings, importance_findings
from flipmark.analysis.studies.emotion.report.signals import signal_findings
from flipmark.analysis.studies.emotion.results import EmotionResults
from flipmark.wording import listed

_DEAP = (
    "Ratings above 5 are high, the rest low, and the windows of a trial are held out together. "
    "Everyone saw the same videos, so a score across participants may reflect the video."
)


def page(results: EmotionResults, options: Options) -> Findings:
    """Describe the results of one participant, or of a group."""
    pooled, signals = results.pooled, signal_findings(results)
    opening = Findings("Emotion", warnings=results.warnings, results={"events": results.events})
    opening.methods, signals.methods = signals.methods, []  # Only their sections follow the scores.
    if pooled is None or not results.scores:
        why = "No whole, clean window of EEG lies within a block."
        if pooled:
            labels = sorted(set(pooled.windows["label"]))
            why = f"It takes two labels; there is only {listed(labels)}."
        opening.headline = "There is nothing to classify."
        nothing = Findings(statements=[why], checks=[Check("Blocks", False, why)])
        return Findings.joined(
            opening, nothing, late_potential_findings(results.late_potential), signals
        )
    options.progress("Drawing")
    return Findings.joined(
        opening,
        headline_findings(results),
        Findings(statements=[_DEAP], methods=[_DEAP]) if pooled.is_deap else Findings(),
        comparison_findings(results),
        importance_findings(results),
        asymmetry_findings(results.asymmetry),
        late_potential_findings(results.late_potential),
        signals,
    )
