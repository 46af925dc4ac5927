"""Registers the `emotion` analysis."""

from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.registry import Analysis, Options, late
from flipmark.devices.profiles import get_profile

_FORMATS_OF_BLOCKS = ("deap", "emotiv-csv", "emotiv-edf")


class EmotionAnalysis(Analysis):
    """Classifiers of labelled blocks, from the features of windows of EEG."""

    group_checks, needs_only_events = ("Design",), True

    prepare = late(f"{__package__}.runs:reduce_run")
    results = late(f"{__package__}.results:compute")
    findings = late(f"{__package__}.page:page")

    def suits(self, recording: Recording, options: Options) -> bool:
        """Tell whether a file is DEAP's, Emotiv's, or a table with classes or Emotiv's channels."""
        if (kind := recording.runs[0].format) != "table" or recording.raw is None:
            return kind in _FORMATS_OF_BLOCKS
        kinds = zip(recording.raw.ch_names, recording.raw.get_channel_types(), strict=True)
        channels = {name.upper() for name, kind in kinds if kind == "eeg"}
        has_classes = bool(recording.events["duration"].gt(0).any()) and options.events is None
        return has_classes or channels == set(get_profile("emotiv").eeg_labels)
