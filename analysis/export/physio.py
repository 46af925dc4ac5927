"""The signals beside the EEG, such as pulse and skin conductance, each at its own rate."""

import gzip
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from flipmark.analysis.export.naming import as_label
from flipmark.analysis.export.privacy import Scrubber
from flipmark.analysis.export.texts import write_json
from flipmark.analysis.reading.alignment import fit_grid
from flipmark.analysis.reading.recording import Stream


def write_physio(folder: Path, stem: str, streams: Sequence[Stream], scrubber: Scrubber) -> None:
    labels: list[str] = []
    for stream in streams:
        header = stream.header
        if (
            header.channel_format == "string"
            or not header.nominal_rate_hz
            or len(stream.values) < 2
        ):
            continue
        labels.append(_unused(as_label(scrubber.text(header.type)).lower() or "signal", labels))
        name = f"{stem}_recording-{labels[-1]}_physio"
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
            label = scrubber.text(channel.label) if channel else ""
            about = {
                "Description": f"{label or 'A channel'} of a {labels[-1]} stream, as recorded."
            }
            about |= {"Units": channel.unit} if channel and channel.unit else {}
            columns[_unused(f"{labels[-1]}_{as_label(label) or number + 1}", list(columns))] = about
        timing = {"SamplingFrequency": grid.rate_hz, "StartTime": float(grid.knots[0][0])}
        write_json(folder / f"{name}.json", {**timing, "Columns": list(columns), **columns})


def _unused(name: str, used: Sequence[str]) -> str:
    names = (f"{name}{number if number > 1 else ''}" for number in range(1, len(used) + 2))
    return next(each for each in names if each not in used)
