"""The analysis that release 0.1.0's manual showed, unchanged."""

from flipmark.analysis.report.content import Findings


class Loudness:
    def prepare(self, recording, options):
        return 1e6 * float(recording.raw.get_data("eeg").std())

    def conclude(self, runs, options):
        headline = f"The loudest run has an SD of {max(runs):.0f} µV."
        return Findings(title="Loudness", headline=headline, results={"events": {}})


ANALYSIS = Loudness()
