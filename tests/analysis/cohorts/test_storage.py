import json
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from flipmark.analysis.cohorts.storage import store, stored
from flipmark.analysis.reading.recording import ANSWER_COLUMNS, Run, typed_table


def test_values_come_back_as_they_were(tmp_path):
    answers = {"answer": [3, "x", None], "sequence": [1, None, 3], "name": ["a", None, "猫"]}
    flags = dict.fromkeys(("practice", "scripted", "valid"), True)
    table = typed_table(ANSWER_COLUMNS, answers | flags)[1:]
    plain = [Run(Path("a.xdf"), fingerprint=frozenset({2**55})), Counter(a=2), {(1, "Cz"): ("x",)}]
    store(tmp_path / "entry.npz", (plain, table, np.float32([[1.1]])))
    same_plain, same_table, array = stored(tmp_path / "entry.npz")
    assert same_plain == plain
    pd.testing.assert_frame_equal(same_table, table, check_index_type=False)
    assert (array.dtype, array.tolist()) == (np.float32, np.float32([[1.1]]).tolist())


def test_only_flipmarks_own_dataclasses_are_made(tmp_path):
    fields = ["dict", ["list", "name"], ["list", str(tmp_path / "made")]]
    for name in ("os:mkdir", "flipmark.analysis.cohorts.cache:Path"):
        content = json.dumps(["dataclass", name, fields]).encode()
        np.savez(tmp_path / "entry.npz", content=np.frombuffer(content, np.uint8))
        assert stored(tmp_path / "entry.npz") is None
    assert not (tmp_path / "made").exists()
