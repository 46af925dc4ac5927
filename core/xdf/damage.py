"""Says in plain sentences what a file has lost, and where."""

import math
from collections.abc import Iterator, Sequence

from flipmark.xdf.index import FileIndex, IndexedStream, Loss
from flipmark.xdf.samples import Positions
from flipmark.xdf.stamps import Seconds, Stamps

_MOST_LISTED = 5


def loss_sentences(
    index: FileIndex, file_bytes: int, name: str, starts: Positions, stamps_s: Seconds
) -> Iterator[str]:
    """Yield a sentence for each loss, and for streams without a header or a footer.

    Times count from the first of `stamps_s`, which are those of the stream called `name`.
    """

    def when(loss: Loss) -> str:
        """Say how far into the recording a loss lies, if that is known."""
        before = int(starts.searchsorted(loss.start))
        elapsed_s = float(stamps_s[before - 1]) - float(stamps_s[0]) if before else math.nan
        return f", {elapsed_s:.1f} s into {_quoted(name)}" if 0 <= elapsed_s < 1e9 else ""

    losses = _merged(index.losses)
    tail = losses.pop() if losses and losses[-1].end == file_bytes else None
    for loss in losses[:_MOST_LISTED]:
        outcome = (
            f"{loss.end - loss.start:,} bytes could not be read, and what they held is lost"
            if loss.end > loss.start
            else "a chunk is not as long as it claims, but its whole samples were read"
        )
        yield f"The file is damaged at byte {loss.start:,}{when(loss)}: {outcome}."
    if rest := losses[_MOST_LISTED:]:
        lost_bytes = sum(loss.end - loss.start for loss in rest)
        yield f"It is damaged in {len(rest):,} more place(s), where {lost_bytes:,} bytes are lost."
    if tail:
        unread = f"the last {tail.end - tail.start:,} byte(s) and " * (tail.end > tail.start)
        yield (
            f"The file is damaged or cut short at byte {tail.start:,}{when(tail)}: "
            f"{unread}anything recorded later could not be read."
        )
    if index.undeclared_ids:
        ids = _listed([str(stream_id) for stream_id in sorted(index.undeclared_ids)])
        yield f"The samples of stream {ids} are lost, as no readable header describes them."
    unclosed = [_quoted(stream.header.name) for stream in index.streams if stream.footer is None]
    if unclosed and not tail:
        yield (
            f"The file has no footer for {_listed(unclosed)}: it was not closed properly or was "
            "cut short, so its end may be missing."
        )


def stream_sentences(stream: IndexedStream, stamps: Stamps, invalid_texts: int) -> Iterator[str]:
    """Yield a sentence for each thing that one stream has lost."""
    name = _quoted(stream.header.name)
    count = len(stream.starts)
    if not stream.header_is_whole:
        yield f"The header of {name} is damaged; any channel labels and units in it are lost."
    # LabRecorder's footers often count one too few, so a low count means nothing.
    if stream.footer and (promised := stream.footer.sample_count or 0) > count:
        yield (
            f"The footer of {name} counts {promised:,} samples, but {count:,} could be read: "
            f"if it is right, {promised - count:,} are lost."
        )
    if stamps.counted_back:
        yield (
            f"{stamps.counted_back:,} sample(s) of {name} after the damage have no stamp of their "
            "own; their times were estimated back from the next stamp."
        )
    if stamps.unknown:
        yield (
            f"{stamps.unknown:,} sample(s) of {name} after the damage have no stamp of their own "
            "and none to count from; they cannot be placed in time, and are left out."
        )
    if invalid_texts:
        yield f"{invalid_texts:,} text(s) of {name} are not UTF-8; the bad bytes read as U+FFFD."


def _merged(losses: Sequence[Loss]) -> list[Loss]:
    """Join the losses that touch each other."""
    merged: list[Loss] = []
    for loss in losses:
        if merged and loss.start <= merged[-1].end:
            merged[-1] = Loss(merged[-1].start, loss.end)
        else:
            merged.append(loss)
    return merged


def _quoted(name: str) -> str:
    """Quote a stream's name, cut short and with its control characters escaped."""
    return repr(name[:100])


def _listed(words: Sequence[str]) -> str:
    """List the first few words, and say how many more there are."""
    more = len(words) - _MOST_LISTED
    return ", ".join(words[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")
