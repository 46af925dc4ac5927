"""Questions a participant's id that may be a slip of the finger."""

from pathlib import Path

from flipmark.outputs import RunName
from flipmark.participants import look_alike, next_id
from flipmark.wording import listed


def id_doubt(out_dir: Path, participant: str, *, is_known_to_return: bool) -> str:
    """Say why an id may be another person's, or return no text.

    An id that was used is no slip where the operator has named the visit, or resumes it.
    """
    runs = [name for path in out_dir.glob("sub-*/ses-*/*.xdf") if (name := RunName.of(path))]
    known = {run.participant for run in runs}
    if not (other := look_alike(participant, known)) or (
        other == participant and is_known_to_return
    ):
        return ""
    tasks = listed(sorted({run.task for run in runs if run.participant == other}))
    new = f"The next id without a recording is {next_id(known)}."
    if other == participant:
        return f"Participant {other} has done {tasks} already, so this is their next session. {new}"
    return (
        f"The id {participant} differs only in case or a leading zero from {other}, who has done "
        f"{tasks}. For the same person, use {other}. {new}"
    )
