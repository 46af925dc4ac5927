import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from flipmark import InputError
from flipmark.analysis import analyze
from flipmark.streams import StreamHeader
from tests.support.recordings import (
    EEG_HEADER,
    RATE_HZ,
    RESPONSE_LATENCY_S,
    START_S,
    Session,
    coded_run,
    write_csv,
    write_xdf,
)

pytestmark = pytest.mark.slow

ODDBALL = {"1": "standard", "2": "target"}


def page(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def warned(results, words):
    return any(words in warning for warning in results["warnings"])


def test_a_planted_response_is_recovered_and_reported(tmp_path):
    metadata = {"simulated_eeg": True, "scripted_answers": True, "device": {"effect": 4}}
    session = Session(20, late_picture=2, lost=slice(900, 912), metadata=metadata)
    results = analyze(session.write(tmp_path / "run.xdf"), tmp_path)
    assert results == json.loads((tmp_path / "results.json").read_text())
    assert results["events"] == {"standard": 80, "target": 20}
    peak, decoding = results["erp"]["peak"], results["decoding"]
    assert peak["channel"] == "TP9"
    assert peak["latency_ms"] == pytest.approx(RESPONSE_LATENCY_S * 1e3, abs=40)
    assert 12 < peak["amplitude_uv"] < 24
    assert (decoding["held_out"], decoding["metric"]) == ("sequence", "auc")
    assert decoding["score"] > 0.85
    assert decoding["p_value"] < 0.01
    assert results["timing"] == {"lost_samples": 12, "flips": 103 * 24, "late_frames": 1}
    assert results["counts"] == {"sequences": 4, "correct": 3, "mean_error": 0.25}
    top = page(tmp_path).partition("Can this recording be trusted?")[0]
    assert "stronger than a typical one" in top
    assert "scripted" in top
    assert "12 EEG samples" in top
    assert str(tmp_path) not in page(tmp_path)
    assert all(len(pd.read_csv(tmp_path / name)) for name in results["tables"])


def test_noise_gives_no_claim(tmp_path):
    results = analyze(Session(sequences=3, repetitions=2).write(tmp_path / "run.xdf"), tmp_path)
    assert results["erp"]["peak"] is None
    assert results["decoding"]["p_value"] > 0.05
    assert results["decoding"]["folds"] == 3
    assert "do not differ reliably" in page(tmp_path)
    assert "P300" not in page(tmp_path).partition("<figure>")[0]


def test_kinds_of_target_are_counted_apart_and_decoded_together(tmp_path):
    session = Session(20, targets=("target/probe", "target/rover") * 3, cut_short=True)
    results = analyze(session.write(tmp_path / "run.xdf"), tmp_path)
    assert results["events"] == {"standard": 57, "target/probe": 9, "target/rover": 9}
    assert results["decoding"]["classes"] == ["standard", "target"]
    assert warned(results, "cut short")


@pytest.mark.parametrize(
    ("session", "why"),
    [
        (Session(sequences=1, targets=("target",)), "the rarest class has 1 event"),
        (Session(sequences=1, targets=()), "only one kind of event"),
        (Session(sequences=1, cut_short=True), "No sequence was completed"),
    ],
)
def test_too_little_to_decode_still_gives_a_report(tmp_path, session, why):
    results = analyze(session.write(tmp_path / "run.xdf"), tmp_path)
    assert "decoding" not in results
    assert warned(results, why)
    assert why in page(tmp_path)


def test_participants_are_scored_each_and_a_bad_file_stops_nothing(tmp_path):
    for seed, response_uv in enumerate([20, 0]):
        Session(response_uv, seed, f"0{seed}").write(tmp_path / "study" / f"{seed}.xdf")
    (tmp_path / "study" / "truth.json").write_text("{}")
    (tmp_path / "study" / "ruined.xdf").write_text("")
    results = analyze(tmp_path / "study", tmp_path / "out")
    responder, other = results["participants"]["00"], results["participants"]["01"]
    assert responder["score"] > 0.85 > other["score"]
    assert (responder["peak"]["channel"], other["peak"]) == ("TP9", None)
    assert warned(results, "Left out: ruined.xdf is not a recording")


def test_artefacts_leave_the_averages_but_are_decoded(tmp_path):
    values, codes = coded_run(20)
    values[np.flatnonzero(codes == 2)[0] + np.arange(60, 70), 1] += 400
    values[:, 2] = 7.0
    codes[[3, 100]] = 1, 99
    results = analyze(write_csv(tmp_path / "run.csv", values, codes), tmp_path, labels=ODDBALL)
    assert results["events"] == {"standard": 81, "target": 20}
    # The spike spoils its own epoch and the overlapping one before; the first event is too early.
    assert results["epochs_kept"] == {"standard": 79, "target": 19}
    events = pd.read_csv(tmp_path / "events.csv")
    assert events.loc[events["decoder_output"].isna(), "status"].tolist() == ["edge"]
    assert results["decoding"]["held_out"] == "stretch"
    assert warned(results, "'99' (1)")
    assert warned(results, "flat, marked as bad or missing in a run: AF8")


def test_unnamed_codes_of_a_foreign_xdf_take_the_rarer_as_positive(tmp_path):
    values, codes = coded_run(20)
    stamps_s, at = START_S + np.arange(len(values)) / RATE_HZ, np.flatnonzero(codes)
    markers = StreamHeader("Markers", "Markers", 1, 0, "string")
    path = write_xdf(
        tmp_path / "run.xdf",
        (EEG_HEADER, stamps_s, values),
        (markers, stamps_s[at], [[str(3 - code)] for code in codes[at]]),
    )
    results = analyze(path, tmp_path)
    assert results["erp"]["difference"] == "1 minus 2"
    assert results["erp"]["peak"]["amplitude_uv"] > 12
    assert warned(results, "--labels")


def test_three_classes_with_hostile_names(tmp_path):
    values, codes = coded_run(20)
    codes[np.random.default_rng(0).choice(np.flatnonzero(codes == 1), 30, replace=False)] = 3
    labels = {"1": "<script>alert(1)</script>", "3": r"_$\bad$ 猫", "2": "=SUM(A1)"}
    results = analyze(write_csv(tmp_path / "run.csv", values, codes), tmp_path, labels=labels)
    assert results["decoding"]["metric"] == "balanced_accuracy"
    assert "<script>" not in page(tmp_path)
    assert "'=SUM(A1)" in pd.read_csv(tmp_path / "rejection.csv")["label"].tolist()


def test_one_block_a_class_is_called_a_confound(tmp_path):
    values, codes = coded_run()
    codes[codes > 0] = np.repeat([1, 2], 50)
    results = analyze(write_csv(tmp_path / "run.csv", values, codes), tmp_path, labels=ODDBALL)
    assert "decoding" not in results
    assert results["erp"]["p_value"] is None
    assert warned(results, "time cannot be told apart")


def test_many_channels_at_a_high_rate(tmp_path):
    rng = np.random.default_rng(0)
    values, codes = rng.normal(0, 20, (33_000, 20)), rng.permutation(np.arange(60) % 2 + 1)
    at = 1000 + 500 * np.arange(60)
    values[at[codes == 2, None] + np.arange(300, 400), 19] += 20
    stamps_s = START_S + np.arange(len(values)) / 1000
    path = write_xdf(
        tmp_path / "run.xdf",
        (StreamHeader("Amp", "EEG", 20, 1000, "float32"), stamps_s, values),
        (StreamHeader("Codes", "Markers", 1, 0, "int32"), stamps_s[at], codes[:, None]),
    )
    results = analyze(path, tmp_path, labels=ODDBALL)
    assert results["erp"]["peak"]["channel"] == "Ch20"
    assert 300 <= results["erp"]["peak"]["latency_ms"] <= 400
    assert results["decoding"]["model"] == "erp-ensemble"
    assert results["decoding"]["score"] > 0.9


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("missing.csv", {}, "does not exist"),
        ("empty", {}, "holds no recording"),
        ("unmarked.csv", {"analysis": "erp"}, "holds no event"),
        ("run.csv", {"labels": {"7": "target"}}, "has only '1'"),
        ("run.csv", {"analysis": "epr"}, "Did you mean 'erp'"),
        ("run.csv", {"jobs": 0}, "1 or more"),
    ],
)
def test_bad_input_is_named(tmp_path, name, options, cause):
    values, codes = coded_run(events=10)
    write_csv(tmp_path / "run.csv", values, codes)
    write_csv(tmp_path / "unmarked.csv", values, 0 * codes)
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match=cause):
        analyze(tmp_path / name, tmp_path / "out", **options)


def test_two_jobs_give_the_same_numbers_without_lsl_or_psychopy(tmp_path):
    runs = [str(write_csv(tmp_path / f"{seed}.csv", *coded_run(10, seed))) for seed in (0, 1)]
    script = (
        "import sys; from flipmark.analysis import analyze;"
        "analyze(sys.argv[2:], sys.argv[1], jobs=2);"
        "assert not {'pylsl', 'psychopy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "two", *runs], check=True)
    two = json.loads((tmp_path / "two" / "results.json").read_text())
    assert two["decoding"] == analyze(runs, tmp_path / "one")["decoding"]
