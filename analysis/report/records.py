"""Tables as they go into results.json."""

import json
from typing import Any

import pandas as pd


def records(rows: pd.DataFrame) -> list[dict[str, Any]]:
    """One object a row, in which a missing value is null."""
    return json.loads(rows.to_json(orient="records"))
