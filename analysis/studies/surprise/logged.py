"""Decides which logs of video frames belong to which EEG."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from flipmark.analysis.reading.formats.readers import is_recording
from flipmark.analysis.reading.formats.tabular.logs import FrameLog, read_frame_log
from flipmark.analysis.reading.recording import Run
from flipmark.errors import InputError

_LEAST_COVERED = 0.5
_ROLE_WORDS = re.compile(r"frames?|eeg|logs?|video|muse|[\W_]", re.IGNORECASE)


def logs_of(run: Run, paths: Sequence[Path]) -> list[FrameLog]:
    """Read the frame logs among `paths` that were written during `run`, in order of time.

    Where several fit one time, a log in the run's folder wins, and then one with the run's name.
    """
    if run.stamps_s is None:
        return []
    first_s, last_s = run.stamps_s[[0, -1]]
    during = [
        log
        for log in map(read_frame_log, paths)
        if np.mean((log.stamps_s >= first_s) & (log.stamps_s <= last_s)) >= _LEAST_COVERED
    ]

    def closeness(log: FrameLog) -> tuple[bool, bool]:
        """Tell whether a log shares its folder, and its name, with the run."""
        return _closeness(log.path, run.path)

    def has_closer_recording(log: FrameLog) -> bool:
        """Tell whether another recording beside a log is closer to it than this run is."""
        others = (
            each for each in log.path.parent.iterdir() if each.is_file() and each not in paths
        )
        return any(_closeness(log.path, e) > closeness(log) and is_recording(e) for e in others)

    during = [log for log in during if not has_closer_recording(log)]
    # Clocks that start from 0, or two people at once, make several logs fit the same time.
    own: list[FrameLog] = []
    for log in sorted(during, key=closeness, reverse=True):
        rival = next((other for other in own if _overlap(log, other)), None)
        if rival is None:
            own.append(log)
        elif closeness(rival) == closeness(log):
            raise InputError(
                f"{rival.path} and {log.path} both fit the same time in {run.path}. Give each pair "
                "a folder of its own, or names such as ghost_frames.csv and ghost_eeg.csv."
            )
    return sorted(own, key=lambda log: log.stamps_s[0])


def _closeness(one: Path, other: Path) -> tuple[bool, bool]:
    """Tell whether two files share a folder, and a name but for words such as "frames" or "eeg"."""
    names = {_ROLE_WORDS.sub("", path.stem).lower() for path in (one, other)}
    return one.absolute().parent == other.absolute().parent, len(names) == 1


def _overlap(one: FrameLog, other: FrameLog) -> bool:
    """Tell whether two frame logs cover some of the same time."""
    return bool(one.stamps_s[0] < other.stamps_s[-1] and other.stamps_s[0] < one.stamps_s[-1])
