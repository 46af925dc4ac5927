"""Words where the data came from: the files, and what about the session was not real."""

import os
from collections.abc import Sequence
from importlib.metadata import version
from itertools import takewhile
from pathlib import Path

import pandas as pd

from flipmark.analysis.measures.timing import duration_min
from flipmark.analysis.reading.recording import Recording, Run
from flipmark.analysis.report.content import Findings, PageSection, Table
from flipmark.wording import counted, listed

_SOFTWARE = {"flipmark": "flipmark", "mne": "MNE-Python"}
_FOR_DECODING = {"pyriemann": "pyRiemann"}


def provenance_findings(recordings: Sequence[Recording], *, decodes: bool = True) -> Findings:
    """List the files and the software, and say whose the recordings are and if they are real."""
    runs = [recording.runs[0] for recording in recordings]
    files = pd.DataFrame(
        {
            "run": range(1, len(runs) + 1),
            "file": _short_paths(runs),
            "participant": [run.participant for run in runs],
            "samples": [run.sample_count for run in runs],
            "lost_samples": [run.lost_samples for run in runs],
            "measured_rate_hz": [run.measured_rate_hz for run in runs],
        }
    )
    used = _SOFTWARE | (_FOR_DECODING if decodes else {})
    software = listed(f"{name} {version(package)}" for package, name in used.items())
    return Findings(
        whose=_participants_text(runs),
        subtitle=_subtitle(runs),
        notices=_rehearsal_notices(runs),
        sections=[PageSection("Files", tables=[Table("files", files, "The files analysed.")])],
        methods=[f"The analysis used {software}."],
        results={"files": files["file"].tolist(), "simulated": any(r.simulated for r in runs)},
    )


def _short_paths(runs: Sequence[Run]) -> list[str]:
    """Return each file's path below the folder that the files share.

    The rest of a path may hold a user's name.
    """
    paths = [Path(os.path.normpath(run.path.absolute())) for run in runs]
    levels = zip(*(path.parent.parts for path in paths), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    return ["/".join(path.parts[shared:][-3:]) for path in paths]


def _participants_text(runs: Sequence[Run]) -> str:
    """Name the participant, or count them if there are several, for the page's title."""
    people = list(dict.fromkeys(run.participant for run in runs if run.participant))
    if len(people) > 1:
        return f"group of {len(people)} participants"
    return f"participant {people[0]}" if people else ""


def _subtitle(runs: Sequence[Run]) -> str:
    """Name the tasks, the number of runs and their length, for the line below the title."""
    tasks = dict.fromkeys(run.task for run in runs if run.task)
    parts = [listed(tasks), counted(len(runs), "run"), f"{duration_min(runs):.1f} min"]
    return " · ".join(filter(None, parts))


def _rehearsal_notices(runs: Sequence[Run]) -> list[str]:
    """Say what was not real: simulated EEG, scripted answers or placeholder pictures."""
    notices = []
    if simulated := [run for run in runs if run.simulated]:
        whose = "The EEG" if len(simulated) == len(runs) else f"The EEG of {len(simulated)} run(s)"
        effects = dict.fromkeys(_planted_effect_text(run) for run in simulated)
        notices.append(
            f"{whose} is simulated: these results test the pipeline and say nothing about a brain. "
            f"{' '.join(effects)}".strip()
        )
    if any(run.metadata.get("scripted_answers") for run in runs):
        notices.append("The answers were scripted, not given by a person.")
    if any(run.metadata.get("placeholder_pictures") for run in runs):
        notices.append("The pictures were placeholders.")
    return notices


def _planted_effect_text(run: Run) -> str:
    """Say how large a response was planted in a simulated run, if the run states it."""
    effect = run.metadata.get("device", {}).get("effect")
    if effect is None:
        return ""
    if effect == 0:
        return "No response was planted."
    if effect == 1:
        return "The planted response is of typical size."
    comparison = "stronger" if effect > 1 else "weaker"
    return f"The planted response is {comparison} than a typical one, {effect:g} times its size."
