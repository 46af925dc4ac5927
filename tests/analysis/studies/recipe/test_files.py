"""Recipes in settings files and experiment files: what is refused, stored, and written."""

import re
import xml.etree.ElementTree as ET

import mne
import pandas as pd
import pytest
import yaml
from jsonschema import validate

import flipmark
from flipmark import InputError
from flipmark.analysis import analyze
from flipmark.cli.app import app
from flipmark.experiments import check, schema, simulate
from tests.support.recipes import ODDBALL_RECIPE, ODDBALL_SHARE, write_oddball
from tests.support.sessions import rsvp, write_experiment

RECIPE = """\
version: 1
filter: [0.1 Hz, 30 Hz]
epochs: {window: [-200 ms, 800 ms], baseline: [-200 ms, 0 ms]}
reject: 100 uV
conditions:
  rare: {label: b}
  frequent: {label: a}
contrasts:
  oddball: {rare: 1, frequent: -1}
measures:
  P3: {of: oddball, kind: mean, channels: [Pz], window: [300 ms, 500 ms]}
"""
PLANNED = yaml.safe_load(RECIPE.replace(": b", ": target").replace(": a", ": standard"))
PLANNED["measures"]["P3"]["channels"] = ["TP9", "TP10"]
del PLANNED["version"]


@pytest.fixture
def run(tmp_path):
    path = write_oddball(tmp_path / "a_raw.fif", size_uv=20)

    def analysed(text, **options):
        (tmp_path / "r.yaml").write_text(text, encoding="utf-8")
        return analyze(path, tmp_path / "out", settings=tmp_path / "r.yaml", **options)

    return analysed


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[Pz]", "[Pzz]", "measures.P3: There is no channel 'Pzz'. Did you mean 'Pz'?"),
        ("label: b", "lable: b", "no column 'lable'. Did you mean 'label'?"),
        ("label: b", "label: bb", "No trial has 'bb' in the column 'label'. Did you mean 'b'?"),
        ("label: b", "label: {above: 3}", "holds no numbers for a range"),
        ("label: b", "label: {over: 3}", "line 6: conditions.rare.label: 'over' is no bound"),
        ("label: b", "label: b, lock: response", "no column 'reaction_s'"),
        ("of: oddball", "of: odball", "Did you mean 'oddball'?"),
        ("of: oddball, ", "", "'of' is missing"),
        ("rare: 1", "rar: 1", "contrasts.oddball: There is no condition 'rar'"),
        ("oddball: {", "rare: {", "two conditions or contrasts 'rare'"),
        (
            "kind: mean",
            "kind: peak",
            "line 11: measures.P3: A measure of the kind peak needs 'sign'",
        ),
        ("kind: mean", "kind: average", "line 11: measures.P3.kind"),
        ("channels:", "chanels:", "'chanels' is not a key here. Did you mean 'channels'?"),
        ("300 ms, 500 ms", "300, 500", "Write a number and its unit, such as 300 ms"),
        ("300 ms, 500 ms", "500 ms, 300 ms", "Put the smaller value first"),
        ("300 ms, 500 ms", "300 ms, 900 ms", "not within the epochs of 'oddball', −200 to 800 ms"),
        ("[-200 ms, 0 ms]", "[-300 ms, 0 ms]", "The baseline, −300 to 0 ms, is not within"),
        ("0.1 Hz", "0,1 Hz", "with a point for decimals"),
        ("30 Hz", "70 Hz", "filter: EEG of 100 samples a second holds only frequencies below 50"),
        ("100 uV", "100", "line 4: reject: '100' cannot be used. Write a number and its unit"),
        ("reject: 100 uV", "reference: [M1, M2]", "reference: There is no channel 'M1'"),
        ("reject: 100 uV", "refrence: average", "Did you mean 'reference'?"),
        ("reject: 100 uV", "eyes: ica", "ICA needs at least 8 EEG channels, and there are 2"),
        ("reject: 100 uV", "eyes: regression", "No channel shows the eyes"),
        ("reject: 100 uV", "responses: {labels: [rt]}", "responses: No event has 'rt'"),
        ("reject: 100 uV", "analysis: {eyes: ica}", "these keys stand at the top level"),
    ],
)
def test_a_fault_is_named_before_anything_is_written(run, tmp_path, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        run(RECIPE.replace(old, new))
    assert not list((tmp_path / "out").glob("*"))


def test_a_fault_in_a_call_names_its_key(run):
    with pytest.raises(InputError, match=r"^epochs.window: \[-0.2, 0.8\] cannot be used. Write a"):
        run(RECIPE, epochs={"window": [-0.2, 0.8]})


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"300 ms, 500 ms": "0.3 s, .5s", "100 uV": "100µV", "-200 ms": "−200 MS", "30 Hz": "30hz"},
        {"[Pz]": "pz", "kind: mean": "kind: Mean", "{label: b}": "b", "rare: 1": "rare: +1.0"},
        {"\n": "\r\n", "version": "\ufeffversion", "100 uV": "0.1 mV", "0 ms]}\r\nr": "0]}\r\nr"},
        {"filter: [0.1 Hz, 30 Hz]": "analysis: Recipe", ", baseline: [-200 ms, 0 ms]": ""},
    ],
)
def test_a_recipe_as_people_type_it_gives_the_same(run, undrawn, changes):
    text = RECIPE
    for old, new in changes.items():
        text = text.replace(old, new)
    assert run(text)["measurements"] == run(RECIPE)["measurements"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The inplace keyword")  # In MNE's reader of epochs.
def test_the_command_writes_the_tables_figures_and_fif_files(run, tmp_path, capsys):
    results, out = run(RECIPE), tmp_path / "out"
    found = results["measurements"]["P3"]
    assert found["value"] == pytest.approx(20 * ODDBALL_SHARE, abs=3 * found["sme"])
    assert (found["unit"], found["trials"], results["departures"]) == ("µV", 40, None)
    (row,) = pd.read_csv(out / "measurements.csv").to_dict("records")
    assert list(row) == [
        "participant",
        "session",
        "task",
        "measure",
        "of",
        "value",
        "unit",
        "sme",
        "trials",
    ]
    assert (row["of"], row["value"]) == ("oddball", pytest.approx(found["value"]))
    epochs = mne.read_epochs(out / "rare-epo.fif", verbose="error")
    assert epochs.metadata["label"].tolist() == ["b"] * 20
    wave = mne.read_evokeds(out / "oddball-ave.fif", "oddball", verbose="error")
    assert 1e6 * wave.pick("Pz").crop(0.3, 0.5).data.mean() == pytest.approx(
        found["value"], rel=1e-5
    )
    texts = [each.text for each in ET.parse(out / "figures/wave_P3.svg").findall(".//{*}text")]
    assert "Amplitude (µV)" in texts
    page = (out / "report.html").read_text(encoding="utf-8")
    for said in ("0.1–30 Hz band-pass", "beyond ±100 µV", "Psychophysiology 58", mne.__version__):
        assert said in page

    shown = re.search(r"<pre>(.*)</pre>", page, re.DOTALL)[1].replace("&#39;", "'")
    (tmp_path / "again.yaml").write_text(shown)
    words = [tmp_path / "a_raw.fif", "--settings", tmp_path / "again.yaml", "--out", out]
    app(["analyze", *map(str, words)], standalone_mode=False)
    assert f"P3: {found['value']:.4g} µV" in capsys.readouterr().out


@pytest.mark.slow
def test_a_users_names_stay_text_and_name_no_other_file(tmp_path):
    names = ["../<b>x</b>", "=1+1 $a$", "..<b>X</b>"]
    measure = ODDBALL_RECIPE["measures"]["P3"]
    recipe = {"conditions": dict(zip(names, "aba", strict=True))}
    recipe["measures"] = {name: measure | {"of": name} for name in names}
    results = analyze(write_oddball(tmp_path / "a_raw.fif"), tmp_path / "out", **recipe)
    assert list(results["measurements"]) == names
    assert len({name.lower() for name in results["saved"] if name.endswith("-epo.fif")}) == 3
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a_raw.fif", "out"]
    assert "<b>x" not in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "'=1+1 $a$" in pd.read_csv(tmp_path / "out/measurements.csv")["measure"].tolist()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("label: target", "label: targit", r"line \d+: analysis.conditions.rare: .*mean 'target'"),
        ("label: target", "colour: red", "no column 'colour'"),
        ("of: oddball", "of: odball", r"line \d+: analysis.measures.P3: .*mean 'oddball'"),
        ("kind: mean", "knid: mean", "Did you mean 'kind'"),
        ("100 uV", "100 ms", r"line \d+: analysis.reject: '100 ms' cannot be used"),
        ("reject: 100 uV", "behaviour: log.csv", "Move 'behaviour' to a settings file"),
    ],
)
def test_check_finds_a_fault_in_an_experiments_recipe(tmp_path, old, new, message):
    path = write_experiment(tmp_path, analysis=PLANNED)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        check(path)


def test_check_warns_of_what_the_headband_cannot_give(tmp_path):
    def warnings(**changes):
        found = check(write_experiment(tmp_path, device="muse", analysis=PLANNED | changes))
        return " ".join(text for text in found["warnings"] if "recipe" in text)

    assert warnings() == ""
    assert "names Cz, but the muse's EEG is TP9" in warnings(reference="Cz")
    assert "ICA, which the 4 channels" in warnings(eyes="ica")


@pytest.mark.slow
def test_a_stored_recipe_is_the_default_and_each_departure_is_listed(tmp_path, undrawn):
    steps, out = [rsvp(sequences=4, images=20, show="300 ms", lead_out="1 s")], tmp_path / "out"
    experiment = write_experiment(tmp_path, steps, analysis=PLANNED)
    validate(yaml.safe_load(experiment.read_text()), schema())
    paths = simulate(experiment, 2, tmp_path / "data")
    stored = flipmark.load(paths[0]).metadata["experiment"]["analysis"]
    assert stored["measures"] == PLANNED["measures"]
    planned = analyze(paths[0], out)
    assert (planned["analysis"], planned["departures"]) == ("recipe", [])
    assert "followed without departure" in (out / "report.html").read_text(encoding="utf-8")
    assert analyze(paths[0], out, filter=["0.10 Hz", "30 Hz"], epochs={})["departures"] == []

    later = PLANNED["measures"]["P3"] | {"window": ["400 ms", "600 ms"]}
    changes = {"reject": "none", "measures": PLANNED["measures"] | {"late": later}}
    for analysed in (paths[0], paths):
        results = analyze(analysed, out, **changes)
        listed = [(each["key"], each["planned"]) for each in results["departures"]]
        assert listed == [("reject", "100 uV"), ("measures.late", None)]
        assert any("2 departures" in text for text in results["warnings"])

    other = write_experiment(tmp_path, steps, analysis=PLANNED | {"reject": "90 uV"})
    mixed = [paths[0], simulate(other, 2, tmp_path / "later")[1]]
    with pytest.raises(InputError, match=r"do not hold the same recipe\. State 'reject'"):
        analyze(mixed, out)
    assert len(analyze(mixed, out, reject="90 uV")["departures"]) == 1
