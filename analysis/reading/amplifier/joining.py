"""Gives a session the EEG of the amplifier's files, and moves its times onto their clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.reading.alignment import Seconds
from flipmark.analysis.reading.amplifier.finding import amplifier_files, awaits_eeg
from flipmark.analysis.reading.amplifier.matching import Train
from flipmark.analysis.reading.amplifier.pieces import Piece, fits_any, matched_pieces
from flipmark.analysis.reading.amplifier.siblings import sibling_trains
from flipmark.analysis.reading.interruptions import mark_cuts
from flipmark.analysis.reading.recording import (
    DeviceOptions,
    JoinedFiles,
    Recording,
    placed_events,
)
from flipmark.errors import InputError
from flipmark.streams import TRIGGERS
from flipmark.wording import listed

_MARGIN_S = 2.0  # Of EEG around a run that shares its file with another.
_NO_FILE = (
    "This session sent triggers and recorded no EEG. Put the amplifier's BDF, BrainVision, EDF or "
    "FIF file into its folder."
)
_NO_TRIAL = "It has no whole sequence, and no file of the amplifier fits it, so it is of no use."


@dataclass(frozen=True, slots=True, eq=False)
class _Part:
    """Holds the samples that are taken of one file, and where they start in the joined EEG."""

    file: Recording
    samples: slice
    first_sample: int


def with_amplifier_eeg(session: Recording, device: DeviceOptions) -> Recording:
    """Join a session that awaits its EEG to the files beside it, or refuse if none fits."""
    (run,) = session.runs
    if session.raw is not None or not awaits_eeg(run.path):
        return session
    if not (files := amplifier_files(run.path)):
        return session.with_warnings(_NO_FILE)
    sent = _sent_train(session)
    written = run.metadata.get("experiment", {}).get("device", {})
    stated = {key: written[key] for key in ("channels", "unit") if written.get(key)}
    siblings = sibling_trains(run.path)
    pieces, refusals = matched_pieces(sent, files, siblings, stated | dict(device))
    if not pieces and not session.events["valid"].any() and siblings:
        return session.with_warnings(_NO_TRIAL)
    if not pieces:
        raise InputError(
            f"{run.path} sent {sent.codes.size:,} triggers, and no file beside it fits them for "
            f"sure. {_reasons(refusals)} Put this session's own file there. To read the session "
            "without EEG, or a file by its codes alone, give each a folder of its own."
        )
    sessions = sum(map(awaits_eeg, run.path.parent.iterdir()))
    parts = _parts(pieces, sent, is_shared=sessions > 1)
    raw = _end_to_end(parts)
    rate_hz = raw.info["sfreq"]
    axis = _Axis(pieces, parts, rate_hz)

    def moved(table: pd.DataFrame) -> pd.DataFrame:
        """Put a table's onsets on the amplifier's clock."""
        return table.assign(onset=axis.onsets_s(table["onset"].to_numpy()))

    is_missed = session.events["valid"] & ~axis.covers(session.events["onset"].to_numpy())
    events = moved(session.events).assign(valid=session.events["valid"] & ~is_missed)
    events, outside = placed_events(events, rate_hz, raw.n_times)
    joined = _summary(pieces, parts, sent, axis)
    warnings = [f"{p.file.runs[0].path.name}: {text}" for p in parts for text in p.file.warnings]
    if is_missed.any():
        warnings.append(
            f"{is_missed.sum():,} event(s) fall where the amplifier was not recording, or where "
            "its file holds too few pulses to be placed, and are not analysed."
        )
    strangers = {p: why for p, why in refusals.items() if not fits_any(p, siblings.values())}
    # Where other people's sessions share the folder, so many files are likely to be theirs.
    if len(strangers) > sessions - len(siblings) - 1:
        warnings.append(f"Beside this session, and not joined to it: {_reasons(strangers)}")
    of_files = [part.file.runs[0] for part in parts]
    return replace(
        session.with_run(
            sample_count=raw.n_times,
            lost_samples=sum(each.lost_samples for each in of_files),
            measured_rate_hz=rate_hz * (1 + 1e-6 * joined.drift_ppm),
            bad_channels=tuple(raw.info["bads"]),
            joined=joined,
        ),
        raw=raw,
        events=events,
        markers=moved(session.markers),
        flips=moved(session.flips),
        answers=moved(session.answers),
        streams=tuple(replace(s, times_s=axis.onsets_s(s.times_s)) for s in session.streams),
    ).with_warnings(*warnings, *outside)


def why_no_eeg(session: Recording) -> str:
    """Say why a session that awaits the amplifier's file has no EEG, or else return no text."""
    return next((text for text in session.warnings if text in (_NO_FILE, _NO_TRIAL)), "")


def _reasons(refusals: Mapping[Path, str]) -> str:
    """Say why each of the first few files does not fit."""
    said = [f"{path.name}: {why}." for path, why in refusals.items()]
    return " ".join(said[:4]) + f" Nor do {len(said) - 4} more fit." * (len(said) > 4)


def _sent_train(session: Recording) -> Train:
    """Return the codes that the session sent, with the span from its first to its last marker."""
    onsets_s = session.markers["onset"]
    stream = next((s for s in session.streams if s.header.name == TRIGGERS.name), None)
    times_s, codes = (stream.times_s, stream.values[:, 0]) if stream else (np.empty(0),) * 2
    return Train(times_s, codes.astype(np.int64), (onsets_s.min(), onsets_s.max()))


def _parts(pieces: Sequence[Piece], sent: Train, *, is_shared: bool) -> list[_Part]:
    """Take each file whole, unless it goes on through another run, whose EEG would count twice."""
    parts: list[_Part] = []
    first_sample = 0
    for file in dict.fromkeys(piece.file for piece in pieces):
        assert file.raw is not None
        own = [piece for piece in pieces if piece.file is file]
        ends_s = np.array(sent.span_s) + np.array([-_MARGIN_S, _MARGIN_S])
        from_s, to_s = own[0].match.line.stored_s(ends_s)[0], own[-1].match.line.stored_s(ends_s)[1]
        start, stop = 0, file.raw.n_times
        if is_shared and not file.events["onset"].between(from_s, to_s).all():
            start, stop = np.rint(np.array([from_s, to_s]) * file.raw.info["sfreq"]).clip(0, stop)
        parts.append(_Part(file, slice(int(start), int(stop)), first_sample))
        first_sample += int(stop - start)
    return parts


def _end_to_end(parts: Sequence[_Part]) -> mne.io.BaseRaw:
    """Put the parts' samples and gaps one after another, with a cut between each two."""
    raws = [part.file.raw for part in parts if part.file.raw is not None]
    first, rate_hz = raws[0], raws[0].info["sfreq"]
    if len(parts) == 1 and parts[0].samples == slice(0, first.n_times):
        return first
    if any((raw.ch_names, raw.info["sfreq"]) != (first.ch_names, rate_hz) for raw in raws):
        raise InputError(
            f"{listed(part.file.runs[0].path.name for part in parts)} belong to one session, but "
            "differ in their channels or rate. Leave only those that are alike in its folder."
        )
    data = np.hstack([raw._data[:, p.samples] for raw, p in zip(raws, parts, strict=True)])
    joined = mne.io.RawArray(data, first.info, verbose="error")
    joined.info["bads"] = list(dict.fromkeys(name for raw in raws for name in raw.info["bads"]))
    for raw, part in zip(raws, parts, strict=True):
        start_s, stop_s = part.samples.start / rate_hz, part.samples.stop / rate_hz
        notes = raw.annotations.copy().crop(start_s, stop_s, use_orig_time=False)
        onsets_s = notes.onset - start_s + part.first_sample / rate_hz
        joined.annotations.append(onsets_s, notes.duration, notes.description)
    mark_cuts(joined, [part.first_sample for part in parts])
    return joined


class _Axis:
    """Turns the session's times into those of the joined EEG, in which a pause has no length."""

    def __init__(self, pieces: Sequence[Piece], parts: Sequence[_Part], rate_hz: float) -> None:
        self._pieces = pieces
        self._spans_s = np.array([piece.span_s for piece in pieces])
        self.shifts_s = {p.file: (p.first_sample - p.samples.start) / rate_hz for p in parts}

    def covers(self, times_s: Seconds) -> NDArray[np.bool_]:
        """Mark the times at which the amplifier was recording."""
        start_s, stop_s = self._spans_s[self._piece_at(times_s)].T
        return (times_s >= start_s) & (times_s <= stop_s)

    def onsets_s(self, times_s: Seconds) -> Seconds:
        """Return times as `raw.times` counts them. Those within a pause fall on its cut."""
        onsets_s, at = np.empty(times_s.size), self._piece_at(times_s)
        for number, piece in enumerate(self._pieces):
            latest_s = piece.stored.span_s[1] if piece is not self._pieces[-1] else np.inf
            stored_s = np.minimum(piece.match.line.stored_s(times_s[at == number]), latest_s)
            onsets_s[at == number] = stored_s + self.shifts_s[piece.file]
        return onsets_s

    def _piece_at(self, times_s: Seconds) -> NDArray[np.intp]:
        """Return the number of the latest piece that has begun by each time, or else 0."""
        return np.searchsorted(self._spans_s[1:, 0], times_s, side="right")


def _summary(
    pieces: Sequence[Piece], parts: Sequence[_Part], sent: Train, axis: _Axis
) -> JoinedFiles:
    """Sum up how well the pulses fit."""
    errors_s, extra_s = [], []
    for piece in pieces:
        match, stored_s = piece.match, piece.stored.times_s
        errors_s += list(stored_s[match.stored] - match.line.stored_s(sent.times_s[match.sent]))
        others_s = piece.other_s[sent.spans(match.line.sent_s(piece.other_s))]
        extra_s += [
            at_s + axis.shifts_s[piece.file] for at_s in (*stored_s[match.extra], *others_s)
        ]
    lost = np.concatenate([piece.match.lost for piece in pieces])
    lengths_s = [np.ptp(sent.times_s[piece.match.sent]) for piece in pieces]
    drift = np.average([piece.match.line.drift for piece in pieces], weights=np.square(lengths_s))
    return JoinedFiles(
        paths=tuple(part.file.runs[0].path for part in parts),
        format=parts[0].file.runs[0].format,
        sent=sent.codes.size,
        matched=len(errors_s),
        drift_ppm=1e6 * float(drift),
        jitter_s=float(np.std(errors_s)),
        lost=tuple(
            zip(axis.onsets_s(sent.times_s[lost]).tolist(), sent.codes[lost].tolist(), strict=True)
        ),
        extra_s=tuple(sorted(map(float, extra_s))),
    )
