import json

import numpy as np

from flipmark.experiments.presentation.event_writer import EventWriter
from flipmark.experiments.schedule import Marker
from flipmark.experiments.sessions.simulated import MemorySink


def strictly_parsed(text):
    def refuse(constant):
        raise AssertionError(f"JSON has no {constant}.")

    return json.loads(text, parse_constant=refuse)


def test_numpy_values_give_valid_json():
    details = {
        "count": np.int64(3),
        "level": np.float32(0.5),
        "correct": np.True_,
        "word": np.str_("café"),
        "places": np.array([[1.5, np.nan], [np.inf, 2.0]]),
        "by_number": {np.int8(1): (np.float64("nan"), float("-inf"))},
    }
    plain = {
        "count": 3,
        "level": 0.5,
        "correct": True,
        "word": "café",
        "places": [[1.5, None], [None, 2.0]],
        "by_number": {"1": [None, None]},
    }
    sink = MemorySink()
    writer = EventWriter(sink)
    writer.mark(Marker("stimulus/a", details), np.float64(12.25))
    writer.update_status(np.float64(12.25), **details)
    ((marked,),), ((status,),) = sink.samples["flipmark-details"], sink.samples["flipmark-status"]
    assert strictly_parsed(marked) == {"n": 0, "stamp": 12.25, "marker": "stimulus/a", **plain}
    assert strictly_parsed(status) == plain
