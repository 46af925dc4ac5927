"""Reads stamps, and deduces those that the file omits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flipmark.xdf.chunks import Bytes
from flipmark.xdf.samples import Positions, gather

Seconds = NDArray[np.float64]

_LONG_RUN = 64


class Stamps(NamedTuple):
    """Holds a stream's stamps, and how many of them damage has made doubtful."""

    stamps_s: Seconds  # NaN where a loss has made them unknowable.
    counted_back: int  # So many were deduced from a later stamp.
    unknown: int


def read_stamps(
    data: Bytes,
    starts: Positions,
    rate_hz: float,
    follows_loss: NDArray[np.bool_],
    footer_stamp_s: float | None,
) -> Stamps:
    """Read each sample's stamp, and deduce those that the file omits.

    An omitted stamp is the previous plus a period, which does not hold across a loss.
    `follows_loss` has one entry more than `starts`, for a loss after the last sample.
    """
    stamped = gather(data, starts, "u1")[:, 0] != 0
    if stamped.all():
        return Stamps(gather(data, starts + 1, "<f8")[:, 0], 0, 0)
    period_s = 1 / rate_hz if rate_hz else 0.0
    stamps_s = np.full(starts.size, period_s)
    stamps_s[stamped] = gather(data, starts[stamped] + 1, "<f8")[:, 0]
    with np.errstate(all="ignore"):
        _add_up_runs(stamps_s, stamped)
        anchors_s = np.append(stamps_s, (footer_stamp_s or np.nan) + period_s)
        anchors_s[:-1][~stamped] = np.nan
        anchors_s[follows_loss] = np.nan
        edges = np.flatnonzero(np.append(stamped, True) | follows_loss)
        counted_back = unknown = 0
        for edge in np.flatnonzero(follows_loss[edges[:-1]] & ~stamped[edges[:-1]]):
            first, stop = edges[edge : edge + 2]
            late_s = anchors_s[stop] - (stamps_s[stop - 1] + period_s)
            # A footer may be wrong, so it is believed only where time runs forwards.
            is_believable = np.isfinite(late_s) and (stop < starts.size or late_s > -period_s / 2)
            if not (period_s and is_believable):
                stamps_s[first:stop] = np.nan
                unknown += int(stop - first)
            elif abs(late_s) > period_s / 2:
                stamps_s[first:stop] = anchors_s[stop] - period_s * np.arange(stop - first, 0, -1)
                counted_back += int(stop - first)
    return Stamps(stamps_s, counted_back, unknown)


def _add_up_runs(stamps_s: Seconds, stamped: NDArray[np.bool_]) -> None:
    """Add period by period, as the writer did when it left them out: a product rounds otherwise."""
    heads = np.flatnonzero(np.append(True, stamped[1:]))
    lengths = np.diff(heads, append=stamps_s.size)
    is_long = lengths > _LONG_RUN
    for head, length in zip(heads[is_long], lengths[is_long], strict=True):
        run_s = stamps_s[head : head + length]
        np.cumsum(run_s, out=run_s)
    heads, lengths = heads[~is_long], lengths[~is_long]
    for depth in range(1, lengths.max(initial=0)):
        heads, lengths = heads[lengths > depth], lengths[lengths > depth]
        stamps_s[heads + depth] += stamps_s[heads + depth - 1]
