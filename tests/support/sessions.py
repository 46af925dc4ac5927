"""Small experiments, and what a session sent and stored, read without flipmark's own loader."""

import json
import textwrap
import time
from pathlib import Path

import pylsl
import pyxdf
import yaml

QUICK_RSVP = {
    "sequences": 2,
    "images": 6,
    "standard": "rocks",
    "targets": {"craft": 2},
    "show": "100 ms",
    "blank": "50 ms",
    "countdown": "200 ms",
    "lead_in": "100 ms",
    "lead_out": "100 ms",
}


def write_experiment(folder, steps=None, **top):
    content = {
        "version": 1,
        "name": "quick",
        "device": "simulated",
        "display": {"size": [400, 300]},
        "stimuli": {
            "rocks": {"generate": "rocks", "count": 30},
            "craft": {"generate": "spacecraft", "count": 8},
        },
        "steps": steps or [rsvp()],
    }
    return write_yaml(folder, yaml.safe_dump(content | top, sort_keys=False))


def write_yaml(folder, text):
    path = Path(folder, "experiment.yaml")
    path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return path


def rsvp(**changes):
    return {"rsvp": QUICK_RSVP | changes}


def recordings_in(folder):
    return sorted(Path(folder).glob("sub-*/ses-*/*.xdf"))


def streams_in(path):
    streams, _ = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)
    return {stream["info"]["name"][0]: stream for stream in streams}


def details_in(path, marker=""):
    details = [json.loads(text) for (text,) in streams_in(path)["flipmark-details"]["time_series"]]
    return [entry for entry in details if entry["marker"].startswith(marker)]


class MarkerListener:
    """Follows a running session. Make it before the session's first marker."""

    def __init__(self):
        (info,) = pylsl.resolve_byprop("name", "flipmark-details", timeout=60)
        self._inlet = pylsl.StreamInlet(info, recover=False)
        self._inlet.open_stream(10)

    def until(self, marker, timeout_s=60.0):
        deadline_s = time.monotonic() + timeout_s
        while time.monotonic() < deadline_s:
            sample, _ = self._inlet.pull_sample(0.2)
            if sample and (details := json.loads(sample[0]))["marker"].startswith(marker):
                return details
        raise AssertionError(f"No {marker} came within {timeout_s:g} s.")
