"""Describes how the EEG became a table of features, and the spikes that were met on the way."""

import pandas as pd

from flipmark.analysis.report.cleaning import cleaning_findings
from flipmark.analysis.report.content import Findings, PageSection, Table
from flipmark.analysis.report.records import records
from flipmark.analysis.studies.emotion import filtering
from flipmark.analysis.studies.emotion.pooling import PooledWindows
from flipmark.analysis.studies.emotion.results import EmotionResults
from flipmark.analysis.studies.emotion.runs import RATINGS
from flipmark.analysis.studies.emotion.windows import WINDOW_S
from flipmark.wording import counted, listed

_MOST_SPIKES_IN_RESULTS = 100


def signal_findings(results: EmotionResults) -> Findings:
    """Describe the filters, the cleaning, the spikes and the features."""
    parts = [cleaning_findings(results.cleaning), _spike_findings(results.spikes)]
    if pooled := results.pooled:
        parts = [Findings(methods=[_filter_method(pooled)]), *parts, _feature_findings(pooled)]
    return Findings.joined(*parts)


def _filter_method(pooled: PooledWindows) -> str:
    """Say, for the methods paragraph, how the EEG was filtered and cut into windows."""
    rate_hz, channels = pooled.info["sfreq"], pooled.features.channels
    steps = [f"high-pass filtered at {filtering.HIGH_PASS_HZ:g} Hz"]
    if rate_hz > 2 * filtering.LOW_PASS_HZ:
        steps.append(f"low-pass filtered at {filtering.LOW_PASS_HZ:g} Hz")
    if notches_hz := filtering.notches_hz(rate_hz):
        steps.append(f"notched at {listed(f'{each:g}' for each in notches_hz)} Hz")
    return (
        f"EEG from {counted(len(channels), 'channel')} ({listed(channels, 32)}) was "
        f"{listed(steps)}, with zero phase, and cut at {rate_hz:g} Hz into windows of "
        f"{WINDOW_S:g} s without overlap, each wholly within one block."
    )


def _feature_findings(pooled: PooledWindows) -> Findings:
    """Tabulate the features of every window, and say what they are."""
    features = pooled.features
    columns = ["participant", "run", "block", "label", "start_s", *RATINGS * pooled.is_deap]
    table = pd.concat([pooled.windows[columns], features.table()], axis=1)
    text = (
        f"features.csv has a row for each of {counted(len(table), 'window')}, with "
        f"{len(features.names)} features of each channel, as in "
        f"{features.channels[0]}_{features.names[0]}: {', '.join(features.names)}."
    )
    return Findings(
        sections=[
            PageSection("Features", [text, *features.notes], tables=[Table("features", table)])
        ],
        methods=[
            f"Each channel of each window was described by {len(features.names)} features; powers, "
            "energies and spreads were classified as logarithms.",
            *features.notes,
        ],
        results={"windows": pooled.windows["label"].value_counts(sort=False).to_dict()},
    )


def _spike_findings(spikes: pd.DataFrame) -> Findings:
    """List the spikes, and warn of them."""
    if spikes.empty:
        return Findings(results={"spikes": []})
    fates = spikes["window"].value_counts().reindex(["rejected", "kept", "none"], fill_value=0)
    text = (
        f"{counted(len(spikes), 'sample')} stood over {filtering.SPIKE_UV:g} µV from their "
        f"neighbours: {fates['rejected']:,} in windows that were rejected, {fates['kept']:,} in "
        f"windows that were kept, and {fates['none']:,} outside every window."
    )
    table = Table("spikes", spikes, "Each spike, and what became of its window.")
    return Findings(
        warnings=[f"The EEG has spikes. {text}"],
        sections=[PageSection("Spikes", [text], tables=[table])],
        results={"spikes": records(spikes.head(_MOST_SPIKES_IN_RESULTS))},
    )
