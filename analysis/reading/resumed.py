"""Takes the runs of a resumed session together, so that no sequence counts twice."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from flipmark.analysis.reading.recording import Recording, Run


def session_of(run: Run) -> tuple[object, ...]:
    """Return a key that the runs of one session share.

    It holds the folder, since in another one the same ids are another study's.
    """
    if not run.metadata:
        return (run.path,)
    identity = (str(run.metadata.get(key)) for key in ("participant", "session", "task"))
    return (run.path.absolute().parent, *identity)


def superseded_sequences(runs: Sequence[Recording]) -> list[set[int]]:
    """Return, for each single run, the sequences that a later run of its session holds too."""
    numbers = [str(recording.metadata.get("run")).zfill(9) for recording in runs]
    order = sorted(range(len(runs)), key=numbers.__getitem__)
    held: dict[tuple[object, ...], set[int]] = {}
    superseded: list[set[int]] = [set() for _ in runs]
    for index in reversed(order):
        recording = runs[index]
        if "run" in recording.metadata:
            own = set(recording.events.loc[recording.events["valid"], "sequence"].dropna())
            later = held.setdefault(session_of(recording.runs[0]), set())
            superseded[index] = own & later
            later |= own
    return superseded


def without_sequences(recording: Recording, sequences: Collection[int]) -> Recording:
    """Mark a run's events and answers of these sequences as invalid, and warn of it."""
    if not sequences:
        return recording
    events, answers = (
        table.assign(valid=table["valid"] & ~table["sequence"].isin(sequences).astype(bool))
        for table in (recording.events, recording.answers)
    )
    warning = (
        f"Sequence {', '.join(map(str, sorted(sequences)))} is also in another file of this "
        "session, and counts only there."
    )
    return replace(recording, events=events, answers=answers).with_warnings(warning)
