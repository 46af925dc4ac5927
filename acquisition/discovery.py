"""Finds streams on LSL, and says what was seen when the wanted one is not there."""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import pylsl

from flipmark.acquisition.lsl import open_inlet, use_network
from flipmark.devices import is_eeg_stream
from flipmark.errors import FlipmarkError, InputError
from flipmark.streams import StreamHeader

RESOLVE_S = 1.0  # A shorter look misses streams.
SEARCH_S = 5.0
FIRST_SAMPLE_S = 3.0


@dataclass(frozen=True, slots=True)
class StreamQuery:
    """Asks for streams by name, by type or both. With neither, every stream matches."""

    name: str | None = None
    type: str | None = None

    def matches(self, info: pylsl.StreamInfo) -> bool:
        """Tell whether a stream is one that is asked for."""
        if self.name not in (None, info.name()):
            return False
        if self.type is None or self.type.lower() == info.type().lower():
            return True
        return self.type.lower() == "eeg" and holds_eeg(info)

    def __str__(self) -> str:
        name = f" named '{self.name}'" if self.name else ""
        return f"stream{name}" + (f" of type {self.type}" if self.type else "")


def holds_eeg(info: pylsl.StreamInfo) -> bool:
    """Tell whether a stream is EEG, also if its sender gives it another type or none."""
    return is_eeg_stream(StreamHeader.from_xml(info.as_xml()))


def visible_streams() -> list[pylsl.StreamInfo]:
    """Look for a second, and return every stream that LSL announces."""
    use_network()
    return sorted(pylsl.resolve_streams(RESOLVE_S), key=describe)


def describe(info: pylsl.StreamInfo) -> str:
    """Name a stream for a message, with its type, its channels and its rate."""
    rate = f"{info.nominal_srate():g} Hz" if info.nominal_srate() else "irregular"
    return f"'{info.name()}' (type {info.type() or 'blank'}, {info.channel_count()} ch, {rate})"


def listing(seen: Sequence[pylsl.StreamInfo]) -> str:
    """List the streams that were seen, in a sentence."""
    return "Seen: " + ("; ".join(map(describe, seen)) or "no stream at all") + "."


def streams_by_uid(uids: Sequence[str]) -> list[pylsl.StreamInfo]:
    """Find streams on LSL by their uids, or raise FlipmarkError if one is not there.

    Parameters
    ----------
    uids : sequence of str
        What `outlet_uid` gave for each outlet.

    Returns
    -------
    list of pylsl.StreamInfo
        The streams, in the same order.
    """
    use_network()
    predicate = " or ".join(f"uid='{uid}'" for uid in uids)
    found = {i.uid(): i for i in pylsl.resolve_bypred(predicate, len(uids), 3 * SEARCH_S)}
    if missing := [uid for uid in uids if uid not in found]:
        raise FlipmarkError(
            f"{len(missing)} of {len(uids)} streams vanished before they could be opened. "
            "Check that the sender runs, and that no firewall blocks ports 16571 to 16604."
        )
    return [found[uid] for uid in uids]


def wait_for(queries: Sequence[StreamQuery], timeout_s: float) -> list[pylsl.StreamInfo]:
    """Wait until each query has a match, and return every stream that matches one."""
    deadline_s = time.monotonic() + timeout_s
    while True:
        seen = visible_streams()
        unmet = [query for query in queries if not any(map(query.matches, seen))]
        if not unmet:
            return [info for info in seen if any(query.matches(info) for query in queries)]
        if time.monotonic() > deadline_s:
            raise InputError(
                f"Found no LSL {', and no '.join(map(str, unmet))}. {listing(seen)} "
                "Start the sender first. If it is on another computer, add --network lab."
            )


def find_one_stream(
    query: StreamQuery, *, prefer_eeg: bool = False
) -> tuple[pylsl.StreamInfo, list[str]]:
    """Return the only match that sends samples, and a note for each one that is mute."""
    candidates = wait_for([query], SEARCH_S)
    if prefer_eeg:  # A headset's streams can all have one name.
        candidates = list(filter(holds_eeg, candidates)) or candidates
    if len(candidates) == 1 and not candidates[0].nominal_srate():
        return candidates[0], []  # An event stream may rightly be silent.
    # A replay starts seconds after its first subscriber. A mute twin costs the whole wait.
    wait_s = FIRST_SAMPLE_S * (2 if len(candidates) == 1 else 1)
    with ThreadPoolExecutor(len(candidates)) as pool:
        sends = list(pool.map(lambda info: _sends_samples(info, wait_s), candidates))
    live = [info for info, is_live in zip(candidates, sends, strict=True) if is_live]
    if not live:
        raise no_samples_error(candidates)
    if len(live) > 1:
        raise InputError(
            f"More than one LSL {query} is sending. {listing(live)} Stop the others, or pick "
            "one by name and type, as in device: {kind: lsl, stream: {name: NAME, type: TYPE}}."
        )
    mute = [info for info in candidates if info is not live[0]]
    return live[0], [f"{describe(info)} sends nothing, so its live twin is used." for info in mute]


def no_samples_error(silent: Sequence[pylsl.StreamInfo]) -> InputError:
    """Return the error for streams that are announced, but send nothing."""
    return InputError(
        f"No sample came from {', '.join(map(describe, silent))}, though it is announced on LSL. "
        "Check that the device is on and streaming, and that no firewall blocks TCP ports "
        "16572 to 16604."
    )


def _sends_samples(info: pylsl.StreamInfo, wait_s: float) -> bool:
    """Tell whether a sample arrives from a stream within `wait_s`."""
    try:
        return open_inlet(info, FIRST_SAMPLE_S).pull_sample(wait_s)[1] is not None
    except RuntimeError:
        return False
