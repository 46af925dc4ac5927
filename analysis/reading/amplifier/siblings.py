"""Reads what a participant's other runs in a folder have sent.

A resumed run repeats a sequence to the frame, so the pulses of the run before can fit it too.
"""

from contextlib import suppress
from pathlib import Path

import numpy as np

from flipmark.analysis.reading.amplifier.finding import awaits_eeg
from flipmark.analysis.reading.amplifier.matching import Train
from flipmark.analysis.reading.identity import participant_in
from flipmark.errors import InputError
from flipmark.streams import MARKERS, TRIGGERS
from flipmark.xdf.scanner import scan_xdf


def sibling_trains(session: Path) -> dict[Path, Train]:
    """Return the codes that the participant's other runs in this folder sent, without copies."""
    whose, trains = participant_in(session), {}
    for path in sorted(session.parent.iterdir()):
        if participant_in(path) == whose and awaits_eeg(path):
            with suppress(InputError, LookupError, ValueError):  # Reading it will name the cause.
                trains[path] = _logged_train(path)
    own = trains.get(session)
    return {p: train for p, train in trains.items() if own and train.span_s[0] != own.span_s[0]}


def _logged_train(path: Path) -> Train:
    """Read a session's codes, between its first and its last marker."""
    scan = scan_xdf(path, wanted=lambda header: header.name in (MARKERS.name, TRIGGERS.name))
    streams = {stream.header.name: stream for stream in scan.streams}
    sent, marked_s = streams[TRIGGERS.name], streams[MARKERS.name].stamps_s
    codes = sent.values[:][:, 0].astype(np.int64)
    return Train(sent.stamps_s, codes, (marked_s.min(), marked_s.max()))
