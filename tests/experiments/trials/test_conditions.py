from collections import Counter
from itertools import pairwise

import openpyxl
import pytest

from flipmark import InputError
from flipmark.experiments import check, plan
from tests.support.sessions import write_yaml
from tests.support.trials import STROOP_CSV, STROOP_ROWS, column, planned, write_trials

FLANKER = """
version: 1
name: flanker
assign:
  ink: [white, yellow]
steps:
  - trials:
      conditions:
        - {arrows: "<<<<<", kind: congruent, side: left}
        - {arrows: ">><>>", kind: incongruent, side: left}
      repeat: 10
      blocks: 4
      order: shuffled
      screens:
        - {fixation: true, duration: [400 ms, 600 ms]}
        - {text: $arrows, colour: $ink, duration: 200 ms, label: $kind}
        - {duration: 800 ms}
      response: {keys: [left, right], correct: $side, within: 1 s}
"""
STROOP = """
    conditions: {table: stroop.csv}
    order: listed
    screens: [{text: $word, colour: $ink, duration: 200 ms, label: $kind}]
    response: {keys: [left, right], correct: $correct}
"""
SHOWN = "screens: [{text: $word, duration: 100 ms, label: word}]"


def test_every_trial_has_its_columns_its_number_and_its_jittered_time(tmp_path):
    found = plan(write_yaml(tmp_path, FLANKER), "02")
    rows = found["trials"]
    assert (found["assigned"], found["warnings"]) == ({"ink": "yellow"}, [])
    assert column(rows, "trial") == list(range(1, 81))
    assert set(Counter((row["sequence"], row["label"]) for row in rows).values()) == {10}
    assert {(r["arrows"], r["kind"], r["stimulus"], r["ink"], r["frames"]) for r in rows} == {
        ("<<<<<", "congruent", "<<<<<", "yellow", 12),
        (">><>>", "incongruent", ">><>>", "yellow", 12),
    }
    pairs = (pair for pair in pairwise(rows) if len({*column(pair, "sequence")}) == 1)
    periods = {later["onset_frame"] - earlier["onset_frame"] for earlier, later in pairs}
    assert periods == set(range(60 + 24, 60 + 36 + 1))


def as_workbook(path):
    book = openpyxl.Workbook()
    for line in STROOP_CSV.splitlines():
        book.active.append(line.split(","))
    book.save(path.with_suffix(".xlsx"))
    return "stroop.xlsx"


def saved(text, encoding="utf-8"):
    return lambda path: path.write_bytes(text.encode(encoding)) and path.name


@pytest.mark.parametrize(
    "save",
    [
        saved(STROOP_CSV),
        saved(STROOP_CSV.replace(",", ";").replace("\n", "\r\n"), "utf-8-sig"),
        saved(STROOP_CSV.replace(",", "\t"), "utf-16"),
        saved("My Stroop task\n\n" + STROOP_CSV.replace(",", " , ") + ",,,,\n\n"),
        as_workbook,
    ],
)
def test_a_table_as_people_save_it_gives_the_same_trials(tmp_path, save):
    rows = planned(tmp_path, STROOP.replace("stroop.csv", save(tmp_path / "stroop.csv")))
    names = ("word", "ink", "kind", "user_correct", "user_code")
    assert [tuple(row[name] for name in names) for row in rows] == STROOP_ROWS
    assert column(rows, "wanted_key") == ["left", "right", "right", "left"]


def test_a_column_is_numbers_or_flags_only_if_all_its_cells_are(tmp_path):
    (tmp_path / "t.csv").write_text("word;soa;rate;old;odd\n1;100;0,5;TRUE;01\nNA;;2;false;2\n")
    rows = planned(tmp_path, f"conditions: t.csv\norder: listed\n{SHOWN}")
    assert [[row[name] for name in ("word", "soa", "rate", "old", "odd")] for row in rows] == [
        ["1", 100, 0.5, True, "01"],
        ["NA", None, 2.0, False, "2"],
    ]


def test_a_crossing_a_weight_and_columns_that_go_together(tmp_path):
    rows = planned(
        tmp_path,
        """
        conditions:
          - {word: rare, weight: 0.5}
          - {weight: 2, cross: {word: [a, b], hand: [{side: left, key: f}, {side: right, key: j}]}}
        repeat: 4
        """
        + SHOWN,
    )
    assert Counter((row["word"], row["side"], row["key"]) for row in rows) == {
        ("rare", None, None): 2,
        **{(word, *hand): 8 for word in "ab" for hand in (("left", "f"), ("right", "j"))},
    }


def test_blocks_pick_their_rows_lend_their_values_and_can_be_cut(tmp_path):
    rows = planned(
        tmp_path,
        """
        conditions: [{list: A, word: a}, {list: B, word: b}, {word: $filler}]
        blocks: [{list: B, filler: x}, {list: A, filler: y}]
        repeat: 2
        order: listed
        block_size: 3
        """
        + SHOWN,
    )
    assert [(row["sequence"], row["list"], row["word"]) for row in rows] == list(
        zip([1, 1, 1, 2, 3, 3, 3, 4], "BBBBAAAA", "bxbxayay", strict=True)
    )


def test_placeholders_stand_within_a_text_and_nothing_is_evaluated(tmp_path):
    step = """
        conditions: [{word: "${n + 1} $word {0}", n: 2, my column: ms}]
        screens:
          - {text: "${n}: ${word} for $$${n}, or $5", duration: ${n}00 ${My Column}, label: a/${n}}
    """
    (row,) = planned(tmp_path, step)
    assert (row["stimulus"], row["frames"], row["label"]) == (
        "2: ${n + 1} $word {0} for $2, or $5",
        12,
        "a/2",
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "$word",
            "$wrod",
            r"line 7: .*screens\[1\]: .*no column or value 'wrod'. Did you mean 'word'",
        ),
        ("$word", "a $word", r"line 7: .*write \$\{word\}"),
        (
            "lime,incongruent",
            "lme,incongruent",
            r"line 7: .*stroop.csv, row 3, colour: 'lme' cannot",
        ),
        ("lime,incongruent", ",incongruent", r"row 3, colour: '' cannot be used"),
        (
            "congruent,left,007",
            "congruent,up,007",
            r"line 8: .*row 2, the correct key 'up' is none",
        ),
        ("colour:", "color:", "'color' is not a key here. Did you mean 'colour'"),
        ("stroop.csv}", "strop.csv}", r"line 5: .*strop.csv"),
        (", label: $kind", "", "Give the one that matters a 'label'"),
        ("duration: 200 ms, ", "", "say how long it lasts"),
        ("200 ms", "2 ms", "under one frame"),
        ("200 ms", "200 ms, size: 2 deg", "needs the screen's width"),
        ("200 ms", "200 ms, position: [0.5, 0]", "Write a number and a unit"),
        ("200 ms", "200 ms, shape: circle", "a text and a shape. List each under 'items'"),
        ("200 ms", "200 ms, flicker: 25 Hz", "does not divide .* Use 20 Hz or 30 Hz"),
        ("200 ms", "200 ms, sound: {pitch: 1000 Hz, level: 80 dB}", "give 'full_scale'"),
        ("200 ms", "200 ms, sound: beep.wav", "there is no file 'beep.wav'"),
        ("text: $word, colour: $ink", "picture: $word", "row 2, there is no file 'RED'"),
        ("[left, right]", "[left, right, escape]", "Escape opens the menu"),
        ("order: listed", "max_run: {knd: 2}", "no column 'knd'. Did you mean 'kind'"),
        ("order: listed", "spacing: {of: {kind: rare}}", "No trial has 'rare'"),
        ("order: listed", "criterion: 80 %", "Add 'practice: true'"),
        ("order: listed", "repeat: 100000\n    blocks: 100000", "more than 200,000"),
        ("order: listed", "blocks: [{kind: neutral}]", "No row has 'neutral' in the column 'kind'"),
        ("correct,code", "correct,weight", "row 5 has the weight 'x'"),
    ],
)
def test_a_fault_is_named_with_its_line_and_its_row(tmp_path, old, new, message):
    assert old in STROOP + STROOP_CSV
    (tmp_path / "stroop.csv").write_text(STROOP_CSV.replace(old, new))
    with pytest.raises(InputError, match=message):
        planned(tmp_path, STROOP.replace(old, new))


def test_check_lists_the_rounding_of_a_column_and_doubts_two_spellings_of_a_label(tmp_path):
    step = """
        conditions: [{kind: Old, soa: 40 ms}, {kind: old, soa: 50 ms}]
        screens: [{text: a, duration: $soa, label: $kind}]
    """
    found = check(write_trials(tmp_path, step))
    assert [(row["key"], row["asked_ms"], row["frames"]) for row in found["rounding"]] == [
        ("duration", 40, 2)
    ]
    assert "line 5: The labels 'Old' and 'old' are kept apart" in found["warnings"][0]


def test_a_block_with_a_blank_or_a_list_takes_all_such_rows_and_its_weight_repeats_it(tmp_path):
    step = """
        conditions: [{side: l, word: $side}, {side: r, word: $side}, {side: m, word: $side}]
        blocks: [{side: l, weight: 2}, {name: mixed}, {side: [m, r]}]
        order: listed
    """
    rows = planned(tmp_path, step + "    " + SHOWN)
    assert [(row["sequence"], row["stimulus"]) for row in rows] == list(
        zip([1, 2, 3, 3, 3, 4, 4], "lllrmrm", strict=True)
    )


def test_a_list_of_words_keeps_a_mask_and_the_word_total(tmp_path):
    (tmp_path / "t.csv").write_text("word\n-----\nhouse\nTotal\n")
    rows = planned(tmp_path, f"conditions: t.csv\norder: listed\n{SHOWN}")
    assert column(rows, "stimulus") == ["-----", "house", "Total"]


@pytest.mark.parametrize(
    ("keys", "doubt"),
    [
        ("conditions: t.csv", "Row 4 of t.csv looks like a total"),
        ("conditions: [{word: a}, {wrod: b}]", "In row 2, 'word' is blank, and 'wrod' is not used"),
        ("conditions: [{word: $tagret}]", "would see $tagret as written"),
        (
            "conditions: [{word: a, t: x}, {word: b, t: y}]\nblocks: [{t: x}]",
            "'y' as 't' are never shown",
        ),
        ("conditions: [{word: a}]\nresponse: f\nfeedback: true", "ends the time to answer"),
    ],
)
def test_check_warns_of_what_would_be_lost_or_shown_by_mistake(tmp_path, keys, doubt):
    (tmp_path / "t.csv").write_text("word,count\na,1\nb,2\nTotal,3\n")
    assert any(
        doubt in each for each in check(write_trials(tmp_path, f"{keys}\n{SHOWN}"))["warnings"]
    )
