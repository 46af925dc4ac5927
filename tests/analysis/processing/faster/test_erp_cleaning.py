import pandas as pd
import pytest

from flipmark import InputError
from flipmark.analysis import analyze
from flipmark.experiments import simulate
from tests.support.planted import likeness
from tests.support.sessions import rsvp, write_experiment

pytestmark = pytest.mark.slow


def test_a_p300_survives_the_cleaning_and_blinks_cost_no_epochs(tmp_path):
    step = rsvp(sequences=4, images=80, targets={"craft": 16}, show="500 ms", blank="500 ms")
    device = {"kind": "simulated", "profile": "emotiv"}
    simulate(write_experiment(tmp_path, [step], device=device), 1, tmp_path / "data", effect=3)
    plain = analyze(tmp_path / "data", tmp_path / "plain", clean="none")
    results = analyze(tmp_path / "data", tmp_path, clean="faster")
    assert "cleaning" not in plain
    assert results["cleaning"]["components_removed"] == 1
    assert results["epochs_kept"]["standard"] > plain["epochs_kept"]["standard"]
    peak_uv = plain["erp"]["peak"]["amplitude_uv"]
    assert results["erp"]["peak"]["amplitude_uv"] == pytest.approx(peak_uv, rel=0.15)
    assert likeness(tmp_path, "waves", "target minus standard", "difference_uv") > 0.8
    assert "Infomax gave 14 components" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("clean", ["faster", "faster-classic"])
def test_a_real_muse_keeps_its_p300(clean, data_dir, tmp_path):
    labels = {"1": "standard", "2": "target"}
    results = analyze(data_dir / "muse-p300/sub-01/ses-01", tmp_path, labels=labels, clean=clean)
    assert results["cleaning"]["method"] == clean
    assert results["events"] == {"standard": 976, "target": 185}
    assert results["erp"]["peak"]["amplitude_uv"] == pytest.approx(-4.3, abs=0.5)
    assert results["decoding"]["score"] >= 0.78
    assert 0 < pd.read_csv(tmp_path / "rejection.csv")["faster"].sum() < 200


def test_an_unknown_cleaning_is_refused(tmp_path):
    with pytest.raises(InputError, match="faster, faster-classic, none"):
        analyze(tmp_path, tmp_path, clean="fastest")


@pytest.mark.usefixtures("undrawn")
def test_an_outlying_participant_leaves_the_averages(data_dir, tmp_path):
    for number, path in enumerate(sorted((data_dir / "muse-p300/sub-01/ses-01").glob("*.csv"))):
        rows = pd.read_csv(path)
        rows.iloc[:, 1:5] *= 4 if number == 2 else 1
        (tmp_path / f"data/sub-{number}").mkdir(parents=True)
        rows.to_csv(tmp_path / f"data/sub-{number}/run.csv", index=False)
    labels = {"1": "standard", "2": "target"}
    results = analyze(tmp_path / "data", tmp_path, labels=labels, clean="faster")
    assert list(results["cleaning"]["outlying_participants"]) == ["2"]
    kept = pd.read_csv(tmp_path / "participants.csv", index_col="participant")["epochs_kept"]
    assert kept[2] == 0
    assert kept.drop(2).min() > 150
