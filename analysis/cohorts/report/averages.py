"""Words and draws the grand averages."""

from dataclasses import replace

from flipmark.analysis.measures.grand_averages import FEWEST_TO_TEST, GrandAverages
from flipmark.analysis.report.averages import averages_findings, no_conclusion
from flipmark.analysis.report.content import Findings
from flipmark.wording import listed


def grand_average_findings(grand: GrandAverages | None) -> Findings:
    """Describe the grand averages, the test of their difference, and who is not in them."""
    if grand is None:
        why = "No grand average was made: it takes two participants with enough clean epochs."
        return no_conclusion(why)
    count = len(grand.participants)
    method = (
        f"The grand difference was tested from onset on, over all channels, by a cluster "
        f"permutation test over {count} participants ({grand.permutations} flips of their signs; "
        "clusters in time of two-sided p < 0.05 by Student's t, weighed by their sum of t²)."
    )
    findings = averages_findings(grand.averages, "", method)
    responders = f"{grand.responders} of {count} participants showed a reliable difference."
    if count < FEWEST_TO_TEST:
        findings.headline, findings.warnings = responders, []
        findings.statements = [
            f"The grand average has no test: with fewer than {FEWEST_TO_TEST} participants no "
            "outcome could give p < 0.05. It describes these people, and no population."
        ]
    else:
        findings.statements.append(f"Taken alone, {responders}")
    findings.results["erp"]["participants"] = count
    findings.methods.insert(0, "In the grand averages, each participant's average counted once.")
    if whom := listed(f"{who} ({why})" for who, why in grand.left_out.items()):
        findings.warnings.append(f"Not in the grand averages: {whom}.")
    if grand.partial_channels:
        findings.warnings.append(
            f"Some participants lack {listed(grand.partial_channels)}. A channel is averaged over "
            "those who have it, if at least half do."
        )
    explanation = "Each participant counts once. The counts and the intervals are of participants."
    findings.sections = [
        replace(section, title="Grand averages", paragraphs=[explanation])
        for section in findings.sections
    ]
    return findings
