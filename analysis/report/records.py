"""Converts tables for results.json."""

import json
from typing import Any

import pandas as pd


def records(rows: pd.DataFrame) -> list[dict[str, Any]]:
    """Return a table as a list with a dictionary for each row, in which a missing value is None."""
    return json.loads(rows.to_json(orient="records"))
