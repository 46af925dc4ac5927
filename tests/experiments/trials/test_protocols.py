"""The twelve standard protocols against their designs. The six of ERP CORE come first."""

from collections import Counter
from itertools import groupby, pairwise

import pytest

from flipmark.experiments import plan
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.planning import make_schedule
from tests.support.trials import column

pytestmark = pytest.mark.slow

KINDS = ("face", "car", "scrambled-face", "scrambled-car")
# Each label's count, and the ms of its screen and of the gap after it.
DESIGNS = {
    "core-n170": dict.fromkeys(KINDS, (80, 300, 1100, 1300)),
    "core-mmn": {"standard": (800, 100, 450, 550), "deviant": (200, 100, 450, 550)},
    "core-n2pc": dict.fromkeys(("left", "right"), (160, 500, 900, 1100)),
    "core-n400": {"prime": (120, 200, 900, 1100)}
    | dict.fromkeys(("related", "unrelated"), (60, 200, 1400, 1600)),
    "core-p3": {"rare": (40, 200, 1200, 1400), "frequent": (160, 200, 1200, 1400)},
    "core-flanker": dict.fromkeys(("congruent", "incongruent"), (200, 200, 1200, 1400)),
    "ssvep": dict.fromkeys(("20 Hz", "30 Hz"), (30, 3000, 800, 1200)),
    "auditory-oddball": {"standard": (240, 100, 900, 1100), "target": (60, 100, 900, 1100)},
    "auditory-steady-state": dict.fromkeys(("40 Hz", "45 Hz"), (45, 3000, 500, 700)),
    "go-nogo": {"go": (192, 400, 800, 1000), "no-go": (48, 400, 800, 1000)},
    "cueing": {
        "cue": (250, 200, 600, 800),
        "valid": (200, 100, 1400, 1400),
        "invalid": (50, 100, 1400, 1400),
    },
    "eyes-open-closed": dict.fromkeys(("closed", "open"), (4, 30_000, 0, 1000)),
}
MEASURES = {
    "N170": ("core-n170", ("PO8",), (0.11, 0.15)),
    "MMN": ("core-mmn", ("FCz",), (0.125, 0.225)),
    "N2pc": ("core-n2pc", ("PO7", "PO8"), (0.2, 0.275)),
    "N400": ("core-n400", ("CPz",), (0.3, 0.5)),
    "P3": ("core-p3", ("Pz",), (0.3, 0.6)),
    "ERN": ("core-flanker", ("FCz",), (0, 0.1)),
    "LRP": ("core-flanker", ("C3", "C4"), (-0.1, 0)),
}


def trials(protocol):
    found = plan(protocol, "07")
    assert found["warnings"] == []
    return [row for row in found["trials"] if not row["label"].startswith("practice/")]


def blocks(rows):
    return [list(block) for _, block in groupby(rows, lambda row: row["sequence"])]


@pytest.mark.parametrize("protocol", DESIGNS)
def test_the_plan_is_the_design(protocol):
    rows = trials(protocol)
    assert Counter(column(rows, "label")) == {
        label: own[0] for label, own in DESIGNS[protocol].items()
    }
    for row in rows:
        _, show_ms, least_ms, most_ms = DESIGNS[protocol][row["label"]]
        assert row["frames"] == 0.06 * show_ms
        assert 0.06 * least_ms <= row["blank_frames"] <= 0.06 * most_ms


@pytest.mark.parametrize("name", MEASURES)
def test_the_measure_is_erp_cores(name):
    protocol, channels, window = MEASURES[name]
    recipe = load_experiment(protocol).file.recipe
    measure = recipe.measures[name]
    assert (measure.kind, measure.channels, measure.window) == ("mean", channels, window)
    assert (recipe.filter[0], recipe.eyes) == (0.1, "ica")
    assert recipe.reference == ("average" if name == "N170" else ("P9", "P10"))


def test_the_deviants_are_ten_decibels_softer_never_run_and_come_during_a_film():
    schedule = make_schedule(load_experiment("core-mmn"), "07", 60.0)
    tones = [
        (item.trials[0].label, item.sound, item.scene.video)
        for item in schedule.items()
        if item.sound
    ]
    assert {(label, s.source, s.duration_s, s.level_db, film) for label, s, film in tones} == {
        ("standard", 1000, 0.1, -10, True),
        ("deviant", 1000, 0.1, -20, True),
    }
    assert ("deviant", "deviant") not in pairwise(label for label, _, _ in tones)


def test_each_letter_is_equally_frequent_and_the_target_of_one_block():
    own = blocks(trials("core-p3"))
    assert sorted(block[0]["target"] for block in own) == list("ABCDE")
    for block in own:
        assert Counter(column(block, "stimulus")) == dict.fromkeys("ABCDE", 8)
        assert all((row["label"] == "rare") == (row["stimulus"] == row["target"]) for row in block)


def test_each_word_is_once_related_and_once_not():
    rows = [row for row in trials("core-n400") if row["label"] != "prime"]
    for word in ("prime", "target"):
        assert len({(row[word], row["relation"]) for row in rows}) == 120
        assert len({(row[word], row["half"]) for row in rows}) == 120
        assert len(set(column(rows, word))) == 60


def test_the_middle_arrowhead_decides_in_ten_blocks_of_forty():
    rows = trials("core-flanker")
    assert list(map(len, blocks(rows))) == [40] * 10
    assert {(row["stimulus"][2], row["side"], row["wanted_key"]) for row in rows} == {
        ("<", "left", "f"),
        (">", "right", "j"),
    }
