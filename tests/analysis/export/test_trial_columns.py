"""A user's columns keep their values and types in `events`, in joined runs and through BIDS."""

from dataclasses import dataclass, field

import pandas as pd
import pytest

from flipmark.analysis import export_bids, load
from flipmark.events import stored_column_name
from flipmark.trials import Trial
from tests.analysis.export.test_bids import read_back, validation_errors
from tests.support.recordings import Session

pytestmark = pytest.mark.slow

COLUMNS = {
    "agent": ("str", ["007", "7", "1.50", "true"]),
    "region": ("str", ["NA", "n/a", None, "None"]),
    "shown": ("str", ["+", "=1+1", 'a "b"', "a 'b'"]),
    "spaced": ("str", ["", " a", "a", "a\tb\ne\u0301\u200b"]),
    "letters": ("Int64", [3, -4, 0, 2**53 + 1]),
    "rank": ("Int64", [1, None, 3, None]),
    "zipf": ("float64", [0.1 + 0.2, 2.0, None, -1e-120]),
    "weight": ("float64", [1.0, 2.0, 3.0, 4.0]),
    "rare": ("boolean", [True, False, None, True]),
    "mixed": ("object", [7, "7", True, None]),
    "huge": ("object", [10**30, 1, None, 2]),
    "empty": ("object", [None] * 4),
    # Names that BIDS, the reader of tables or other markers give a meaning.
    **dict.fromkeys(
        ["trial_type", "value", "user_value", "stim_file", "response_time", "Onset", "value_ms"],
        ("str", ["a", "b", "c", "d"]),
    ),
    **dict.fromkeys(
        ["word class", "größe", "device", "display", "true_count", "address", "answer", "duration"],
        ("str", ["e", "f", "g", None]),
    ),
}


@dataclass
class WithColumns(Session):
    columns: dict = field(default_factory=dict)
    sequences: int = 1
    images: int = 4
    targets: tuple = ("target",)

    def _mark(self, marker, **details):
        if "position" in details:
            own = {name: values[details["position"] - 1] for name, values in self.columns.items()}
            details |= Trial("", columns=own).stored_columns
        super()._mark(marker, **details)


def assert_columns(events, expected):
    for name, (dtype, values) in expected.items():
        column = events[stored_column_name(name)]
        found = [None if pd.isna(value) else value for value in column.tolist()]
        assert (name, str(column.dtype), repr(found)) == (name, dtype, repr(values))


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("columns")
    columns = {name: values for name, (_, values) in COLUMNS.items()}
    WithColumns(columns=columns, lost=slice(700, 712)).write(folder / "a.xdf")
    (name,) = export_bids(folder / "a.xdf", folder / "bids")["recordings"]
    return folder, name


@pytest.mark.parametrize("source", ["a.xdf", "bids"])
def test_each_column_is_loaded_with_its_type(exported, source):
    events = load(exported[0] / source).events
    assert_columns(events, COLUMNS)
    assert sorted(events["label"]) == ["standard"] * 3 + ["target"]


def test_an_export_of_the_export_keeps_them(exported, tmp_path):
    export_bids(exported[0] / "bids", tmp_path)
    assert_columns(load(tmp_path).events, COLUMNS)


def test_other_programs_can_read_the_table(exported):
    folder, name = exported
    (path,) = folder.glob("bids/sub-01/*/eeg/*_events.tsv")
    table = pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)
    trials = table[table["trial_type"].str.startswith("stimulus/")]
    assert trials["agent"].tolist() == ["007", "7", "1.50", "true"]
    assert trials["rank"].tolist() == ["1", "n/a", "3", "n/a"]
    assert trials["rare"].tolist() == ["true", "false", "n/a", "true"]
    assert trials["shown"].tolist()[:2] == ["'+", "'=1+1"]
    assert validation_errors(folder / "bids") == []
    assert "stimulus/target" in read_back(folder / "bids", name).annotations.description


@pytest.mark.parametrize("source", ["data", "bids"])
def test_joined_runs_keep_the_type_of_a_column_that_one_lacks_or_leaves_empty(tmp_path, source):
    full = {name: COLUMNS[name][1] for name in ("agent", "letters", "zipf", "rare")}
    runs = [
        dict.fromkeys(full, (None,) * 4) | {"level": [1] * 4, "key": [1] * 4},
        full | {"level": [0.5] * 4, "key": ["01"] * 4},
        {},
    ]
    for seed, columns in enumerate(runs):
        WithColumns(seed=seed, columns=columns).write(tmp_path / f"data/{seed}.xdf")
    if source == "bids":
        export_bids(tmp_path / "data", tmp_path / "bids")
    gap = [None] * 4
    expected = {name: (COLUMNS[name][0], gap + values + gap) for name, values in full.items()}
    expected["level"] = ("float64", [1.0] * 4 + [0.5] * 4 + gap)
    expected["key"] = ("object", [1] * 4 + ["01"] * 4 + gap)
    assert_columns(load(tmp_path / source).events, expected)
