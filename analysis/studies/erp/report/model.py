"""Describes the model behind a ranking, and how the recordings relate to its training."""

from flipmark.analysis.reading.recording import UNNAMED_PARTICIPANT
from flipmark.analysis.report.content import Check, Findings
from flipmark.analysis.report.decoding import model_check
from flipmark.analysis.statistics.permutation import DRAWS
from flipmark.analysis.studies.erp.ranking.model import KIND
from flipmark.analysis.studies.erp.ranking.results import PictureRanking
from flipmark.wording import listed


def model_findings(ranking: PictureRanking) -> Findings:
    """Describe the model, and warn if it has seen these events or is another person's."""
    model, events, seen = ranking.model, ranking.events, ranking.seen_in_training
    new_data = Check("New data", True, "None of these files was among the training files.")
    warnings = []
    if seen:
        new_data = Check("New data", False, "The model has seen some or all of these events.")
        rest = "" if events["seen_in_training"].all() else " They are left out of the AUC."
        warnings.append(
            f"THE MODEL WAS TRAINED ON {listed(seen)}. It has seen those events with their labels, "
            f"so their order proves nothing.{rest}"
        )
    people = [who for who in events["participant"].unique() if who != UNNAMED_PARTICIPANT]
    if model.participants and (others := [p for p in people if p not in model.participants]):
        warnings.append(
            f"The model was trained on participant {listed(model.participants)}, not on "
            f"{listed(others)}. Another person's model usually ranks worse."
        )
    counts = listed(f"{count:,} {label}" for label, count in model.events.items())
    (low_hz, high_hz), (start_s, end_s) = model.band_hz, model.window_s
    shown = model.model_dump(mode="json", exclude={"traces"})
    return Findings(
        notices=["The model was trained on simulated EEG."] if model.simulated else [],
        warnings=[*warnings, *ranking.warnings],
        checks=[model_check(model.decoding, "the order"), new_data],
        methods=[
            f"EEG from {listed(model.channels, 32)} at {model.rate_hz:g} Hz was band-pass filtered "
            f"({low_hz:g}–{high_hz:g} Hz) and cut into epochs from {-start_s * 1e3:g} ms before "
            f"each onset to {end_s * 1e3:g} ms after it. Each was scored, with no rejection, by "
            f"the {model.decoder} decoder as fitted beforehand on {counts} events, and pictures "
            f"were ranked by their mean score. Any p-value is from {DRAWS} label permutations."
        ],
        results={"model": {"kind": KIND, **shown}, "seen_in_training": seen},
    )


def label_findings(ranking: PictureRanking) -> Findings:
    """Say which marker codes were named as in training, and warn if most events have others."""
    if not ranking.inherited_labels:
        return Findings()
    named = listed(f"{code} = {name}" for code, name in ranking.inherited_labels.items())
    findings = Findings(methods=[f"Marker codes were named as in training: {named}."])
    if ranking.events["label"].isin(ranking.inherited_labels.values()).mean() < 0.5:
        findings.warnings.append(
            f"Marker codes were named as in training ({named}), but most here are others. "
            "If they number the pictures, they are no labels, and the AUC means nothing."
        )
    return findings
