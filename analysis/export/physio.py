"""Writes the signals beside the EEG, such as pulse and skin conductance, each at its own rate."""

import gzip
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from flipmark.analysis.export.naming import as_label, unused_name
from flipmark.analysis.export.privacy import Anonymiser
from flipmark.analysis.export.texts import write_json
from flipmark.analysis.reading.alignment import fit_grid
from flipmark.analysis.reading.recording import Stream


def write_physio(
    folder: Path, stem: str, streams: Sequence[Stream], anonymiser: Anonymiser
) -> None:
    """Write each regularly sampled stream of numbers as a `_physio.tsv.gz` and its JSON file."""
    kinds: list[str] = []
    for stream in streams:
        header = stream.header
        is_sampled = header.channel_format != "string" and header.nominal_rate_hz
        if not is_sampled or len(stream.values) < 2:
            continue
        kind = unused_name(as_label(anonymiser.text(header.type)).lower() or "signal", kinds)
        kinds.append(kind)
        name = f"{stem}_recording-{kind}_physio"
        # BIDS has no time stamps, so a lost sample keeps its row.
        grid = fit_grid(stream.times_s, header.nominal_rate_hz, channel_count=header.channel_count)
        rows = pd.DataFrame(stream.values, grid.positions).reindex(range(grid.positions[-1] + 1))
        text = rows.replace([np.inf, -np.inf], np.nan).to_csv(
            sep="\t", header=False, index=False, na_rep="n/a", lineterminator="\n"
        )
        (folder / f"{name}.tsv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
        columns: dict[str, dict[str, str]] = {}
        for number in range(header.channel_count):
            channel = header.channels[number] if number < len(header.channels) else None
            label = anonymiser.text(channel.label) if channel else ""
            about = {"Description": f"{label or 'A channel'} of a {kind} stream, as recorded."}
            about |= {"Units": channel.unit} if channel and channel.unit else {}
            columns[unused_name(f"{kind}_{as_label(label) or number + 1}", columns)] = about
        timing = {"SamplingFrequency": grid.rate_hz, "StartTime": float(grid.knots[0][0])}
        write_json(folder / f"{name}.json", {**timing, "Columns": list(columns), **columns})
