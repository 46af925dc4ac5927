import json
import re
import shutil
import socket

import pandas as pd
import pytest

from flipmark import InputError
from flipmark.analysis import analyze
from flipmark.analysis.cohorts import workers
from tests.support.cluster import killing_a_worker, tables_in, two_workers
from tests.support.recordings import RESPONSE_LATENCY_S, Session, coded_run, write_csv

pytestmark = pytest.mark.slow


def add(folder, number, response_uv=20):
    who = f"{number:02d}"
    return Session(response_uv, number, who, sequences=2).write(folder / f"sub-{who}" / "run.xdf")


def analysed(*arguments, **options):
    """Who was analysed anew."""
    said = []
    analyze(*arguments, progress=said.append, **options)
    return sorted(re.findall(r"Analysed sub-(\w+)", " ".join(said)))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for number in range(1, 7):
        add(folder / "data", number)
    (folder / "data/sub-03/ruined.xdf").write_text("junk")
    groups = [f"sub-0{number}\t{'ab'[number % 2]}" for number in range(1, 7)]
    (folder / "data/participants.tsv").write_text("\n".join(["participant_id\tgroup", *groups]))
    analyze(folder / "data", folder / "out")
    return folder


def test_the_group_and_each_participant_have_a_report(study):
    results = json.loads((study / "out/results.json").read_text())
    assert results["events"] == {"standard": 240, "target": 60}
    assert results["erp"]["p_value"] == pytest.approx(1 / 32)
    assert results["erp"]["peak"]["channel"] == "TP9"
    assert results["erp"]["peak"]["latency_ms"] == pytest.approx(1e3 * RESPONSE_LATENCY_S, abs=40)
    assert results["decoding"]["p_value"] < 0.01
    assert results["groups"]["sizes"] == {"a": 3, "b": 3}
    amplitude = results["groups"]["tests"][-1]
    assert (amplitude["measure"], amplitude["mean of a"]) == (
        "amplitude_uv",
        pytest.approx(15, abs=5),
    )
    assert results["left_out"] == ["Left out: participant 03's ruined.xdf is not a recording."]
    page = (study / "out/report.html").read_text(encoding="utf-8")
    scores = []
    for row in results["quality"]:
        assert f'href="{row["report"]}"' in page
        own = json.loads((study / "out" / row["report"]).with_name("results.json").read_text())
        scores.append(own["decoding"]["score"])
        assert results["participants"][row["participant"]]["score"] == scores[-1]
    assert results["decoding"]["score"] == pytest.approx(sum(scores) / 6)
    assert str(study) not in page + json.dumps(results)


@pytest.mark.usefixtures("undrawn")
def test_only_what_has_changed_is_analysed_again(study, tmp_path):
    for name in ("data", "out"):
        shutil.copytree(study / name, tmp_path / name, copy_function=shutil.copy)
    data, out = tmp_path / "data", tmp_path / "out"
    assert analysed(data, out) == []

    add(data, 7)
    add(tmp_path, 2, response_uv=0).replace(data / "sub-02/run.xdf")
    (out / "participants/sub-04/waves.csv").unlink()
    next((out / ".cache").glob("sub-05.value*")).write_text("ruined")
    assert analysed(data, out) == ["02", "04", "05", "07"]

    for who in ("03", "04", "05", "06", "07"):
        shutil.rmtree(data / f"sub-{who}")
    assert analysed(data, out) == []
    assert not [*out.glob("participants/sub-07"), *out.glob(".cache/sub-07*")]
    assert "The grand average has no test" in (out / "report.html").read_text(encoding="utf-8")
    assert analysed(data, out, labels={"target": "target/craft"}) == ["01", "02"]


@pytest.fixture(scope="module")
def four(study):
    """Their folders, and what one job makes of them."""
    folders = sorted(study.glob("data/sub-*"))[:4]
    shutil.copytree(study / "out", study / "four")
    analyze(folders, study / "four")
    return folders, tables_in(study / "four")


def test_two_jobs_give_the_same_numbers(four, tmp_path):
    analyze(four[0], tmp_path, jobs=2)
    assert tables_in(tmp_path) == four[1]


def test_a_cluster_gives_the_same_numbers_though_a_worker_is_killed(four, tmp_path):
    with two_workers() as client:
        progress, killed = killing_a_worker(client, lambda said: said.startswith("Analysed"))
        analyze(four[0], tmp_path, cluster=client.scheduler.address, progress=progress)
    assert killed
    assert tables_in(tmp_path) == four[1]


def test_a_scheduler_that_does_not_answer_is_named(study, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as unanswering:
        unanswering.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswering.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            analyze(study / "data", tmp_path, cluster=address)


def test_a_table_says_whose_the_folders_are_and_a_file_holds_the_settings(tmp_path):
    for seed, who in enumerate(["Ann", "P2", "unmarked"]):
        (tmp_path / "data" / who).mkdir(parents=True)
        values, codes = coded_run(20, seed, events=40)
        write_csv(tmp_path / "data" / who / "run.csv", values, codes * (who != "unmarked"))
    (tmp_path / "data/Participants.csv").write_text("ID;Age\nann;30\nP2;31\nunmarked;32\n")
    settings = tmp_path / "analysis.yaml"
    settings.write_text("version: 1\nlabels: {1: standard, 2: target}\nclean: faster\n")
    results = analyze(tmp_path / "data", tmp_path / "data/report", settings=settings, clean="none")
    assert list(results["participants"]) == ["ann", "P2"]
    assert results["events"] == {"standard": 64, "target": 16}
    assert "cleaning" not in results
    assert "participant unmarked. run.csv holds no event" in results["left_out"][0]
    assert len(pd.read_csv(tmp_path / "data/report/quality.csv")) == 2


def test_the_users_own_table_is_not_written_over(study, tmp_path):
    text = "onset,label\n" + "".join(f"{n},{'ab'[n % 3 // 2]}\n" for n in range(2, 20))
    (tmp_path / "events.csv").write_text(text)
    with pytest.raises(InputError, match=r"events\.csv, which would replace yours"):
        analyze(study / "data/sub-01", tmp_path, events=tmp_path / "events.csv")
    assert (tmp_path / "events.csv").read_text() == text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("version: 1\nlables: {1: a}", "line 2.*Did you mean 'labels'"),
        ("version: 2", "line 1.*upgrade flipmark"),
        ("jobs: 2", "'version' is missing"),
        ("version: 1\ndevice:\n  rate_hz: fast", "line 3.*'fast'"),
        ("version: 1\nevents: gone.csv", r"gone\.csv is no file"),
        ("- 1", "no settings"),
    ],
)
def test_faulty_settings_are_named(study, tmp_path, text, cause):
    (tmp_path / "analysis.yaml").write_text(text)
    with pytest.raises(InputError, match=cause):
        analyze(study / "data", tmp_path, settings=tmp_path / "analysis.yaml")
