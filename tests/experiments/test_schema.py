import pytest
import yaml
from jsonschema import Draft202012Validator

from flipmark.experiments import protocols, schema
from flipmark.experiments.catalogue import protocol_path


def faults(text):
    return [
        error.message for error in Draft202012Validator(schema()).iter_errors(yaml.safe_load(text))
    ]


def test_it_is_a_json_schema():
    Draft202012Validator.check_schema(schema())


@pytest.mark.slow
def test_an_editor_finds_no_fault_in_a_protocol():
    for name in protocols():
        assert not faults(protocol_path(name).read_text(encoding="utf-8")), name


@pytest.mark.parametrize(
    "step",
    [
        "rest: {duratoin: 2 s}",
        "rest: {duration: 2}",
        "rest: {duration: 2 s, eyes: shut}",
        "rsvp: {images: 0, standard: a, show: 1 s}",
        "{rest: {duration: 2 s}, instructions: Hello}",
    ],
)
def test_an_editor_finds_a_faulty_step(step):
    assert not faults("{version: 1, name: x, steps: [instructions: Hello]}")
    assert faults(f"version: 1\nname: x\nsteps:\n  - {step}")
