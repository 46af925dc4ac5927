"""Slips are mended between the values of a YAML file, and never inside a text."""

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from flipmark import InputError
from flipmark.documents import read_document

pytestmark = pytest.mark.slow

LOOKALIKES = [
    "ink colour: #fff",
    "background: #808080 # grey",
    'folder: "C:\\new\\table"',
    "Attention:\xa0regardez",
    "key:\tleft",
    "-\tfirst",
    "- \xa0second",
    "\xa0\xa0set in",
    "\tset in",
    "\xa0",
    "10\xa0s",
]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("documents") / "file.yaml"

    def read(text):
        path.write_text(text, encoding="utf-8")
        return read_document(path).data

    return read


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.lists(st.sampled_from([*LOOKALIKES, "Word"]), min_size=1), st.sampled_from("|>'"))
def test_a_text_is_what_yaml_says_beside_a_slip(read, lines, style):
    body = "".join(f"      {line}\n" for line in lines)
    step = f"steps:\n  - text: {style}\n{body}" + "      '\n" * (style == "'")
    expected = yaml.safe_load(step) | {"background": "#fff"}
    assert read(f"{step}background:\xa0#fff\n") == expected


@pytest.mark.parametrize(
    ("typed", "text"),
    [
        ('"ink colour: #fff, please"', "ink colour: #fff, please"),
        ("'folder: \"a\\b\"'", 'folder: "a\\b"'),
        ('"one\n  colour: #fff\n  two"', "one colour: #fff two"),
        ('"one\\ntwo"', "one\ntwo"),
        ("Attention:\xa0regardez", "Attention:\xa0regardez"),
        ("one\n  Note:\xa0two\n  \xa0three", "one Note:\xa0two \xa0three"),
        ("-\xa0Bonjour", "-\xa0Bonjour"),
        ("left\tright\t# a remark", "left\tright"),
        ("!Stop now", "!Stop now"),
        ("!!! Stop", "!!! Stop"),
        ("!!str 5", "5"),
    ],
)
def test_quoted_and_plain_texts_stay_as_typed(read, typed, text):
    assert read(f"text: {typed}\nnext: 1\n") == {"text": text, "next": "1"}


@pytest.mark.parametrize("unit", ["\t", "\xa0\xa0\xa0\xa0", " \xa0 \xa0"])
def test_an_odd_indentation_leaves_the_text_alone(read, unit):
    text = "steps:\n>- page:\n>>text: |\n>>>colour: #fff\n>>>a:\tb\n>>hint: Go\n>- rest: 1\n"
    page = {"text": "colour: #fff\na:\tb\n", "hint": "Go"}
    assert read(text.replace(">", unit)) == {"steps": [{"page": page}, {"rest": "1"}]}


@pytest.mark.parametrize(
    ("typed", "data"),
    [
        ("background: #fff", {"background": "#fff"}),
        ("a: {Colour: #A0b1C2, b: 1}", {"a": {"Colour": "#A0b1C2", "b": "1"}}),
        ("colour:\t#fff # white\nb: 1", {"colour": "#fff", "b": "1"}),
        ("colour: #bad idea", {"colour": None}),
        ("seed: #123", {"seed": None}),
        ('folder: "C:\\new\\"', {"folder": "C:\\new\\"}),
        ('a: {events: "data\\new.csv"}', {"a": {"events": "data\\new.csv"}}),
        ('folder: "C:\\\\new"', {"folder": "C:\\new"}),
        ('events: "caf\\xE9.csv"', {"events": "café.csv"}),
        ("a:\xa0\n\xa0\xa0-\xa0b:\xa01\n\t\n\xa0\xa0-\tc", {"a": [{"b": "1"}, "c"]}),
        ("a: {b:\xa01,\xa0c:\t2}\t", {"a": {"b": "1", "c": "2"}}),
    ],
)
def test_a_slip_in_a_value_is_mended(read, typed, data):
    assert read(typed) == data


def test_an_invisible_character_is_named(read):
    with pytest.raises(InputError, match=r"line 2: it holds the invisible character U\+000B"):
        read("a: 1\ntext: pasted\x0bfrom a word processor\n")
