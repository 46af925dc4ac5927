"""Words what the cleaning removed, and why."""

from collections.abc import Sequence

from flipmark.analysis.measures.cleaning import TOLERATED_BAD_SHARE, cleaning_counts
from flipmark.analysis.processing.faster.components import SAMPLES_PER_WEIGHT
from flipmark.analysis.processing.faster.log import CleaningLog
from flipmark.analysis.processing.faster.participants import Screening
from flipmark.analysis.processing.faster.scoring import ALPHA_HZ, FEWEST_ITEMS, Z_LIMIT
from flipmark.analysis.report.cleaning_chart import removal_chart
from flipmark.analysis.report.content import Check, Findings, PageSection, Table
from flipmark.analysis.report.records import records
from flipmark.wording import counted, listed

_FEWEST_FOR_CLASSIC_Z = 11
_REMOVALS_CAPTION = (
    "Bad channels, and removed components with their strongest channel. "
    "cleaning_removals.csv lists the epochs too."
)


def epoch_cleaning_findings(screening: Screening) -> Findings:
    """Describe the cleaning of epochs that were then averaged and decoded."""
    findings = cleaning_findings(screening)
    if screening.logs:
        findings.for_group["cleaning"] = [log for own in screening.logs.values() for log in own]
        findings.methods.append(
            "What FASTER rejected was left out of the averages only; the decoder saw every cleaned "
            "epoch, and analyses of the continuous signal used it uncleaned."
        )
    return findings


def cleaning_findings(screening: Screening) -> Findings:
    """Describe what FASTER removed, and from whom."""
    by_name, outliers = screening.logs, screening.outliers
    logs = [log for own in by_name.values() for log in own]
    if not logs:
        return Findings()
    counts = cleaning_counts(screening)
    people, removals = counts.participants, counts.removals
    totals = people.drop(columns=["participant", "outlying"]).sum().to_dict()
    account = (
        f"FASTER rejected {totals['epochs_rejected']:,} of {counted(totals['epochs'], 'epoch')}, "
        f"found {counted(totals['channels_bad'], 'bad channel')}, removed "
        f"{counted(totals['components_removed'], 'component')} and made "
        f"{counted(totals['repairs'], 'repair')} of one channel in one epoch"
        f"{f', over {len(logs)} runs' if len(logs) > 1 else ''}."
    )
    notes = _notes(logs, len(by_name))
    lasting = removals[removals["what"].isin(["channel", "component"])].drop(columns="epoch")
    verdict = account
    if counts.poor:
        whose = f" of {listed(counts.poor)}" if len(by_name) > 1 else ""
        verdict += f" Over {TOLERATED_BAD_SHARE:.0%} of the epochs or channels{whose} were bad."
    caption = _REMOVALS_CAPTION if len(lasting) else ""
    tables = [
        Table("cleaning_participants", people, "What was removed from each participant's runs."),
        Table("cleaning_channels_and_components", lasting, caption),
        Table("cleaning_removals", removals),
        Table("cleaning_summaries", counts.summaries),
    ]
    left_out = [f"{name} ({why})" for name, why in outliers.items()]
    return Findings(
        warnings=[f"Left out as outlying after cleaning: {listed(left_out)}."] if left_out else [],
        checks=[Check("Cleaning", not counts.poor, verdict)],
        sections=[PageSection("Cleaning", [account, *notes], [removal_chart(counts)], tables)],
        methods=_method_sentences(logs),
        own_methods=_count_sentences(logs, account, screening),
        results={
            "cleaning": {
                "method": "faster-classic" if logs[0].classic_z else "faster",
                **totals,
                "participants": records(people),
                "removed": records(lasting),
                "outlying_participants": dict(outliers),
                "notes": notes,
            }
        },
    )


def _notes(logs: Sequence[CleaningLog], n_people: int) -> list[str]:
    """List what the cleaning skipped or could not do, and why."""
    notes = list(dict.fromkeys(note for log in logs for note in log.notes))
    if unrepaired := dict.fromkeys(c for log in logs for c in log.unrepaired_channels):
        notes.append(f"Bad, with too few good channels to rebuild from: {listed(unrepaired)}.")
    fewest = _FEWEST_FOR_CLASSIC_Z if logs[0].classic_z else FEWEST_ITEMS
    if 1 < n_people < fewest:
        notes.append(f"It takes {fewest} participants to tell an outlying one.")
    if logs[0].classic_z and any(len(log.channels) < fewest for log in logs):
        notes.append(f"A classic z-score cannot pass {Z_LIMIT:g} among under {fewest} channels.")
    return notes


def _method_sentences(logs: Sequence[CleaningLog]) -> list[str]:
    """Describe FASTER and its rule for outliers, for the methods paragraph."""
    score = (
        f"a z-score beyond ±{Z_LIMIT:g}"
        if logs[0].classic_z
        else f"a score above {Z_LIMIT:g} by median and MAD together with a least deviation for "
        f"each parameter, amplitudes being judged without {ALPHA_HZ[0]:g}–{ALPHA_HZ[1]:g} Hz"
    )
    return [
        "Each run was cleaned, blind to its labels, with FASTER (Nolan, Whelan & Reilly, 2010); "
        f"an outlier had {score}."
    ]


def _count_sentences(logs: Sequence[CleaningLog], account: str, screening: Screening) -> list[str]:
    """Say for the methods paragraph how many components, epochs and participants were removed."""
    sentences = []
    if counts := sorted({log.n_components for log in logs} - {0}):
        span = f"{counts[0]}" if len(counts) == 1 else f"{counts[0]} to {counts[-1]}"
        eyes = listed(dict.fromkeys(c for log in logs for c in log.eye_channels))
        text = f"Infomax gave {span} components (k = {SAMPLES_PER_WEIGHT})"
        if eyes:
            text += f"; ocular ones were identified by {eyes}"
            text += "" if logs[0].classic_z else " and subtracted below 8 Hz"
        sentences.append(f"{text}.")
    if any(log.repairs or len(log.bad_channels) > len(log.unrepaired_channels) for log in logs):
        sentences.append("Bad channels were interpolated, by spherical splines where placed.")
    sentences.append(account)
    if n_out := len(screening.outliers):
        sentences.append(f"Outlying participants ({n_out} of {len(screening.logs)}) were left out.")
    return sentences
