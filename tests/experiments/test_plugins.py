"""Parts from other packages: the manual's, broken ones, and the release's."""

import json
import re
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
import yaml
from jsonschema import Draft202012Validator

from flipmark import InputError, load
from flipmark.acquisition.devices import DEVICES
from flipmark.acquisition.devices.base import Connection
from flipmark.acquisition.discovery import StreamQuery, find_one_stream
from flipmark.acquisition.plugin import DeviceDriver
from flipmark.experiments import check, plan, run, simulate
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.definition.reference import reference
from flipmark.experiments.paradigms import PARADIGMS
from flipmark.experiments.paradigms.base import PlanningContext
from flipmark.experiments.plugin import Section, Step
from tests.formats.released_word import Word
from tests.support.commands import flipmark
from tests.support.plugins import install, manual_files
from tests.support.recordings import Session
from tests.support.senders import Sender
from tests.support.sessions import (
    details_in,
    recordings_in,
    rsvp,
    whole_showings,
    write_experiment,
)

BROKEN = {
    "pyproject.toml": """
        [project]
        name = "flipmark-broken"
        entry-points."flipmark.steps" = {lost = "broken:Lost", odd = "math:pi", rest = "math:e"}
        entry-points."flipmark.devices" = {gone = "broken:Gone"}
        entry-points."flipmark.analyses" = {unread = "broken:ANALYSIS"}
        entry-points."flipmark.readers" = {blind = "broken:Blind"}
    """,
    "broken.py": "import a_missing_library",
}


@pytest.fixture(scope="module")
def words(tmp_path_factory):
    """The manual's experiment, in a small window, and an environment with its package."""
    site = tmp_path_factory.mktemp("site")
    env = install(site, manual_files())
    with (site / "words.yaml").open("a") as file:
        file.write("display: {size: [400, 300]}\n")
    return site / "words.yaml", env


@pytest.mark.slow
def test_a_plug_ins_keys_are_in_the_schema_and_in_check(words, tmp_path):
    path, env = words
    validator = Draft202012Validator(json.loads(flipmark("schema", env=env).stdout))
    assert validator.is_valid(yaml.safe_load(path.read_text()))
    for right, wrong in (("frequency_hz", "frequency"), ("blocks", "block"), ("sine", "lsl")):
        assert not validator.is_valid(yaml.safe_load(path.read_text().replace(right, wrong)))
    checked = json.loads(flipmark("check", path, "--json", env=env).stdout)
    assert (checked["sequences"], checked["events"]) == (3, {"animal": 9, "tool": 9})

    typo = tmp_path / "typo.yaml"
    typo.write_text(path.read_text().replace("frequency_hz", "frequency").replace("blocks", "blok"))
    said = flipmark("check", typo, env=env, status=2).stderr
    assert "line 5: device.frequency: 'frequency' is not a key here. Did you mean 'freq" in said
    assert "Did you mean 'blocks'?" in said


@pytest.mark.slow
def test_the_manuals_step_and_device_are_planned_run_resumed_and_analysed(words, opengl, tmp_path):
    path, env = words
    trials = json.loads(flipmark("plan", path, "--participant", "a", "--json", env=env).stdout)
    trials = trials["trials"]
    assert all(trial["letters"] == len(trial["stimulus"]) for trial in trials)
    command = ("run", path, "--participant", "a", "--out", tmp_path, "--headless")
    flipmark(*command, env=env)
    (first,) = recordings_in(tmp_path)
    content = first.read_bytes()
    first.write_bytes(content[: content.rindex(b'"marker": "block/end"')])
    flipmark(*command, "--resume", env=env)

    keys = ("sequence", "stimulus", "letters", "frames", "blank_frames")
    shown = [each for showing in whole_showings(recordings_in(tmp_path)) for each in showing]
    assert [[each[k] for k in keys] for each in shown] == [[t[k] for k in keys] for t in trials]
    recording = load(recordings_in(tmp_path)[1])
    assert recording.events["sequence"].tolist() == [3] * 6
    assert recording.metadata["simulated_eeg"]
    assert recording.metadata["experiment"]["device"]["frequency_hz"] == 12
    wave_uv = 1e6 * recording.raw.get_data()[0, :1000]
    spectrum_uv = np.abs(np.fft.rfft(wave_uv)) / 500
    assert (spectrum_uv.argmax() / 4, spectrum_uv.max()) == (12, pytest.approx(20, abs=0.5))

    results = analysed(tmp_path, tmp_path / "report", env=env)
    assert (results["analysis"], results["trials"]) == ("word-length", 18)
    assert results["slope_uv"] == pytest.approx(0, abs=1)  # The wave knows nothing of the words.


def analysed(*paths, env):
    *arguments, out = paths
    return json.loads(flipmark("analyze", *arguments, "--out", out, "--json", env=env).stdout)


def write_npz(path, slope_uv, seed):
    rng, words = np.random.default_rng(seed), ["cat", "horse", "sparrow"] * 20
    eeg_uv, onsets_s = rng.normal(0, 3, (2, 250 * 95)), 2 + 1.5 * np.arange(len(words))
    for onset_s, word in zip(onsets_s, words, strict=True):
        eeg_uv[1, round(250 * onset_s) + 60 :][:80] += slope_uv * len(word)
    path.parent.mkdir(parents=True, exist_ok=True)
    arrays = {"channels": ["Fz", "Cz"], "rate_hz": 250, "onsets_s": onsets_s, "words": words}
    np.savez(path, eeg_uv=eeg_uv, **arrays)


@pytest.mark.slow
def test_the_manuals_reader_and_analysis_recover_a_planted_effect(words, tmp_path):
    _, env = words
    for number in range(1, 4):
        write_npz(tmp_path / f"data/sub-0{number}/words.npz", 2.0, number)
    group = analysed(tmp_path / "data", "--jobs", 2, tmp_path / "group", env=env)
    assert group["analysis"] == "word-length"
    assert group["events"] == {"word": 180}
    assert group["measures"][0]["mean"] == pytest.approx(2, abs=0.2)

    (tmp_path / "fz.yaml").write_text("version: 1\nelectrode: Fz")
    one = (tmp_path / "data/sub-01", "--settings", tmp_path / "fz.yaml", tmp_path / "one")
    assert analysed(*one, env=env)["slope_uv"] == pytest.approx(0, abs=0.2)
    flipmark("analyze", one[0], "--out", tmp_path / "one", env=env)
    page = (tmp_path / "one/report.html").read_text(encoding="utf-8")
    assert re.search(r"A letter adds (1\.9|2\.[01]) ±", page)


@pytest.mark.slow
def test_the_manuals_step_is_simulated_and_its_column_reaches_the_built_in_analysis(
    words, tmp_path
):
    path, env = words
    flipmark("simulate", path, "--participants", 1, "--out", tmp_path / "data", env=env)
    analysed(tmp_path / "data", "--as", "erp", tmp_path / "report", env=env)
    events = pd.read_csv(tmp_path / "report/events.csv")
    assert len(events) == 18
    assert events["letters"].equals(events["stimulus"].str.len())


def test_the_manuals_package_imports_only_public_names():
    code = "\n".join(manual_files().values())
    assert {name.rpartition(".")[2] for name in re.findall(r"from (flipmark\.\S+)", code)} == {
        "plugin"
    }


@pytest.mark.slow
def test_a_broken_plug_in_is_named_and_stops_nothing_else(tmp_path):
    env = install(tmp_path / "site", BROKEN)
    path = write_experiment(tmp_path, [{"rest": {"duration": "1 s"}}], analysis="Unread")
    done = flipmark("check", path, env=env)
    assert "is valid" in done.stdout
    assert done.stderr.count("Warning: The step 'lost' of the package flipmark-broken") == 1
    assert "The step 'rest' of flipmark-broken is not used" in done.stderr
    assert "analysis 'unread'" not in done.stderr  # It was accepted without being imported.
    assert "'gone' of the package flipmark-broken" in flipmark("schema", env=env).stderr

    Session(seed=1, sequences=1).write(tmp_path / "a.xdf")
    (tmp_path / "settings.yaml").write_text("version: 1\nclean: none")
    command = ("analyze", tmp_path / "a.xdf", "--out", tmp_path / "report")
    said = flipmark(*command, "--settings", tmp_path / "settings.yaml", env=env).stderr
    assert said.count("The reader 'blind' of the package flipmark-broken") == 1
    assert said.count("The analysis 'unread' of the package flipmark-broken") == 1
    assert "a_missing_library" in flipmark(*command, "--as", "unread", env=env, status=2).stderr

    path = write_experiment(tmp_path, [{"lost": None}, {"odd": None}], device="gone")
    problems = flipmark("check", path, env=env, status=2).stderr.partition("Error:")[2]
    assert "The device 'gone' of the package flipmark-broken cannot be loaded" in problems
    assert "steps[1]: The step 'lost' of the package flipmark-broken" in problems
    assert "a_missing_library" in problems
    assert "'odd' is no Step" in problems


def test_another_device_takes_the_keys_it_knows_and_asks_for_those_it_needs(tmp_path, monkeypatch):
    class Board(DeviceDriver):
        address: str
        gain: int = 24

    monkeypatch.setitem(DEVICES, "board", Board)
    path = write_experiment(tmp_path, device={"kind": "muse", "address": "COM3"})
    assert load_experiment(path).driver("board") == Board(address="COM3")
    with pytest.raises(InputError, match="device: 'address' is missing"):
        load_experiment(write_experiment(tmp_path)).driver("board")
    with pytest.raises(InputError, match="'gain' is not a key here"):
        check(write_experiment(tmp_path, device={"kind": "muse", "gain": 2}))


def test_the_reference_lists_keys_without_a_text_and_in_sections(monkeypatch):
    class Row(Section):
        weight: float = 1.0

    class Rest(Step):
        rows: list[Row]

    monkeypatch.setitem(PARADIGMS, "my-rest", Rest)
    page = reference()
    assert "| `rows` | list of [row](#row) | required |  |" in page.partition("## `my-rest`")[2]
    assert "| `eyes` |" in page.partition("## `rest`")[2].partition("##")[0]


@pytest.mark.parametrize(("priority", "chosen"), [(49, "erp"), (51, "emotion")])
def test_a_step_can_prefer_an_analysis(tmp_path, monkeypatch, priority, chosen):
    class Own(Step):
        def preferred_analysis(self, stimuli):
            return "emotion", priority

    monkeypatch.setitem(PARADIGMS, "own", Own)
    path = write_experiment(tmp_path, [{"own": None}, rsvp()])
    assert load_experiment(path).file.default_analysis == chosen


@pytest.mark.slow
def test_the_released_step_and_a_device_as_a_function_still_work(opengl, tmp_path, monkeypatch):
    @contextmanager
    def connect(request):
        yield Connection(find_one_stream(StreamQuery("Amp"))[0])

    monkeypatch.setitem(PARADIGMS, "word", Word)
    monkeypatch.setitem(DEVICES, "mine", connect)
    steps = [{"word": {"text": text, "show": "500 ms"}} for text in ("Hello", "there")]
    path = write_experiment(tmp_path, steps, device="mine")
    assert check(path)["events"] == {"word": 2}
    assert [(t["sequence"], t["stimulus"], t["frames"]) for t in plan(path, "01")["trials"]] == [
        (1, "Hello", 30),
        (2, "there", 30),
    ]
    (first,) = simulate(path, 1, tmp_path)
    markers = [each["marker"] for each in details_in(first)]
    assert markers[1:5] == ["block/start", "stimulus/word", "word/end", "block/end"]
    content = first.read_bytes()
    first.write_bytes(content[: content.rindex(b'"marker": "block/end"')])
    with Sender("Amp"):
        resumed = run(path, "01", tmp_path, headless=True, resume=True)
    assert load(resumed.path).events["stimulus"].tolist() == ["there"]
    shown = whole_showings([first, resumed.path])
    assert [each["stimulus"] for (each,) in shown] == ["Hello", "there"]


def test_the_released_names_of_the_context_draw_the_same():
    old, new = (PlanningContext({}, 0, "01", 60) for _ in range(2))
    assert old.chance.shuffled(range(9)) == new.random.shuffled(range(9))
    assert old.chance.apart("a").between(0, 999) == new.random.substream("a").between(0, 999)
