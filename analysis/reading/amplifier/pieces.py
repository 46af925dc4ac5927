"""Reads an amplifier's files, and finds where each unbroken piece of them lies in a session."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from flipmark.analysis.reading.alignment import Seconds
from flipmark.analysis.reading.amplifier.matching import Match, NoSureMatch, Train, match_trains
from flipmark.analysis.reading.event_sources import with_triggers
from flipmark.analysis.reading.formats.readers import reader_for
from flipmark.analysis.reading.recording import (
    GAP_ANNOTATION,
    DeviceOptions,
    Recording,
    event_table,
)
from flipmark.errors import InputError
from flipmark.wording import listed

_NUMBERED = r"^(?!R\d)(?:.*\D)?(\d{1,5})$"  # BrainVision's R is another port than its S.
_CODE_BITS = 0xFF

# By a file's path, size and time of change. Many sessions can share a folder.
_known_trains: dict[tuple[Path, int, int], tuple[list[Train], float]] = {}


@dataclass(frozen=True, slots=True, eq=False)
class Piece:
    """Holds a stretch of an amplifier's file without a pause, and its match with a session."""

    file: Recording
    stored: Train  # Of the codes that the session has sent too.
    match: Match
    other_s: Seconds  # The times of the pulses with any other code.

    @property
    def span_s(self) -> Seconds:
        """Return its start and its end on the session's clock."""
        return self.match.line.sent_s(np.array(self.stored.span_s))


def matched_pieces(
    sent: Train, files: Sequence[Path], siblings: Mapping[Path, Train], device: DeviceOptions
) -> tuple[list[Piece], dict[Path, str]]:
    """Return the pieces that fit what was sent, in order, and why each other file does not."""
    by_file, refusals = {}, {}
    for path in files:
        try:
            by_file[path] = _pieces_of(path, sent, siblings, device)
        except (NoSureMatch, InputError) as why:
            refusals[path] = str(why).replace(f"{path} ", "it ").rstrip(".")
        except OSError as error:
            refusals[path] = f"it cannot be read ({error.strerror})"
    pieces: list[Piece] = []
    for path in sorted(by_file, key=lambda path: -sum(p.match.score for p in by_file[path])):
        paired = np.concatenate([piece.match.sent for piece in by_file[path]])
        if twin := next((p for p in pieces if np.isin(p.match.sent, paired).any()), None):
            refusals[path] = f"it holds the same pulses as {twin.file.runs[0].path.name}"
        else:
            pieces += by_file[path]
    return sorted(pieces, key=lambda piece: piece.span_s[0]), refusals


def fits_any(path: Path, sessions: Iterable[Train]) -> bool:
    """Tell whether a file that has been looked at fits one of these sessions."""
    trains, sample_s = next(
        (v for k, v in _known_trains.items() if k[0] == path.resolve()), ([], 0)
    )
    return any(_match(sent, train, sample_s) for sent in sessions for train in trains)


def _pieces_of(
    path: Path, sent: Train, siblings: Mapping[Path, Train], device: DeviceOptions
) -> list[Piece]:
    """Return a file's pieces that fit, or raise the reason why its longest does not."""
    status, file = path.stat(), None
    key = path.resolve(), status.st_size, status.st_mtime_ns
    if key not in _known_trains or path.suffix.lower() == ".vhdr":  # Its markers lie beside it.
        file = _read(path, device)
        _known_trains[key] = _trains_in(file)
    trains, sample_s = _known_trains[key]
    if sent.codes.size and not any(np.isin(train.codes, sent.codes).any() for train in trains):
        held, wanted = np.unique(np.concatenate([t.codes for t in trains])), np.unique(sent.codes)
        raise NoSureMatch(
            f"it holds {f'the codes {listed(map(str, held))}' if held.size else 'no trigger'}, "
            f"and the session sent {listed(map(str, wanted))}"
        )
    found, failures = [], []
    for train in sorted(trains, key=lambda train: -train.codes.size):
        is_known = np.isin(train.codes, sent.codes)
        stored = train.only(is_known)
        try:
            match = match_trains(sent, stored, sample_s)
            _require_own(
                match, stored, {p: _match(s, train, sample_s) for p, s in siblings.items()}
            )
        except NoSureMatch as failure:
            failures.append(failure)
            continue
        file = file or _read(path, device)
        found.append(Piece(file, stored, match, train.times_s[~is_known]))
    if not found:
        raise failures[0]
    found.sort(key=lambda piece: piece.stored.span_s)
    if any(a.match.sent[-1] >= b.match.sent[0] for a, b in pairwise(found)):
        raise NoSureMatch("the parts between its pauses do not fit in their own order")
    return found


def _match(sent: Train, train: Train, sample_s: float) -> tuple[Match, Seconds] | None:
    """Return a sure match with the times of the pulses that it pairs, or None."""
    stored = train.only(np.isin(train.codes, sent.codes))
    try:
        match = match_trains(sent, stored, sample_s)
    except NoSureMatch:
        return None
    return match, stored.times_s[match.stored]


def _require_own(
    match: Match, stored: Train, rivals: Mapping[Path, tuple[Match, Seconds] | None]
) -> None:
    """Refuse a match whose pulses another session explains as well, or better."""
    for path, (rival, paired_s) in ((path, each) for path, each in rivals.items() if each):
        is_shared = np.isin(stored.times_s[match.stored], paired_s).mean() > 0.5
        if is_shared and (rival.score, -rival.lost.size) >= (match.score, -match.lost.size):
            raise NoSureMatch(f"its pulses fit {path.name} at least as well")


def _read(path: Path, device: DeviceOptions) -> Recording:
    """Read an amplifier's file, with the codes of its trigger channels among its events."""
    reader = reader_for(path)
    file = reader.read(path, device)
    file = with_triggers(replace(file, events=event_table(file.events)))
    return file.with_run(format=reader.format)


def _trains_in(file: Recording) -> tuple[list[Train], float]:
    """Return the pulses between each two cuts of a file, and the length of a sample."""
    raw, events = file.raw, file.events.sort_values("onset", kind="stable")
    assert raw is not None
    sample_s, notes = 1 / raw.info["sfreq"], raw.annotations
    numbers = events["label"].str.extract(_NUMBERED)[0].fillna("0").astype(int)
    times_s, codes = events["onset"].to_numpy(), numbers.to_numpy(np.int64) & _CODE_BITS
    times_s, codes = times_s[codes > 0], codes[codes > 0]
    # A converted file can hold each pulse in a channel, and again as an annotation.
    is_again = (np.diff(times_s, prepend=-1) < 1.5 * sample_s) & (np.diff(codes, prepend=0) == 0)
    whole = Train(times_s[~is_again], codes[~is_again], (0.0, raw.n_times * sample_s))
    cuts_s = notes.onset[(notes.description == GAP_ANNOTATION) & (notes.duration == 0)]
    trains = [
        replace(whole, span_s=(start_s, stop_s - sample_s / 2))
        for start_s, stop_s in pairwise([0.0, *np.unique(cuts_s), whole.span_s[1]])
    ]
    return [train.only(train.spans(train.times_s + sample_s / 4)) for train in trains], sample_s
