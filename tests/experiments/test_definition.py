import re

import pytest
from PIL import Image

from flipmark.errors import InputError
from flipmark.experiments import check, new, protocols
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.definition.model import file_model
from tests.support.sessions import write_yaml

GOOD = """\
version: 1
name: spacecraft-oddball
seed: 7
device: simulated
display: {background: "#808080"}
stimuli:
  rocks: {generate: rocks, count: 200}
  spacecraft: {folder: images/spacecraft}
steps:
  - instructions: {text: Count the pictures with a spacecraft., examples: [spacecraft, rocks]}
  - rsvp:
      sequences: 5
      repetitions: 2
      images: 40
      standard: rocks
      targets: {spacecraft: 4}
      show: 500 ms
      blank: 500 ms
      countdown: 5 s
      ask_count: true
  - rest: {duration: 20 s}
"""


@pytest.fixture
def edited(tmp_path):
    folder = tmp_path / "images" / "spacecraft"
    folder.mkdir(parents=True)
    for number in range(3):
        Image.new("RGB", (8, 8), "white").save(folder / f"{number}.png")

    def edit(*replacements):
        text = GOOD
        for old, written in replacements:
            assert old in text
            text = text.replace(old, written, 1)
        return write_yaml(tmp_path, text)

    return edit


def refusal(path):
    with pytest.raises(InputError) as caught:
        check(path)
    return str(caught.value)


@pytest.mark.slow
def test_a_good_file_is_summed_up(edited):
    found = check(edited())
    assert found["events"] == {"standard": 360, "target": 40}
    assert found["pictures"] == {"rocks": 200, "spacecraft": 3}
    assert found["rounding"] == []


@pytest.mark.parametrize(
    ("old", "written", "line", "said"),
    [
        ("sequences:", "sequnces:", 12, ["'sequnces'", "Did you mean 'sequences'"]),
        ("- rest:", "- rset:", 21, ["'rset'", "Did you mean 'rest'"]),
        ("count: 200", "cout: 200", 7, ["Did you mean 'count'"]),
        ("show: 500 ms", "show: 500", 17, ["'500'", "500 ms", "frames"]),
        ("show: 500 ms", "show: -5 ms", 17, ["'-5 ms'"]),
        ("show: 500 ms", "show: 1,000 ms", 17, ["comma"]),
        ("show: 500 ms", "show: 2.5 frames", 17, ["whole number"]),
        ("show: 500 ms", "show: 3 ms", 17, ["'3 ms'", "under one frame", "16.7 ms"]),
        ("      show: 500 ms\n", "", 11, ["'show' is missing"]),
        ("images: 40", "images: many", 14, ["'many'", "whole number"]),
        ("images: 40", "images: 3", 11, ["4 targets do not fit into 3"]),
        ("sequences: 5", "sequences: 0", 12, ["'0'", "1 or more"]),
        ("sequences: 5", "sequences: 99999", 11, ["more than 200,000"]),
        ("standard: rocks", "standard: rock", 15, ["'rock'", "Did you mean 'rocks'"]),
        ("{spacecraft: 4}", "{ships: 4}", 16, ["'ships'", "rocks, spacecraft"]),
        ("{spacecraft: 4}", "{spacecraft: [6, 3]}", 16, ["[6, 3]", "[3, 6]"]),
        ("ask_count: true", "ask_count: maybe", 20, ["'maybe'", "true or false"]),
        ("device: simulated", "device: simulted", 4, ["Did you mean 'simulated'"]),
        ("generate: rocks", "generate: rock", 7, ["Did you mean 'rocks'"]),
        ("images/spacecraft", "images/gone", 8, ["gone", "does not exist"]),
        ("version: 1", "version: 2", 1, ["upgrade flipmark"]),
        ("seed: 7", "seed: 7\nseed: 8", 4, ["line 3 too"]),
        ("      blank", "\tblank", 18, ["tab"]),
        ('"#808080"', "#80808", 5, ["quotes"]),
        (' {background: "#808080"}', "\n  background: # grey", 6, ["empty", "quotes"]),
        ("Count the", "Relax, count the", 10, ["comma in quotes"]),
        ("  - rest: {duration: 20 s}", "  - rest:\n    duration: 20 s", 21, ["indent"]),
    ],
)
def test_an_error_gives_file_line_value_and_remedy(edited, old, written, line, said):
    path = edited((old, written))
    message = refusal(path)
    assert message.startswith(f"{path}, line {line}: ")
    assert all(words in message for words in said), message


def test_all_errors_come_at_once_in_the_order_of_the_file(edited, tmp_path):
    path = edited(("blank: 500 ms", "blank: soon"), ("seed", "sed"), ("d: rocks", "d: stones"))
    (tmp_path / "images/spacecraft/1.png").write_text("not a picture")
    heading, *lines = refusal(path).splitlines()
    assert "4 problems" in heading
    assert [int(line.split("line ")[1].split(":")[0]) for line in lines] == [3, 8, 15, 18]
    assert "1.png" in lines[1]


def test_yaml_does_not_guess_at_numbers_and_words(edited):
    question = "- question: {text: 1:30, choices: [yes, no, 2024-01-02]}"
    file = load_experiment(
        edited(("seed: 7", "seed: 010"), ("- rest: {duration: 20 s}", question))
    ).file
    assert file.seed == 10
    assert file.steps[2].paradigm.text == "1:30"
    assert file.steps[2].paradigm.choices == ["yes", "no", "2024-01-02"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_windows_saves_them(edited, encoding):
    path = edited(("Count", "Zähle"), ("images/spacecraft", "images\\spacecraft"))
    expected = load_experiment(path).file
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert load_experiment(path).file == expected


@pytest.mark.parametrize(
    "slip",
    [
        lambda text: text.replace('"#808080"', "#808080"),
        lambda text: text.replace(' {background: "#808080"}', "\n  background: #808080  # grey"),
        lambda text: text.replace("  ", "\t"),
        lambda text: text.replace("seed: ", "seed:\t").replace("show: ", "show:\xa0"),
        lambda text: text.replace("\n      ", "\n\xa0\xa0\xa0\xa0\xa0\xa0"),
        lambda text: text.replace("\n", "\r"),
        lambda text: f"```yaml\n{text}```\n",
    ],
)
def test_a_slip_that_can_mean_one_thing_gives_the_clean_result(edited, slip):
    expected = load_experiment(path := edited()).file
    path.write_bytes(slip(GOOD).encode())
    assert load_experiment(path).file == expected


@pytest.mark.parametrize("protocol", protocols())
def test_keywords_may_have_any_case(protocol, tmp_path):
    path = new(protocol, tmp_path)
    expected = load_experiment(path).file
    keys = "device|kind|profile|profile_for|analysis|generate|caption|eyes|\\w*order|ratings|key"
    text = path.read_text(encoding="utf-8")
    if "trials" in expected.step_kinds:  # There these are also columns, whose case is kept.
        keys = keys.replace("kind|", "").replace("eyes|", "")
    shouted = re.sub(
        rf"(?<=[ {{\n])({keys}): [\w-]+", lambda m: m[1] + m[0][len(m[1]) :].upper(), text
    )
    assert shouted != text
    assert load_experiment(write_yaml(tmp_path, shouted)).file == expected


def test_other_keywords_and_units_as_people_type_them(edited):
    more = "  - pictures: {blocks: [rocks], images: 2, show: 2 Seconds, ratings: [Valence]}\n"
    file = load_experiment(
        edited(
            ("device: simulated", "device: LSL"),
            ('background: "#808080"', "photodiode: Top-Left"),
            ("ask_count: true", "fixation: Always\n      labels: {spacecraft: Target/Big}"),
            ("  - rest", f"{more}  - rest"),
        )
    ).file
    rsvp, pictures = (step.paradigm for step in file.steps[1:3])
    assert (file.device.kind, file.display.photodiode) == ("lsl", "top-left")
    assert (rsvp.fixation, rsvp.labels) == ("always", {"spacecraft": "target/Big"})
    assert (str(pictures.show), pictures.ratings) == ("2 s", ["valence"])


def test_what_may_be_empty_may_be_left_empty(edited):
    file = load_experiment(
        edited(
            ("seed: 7", "description:"),
            (' {background: "#808080"}', ""),
            ("examples: [spacecraft, rocks]", "examples: , hint: "),
        )
    ).file
    page = file.steps[0].paradigm
    assert (file.description, file.display.background) == ("", "#808080")
    assert (page.examples, page.hint) == ([], "")
    for key in ("seed", "device", "name"):
        (line,) = (line for line in GOOD.splitlines() if line.startswith(key))
        assert "the value is empty" in refusal(edited((line, f"{key}:")))


@pytest.mark.parametrize(
    ("text", "lost"),
    [
        ("Press the # key", "# key"),
        ("You are number  #3", "#3"),
        ("Press Space  # a remark", None),
        ("Press Space. # a remark", None),
        ("'Press the # key'", None),
    ],
)
def test_check_names_the_part_of_a_text_that_became_a_comment(edited, text, lost):
    found = check(edited(("rest: {duration: 20 s}", f"instructions: {text}")))
    said = [
        warning.partition(" is a comment")[0] for warning in found["warnings"] if "#" in warning
    ]
    assert said == ([f"experiment.yaml, line 21: '{lost}'"] if lost else [])


def test_a_windows_path_in_double_quotes_gains_no_line_break(edited, tmp_path):
    (tmp_path / "images/spacecraft").rename(tmp_path / "images/new")
    assert check(edited(("images/spacecraft", '"images\\new"')))["pictures"]["spacecraft"] == 3


def test_anchors_share_settings(edited):
    again = "- rsvp: {<<: *first, sequences: 1}"
    path = edited(("- rsvp:", "- rsvp: &first"), ("- rest: {duration: 20 s}", again))
    assert check(path)["sequences"] == 12


@pytest.mark.parametrize(
    "text",
    [
        "",
        "just words",
        "\x00\x01",
        "a: &a [*a]",
        "a: " + "[" * 5000,
        "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(9)),
    ],
    ids=["empty", "prose", "binary", "cycle", "deep", "alias bomb"],
)
def test_what_is_no_experiment_is_refused(tmp_path, text):
    assert ", line " in refusal(write_yaml(tmp_path, text))


def test_check_shows_rounding(edited):
    rounded = {row["key"]: row for row in check(edited(), refresh_hz=75)["rounding"]}
    assert set(rounded) == {"show", "blank"}
    assert (rounded["show"]["line"], rounded["show"]["frames"]) == (17, 38)


@pytest.mark.parametrize("protocol", protocols())
def test_a_copied_protocol_is_valid_and_survives_being_stored(protocol, tmp_path):
    file = load_experiment(new(protocol, tmp_path)).file
    assert file.name == protocol
    assert file_model().model_validate(file.model_dump(mode="json")) == file
    with pytest.raises(InputError, match="exists"):
        new(protocol, tmp_path)
