import json

import pytest

from flipmark.experiments.diagnosis import examining, system
from tests.support.commands import environment, finish, flipmark, read_until, started
from tests.support.fake_muse import ADDRESS, NAME, FakeMuse
from tests.support.sessions import write_experiment
from tests.support.sound_card import without_sound_card

TOPICS = ["Screen", "Refresh", "Frames", "Keyboard", "Sound", "LSL", "Ports", "Bluetooth", "Disk"]


@pytest.mark.slow
def test_each_part_is_tried_and_nothing_names_the_lab(screen, clocked_card, tmp_path):
    env = screen.env | clocked_card().env | {"PYTHONPATH": FakeMuse(tmp_path).python_path}
    with started("doctor", "--out", tmp_path / "new", env=env) as doctor:
        assert "Flips do not wait" in read_until(doctor, "FAULT  Refresh")
        assert "of 480 frames were late" in read_until(doctor, "Frames")
        screen.press("space")
        rest = finish(doctor)
    assert "ok     Keyboard   A key arrived, with the time of its press." in rest
    assert "By the card's clock" in " ".join(rest.split())
    assert "ok     Bluetooth  In range: 1 device, with 1 Muse." in rest
    assert all(f"ok     {topic}" in rest for topic in ("LSL", "Disk"))
    assert not any(secret in rest for secret in (NAME, ADDRESS, str(tmp_path)))
    assert not (tmp_path / "new").exists()


@pytest.mark.slow
def test_on_a_bare_computer_each_fault_has_its_remedy(tmp_path):
    experiment = write_experiment(tmp_path, triggers=str(tmp_path / "nothing"))
    env = environment(HOME=str(tmp_path), **without_sound_card(tmp_path))
    env["PYTHONPATH"] = FakeMuse(tmp_path, adapter="none").python_path
    found = json.loads(flipmark("doctor", experiment, "--json", env=env).stdout)
    checks = {check["topic"]: check for check in found["checks"]}
    assert list(checks)[:9] == TOPICS
    assert [topic for topic in checks if checks[topic]["verdict"] == "fault"] == ["Screen", "Ports"]
    assert all(checks[topic]["remedy"] for topic in ("Screen", "Sound", "Ports", "Bluetooth"))
    assert checks["Ports"]["text"] == "There is no port ~/nothing."
    assert not found["passed"]


def test_a_check_that_breaks_is_a_finding_and_a_full_disk_is_a_fault(tmp_path, monkeypatch):
    (broken,) = examining._tried("Sound", lambda: [1 / 0])
    assert (broken.verdict, "ZeroDivisionError" in broken.text) == ("fault", True)
    monkeypatch.setattr("shutil.disk_usage", lambda path: type("Usage", (), {"free": 10**8}))
    assert system.disk_finding(tmp_path).remedy.startswith("Make room")
