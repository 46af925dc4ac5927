"""Small experiments, and what a session sent and stored."""

import json
import textwrap
import time
from pathlib import Path

import pylsl
import pyxdf
import yaml

from flipmark.experiments import plan
from flipmark.xdf.scanner import scan_xdf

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


def whole_showings(paths):
    """The stimulus details of each showing that ended and was not spoiled afterwards."""
    showings = []
    for path in paths:
        latest = {}
        for entry in scanned_details(path):
            if entry["marker"] == "block/start":
                latest[entry["sequence"]] = showing = {"shown": [], "whole": False}
                showings.append(showing)
            elif entry["marker"].startswith("stimulus/"):
                latest[entry["sequence"]]["shown"].append(entry)
            elif entry["marker"] in ("block/end", "block/spoiled"):
                latest[entry["sequence"]]["whole"] = entry["marker"] == "block/end"
    return [showing["shown"] for showing in showings if showing["whole"]]


def scanned_details(path):
    """Also of a file that was cut, which pyxdf may refuse."""
    streams = [s for s in scan_xdf(path).streams if s.header.name == "flipmark-details"]
    return [json.loads(text) for stream in streams for (text,) in stream.values]


def assert_plan_was_shown_once(experiment, participant, paths):
    shown = sorted(whole_showings(paths), key=lambda showing: showing[0]["sequence"])
    assert [(e["sequence"], e["stimulus"]) for showing in shown for e in showing] == [
        (trial["sequence"], trial["stimulus"]) for trial in plan(experiment, participant)["trials"]
    ]


class MarkerListener:
    """Follows a running session. Make it before the session's first marker."""

    def __init__(self):
        (info,) = pylsl.resolve_byprop("name", "flipmark-details", timeout=60)
        self._inlet = pylsl.StreamInlet(info, recover=False)
        self._inlet.open_stream(10)

    def pass_contact_check(self, screen):
        self.until("session/start")
        screen.press("space")

    def until(self, marker, timeout_s=60.0):
        deadline_s = time.monotonic() + timeout_s
        while time.monotonic() < deadline_s:
            sample, _ = self._inlet.pull_sample(0.2)
            if sample and (details := json.loads(sample[0]))["marker"].startswith(marker):
                return details
        raise AssertionError(f"No {marker} came within {timeout_s:g} s.")
