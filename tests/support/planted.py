"""Compares a report in `folder` with what the simulation in `folder/data` planted."""

import json

import numpy as np
import pandas as pd


def likeness(folder, table, wave, planted):
    truth = json.loads((folder / "data/truth.json").read_text())["participants"]["01"]["p300"]
    rows = pd.read_csv(folder / f"{table}.csv")
    rows = rows[(rows["wave"] == wave) & (rows["channel"] == truth["strongest_channel"])]
    found_uv = np.interp(truth["times_s"], rows["time_ms"] / 1e3, rows["mean_uv"])
    return np.corrcoef(found_uv, truth[planted])[0, 1]
