import base64
import hashlib
import io
import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from sklearn.metrics import roc_auc_score

import flipmark
from flipmark import InputError
from flipmark.analysis import rank, train
from flipmark.cli.commands.rank import draw_generated
from flipmark.experiments import simulate
from flipmark.streams import Channel, StreamHeader
from tests.support import commands
from tests.support.recordings import START_S, Session, coded_run, write_csv, write_xdf
from tests.support.sessions import rsvp, write_experiment

pytestmark = pytest.mark.slow

ODDBALL = {"1": "standard", "2": "target"}
PLOTS = {"plots": {"generate": "contours", "count": 80, "family": 2, "likeness": [0, 1]}}


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """(the model, its training file)"""
    folder = tmp_path_factory.mktemp("trained")
    run = Session(20).write(folder / "run.xdf")
    train(run, folder / "p300.model")
    return folder / "p300.model", run


def page(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def embedded(folder):
    found = re.findall(r'data:image/jpeg;base64,([^"]+)" alt="\d+\. ([^"]+)"', page(folder))
    return {name: Image.open(io.BytesIO(base64.b64decode(content))) for content, name in found}


def warned(results, words):
    return any(words in warning for warning in results["warnings"])


def simulated(folder, effect, step, **top):
    folder.mkdir()
    (path,) = simulate(write_experiment(folder, [step], **top), 1, folder, effect=effect)
    return path


@pytest.mark.usefixtures("undrawn")
def test_favourites_come_on_top_at_another_rate_and_not_where_none_was_planted(tmp_path):
    slow = rsvp(sequences=6, images=30, targets={"craft": 6}, show="500 ms", blank="500 ms")
    fast = rsvp(sequences=1, repetitions=5, images=80, standard="plots", targets={})
    fast["rsvp"] |= {"show": "150 ms", "blank": "150 ms", "rest": "2 s", "ask_count": False}
    model = tmp_path / "slow.model"
    done = commands.flipmark(
        "train", simulated(tmp_path / "slow", 2, slow), "--out", model, "--json"
    )
    assert json.loads(done.stdout)["decoding"]["score"] > 0.8

    def favourites_in(out, session):
        truth = json.loads((tmp_path / session / "truth.json").read_text())["participants"]["01"]
        ranking = pd.read_csv(out / "ranking.csv")
        assert (ranking["rank"].tolist(), set(ranking["showings"])) == ([*range(1, 81)], {5})
        return ranking["stimulus"].isin(truth["favourites"]), ranking

    planted = simulated(tmp_path / "fast", 2.5, fast, stimuli=PLOTS)
    done = commands.flipmark("rank", model, planted, "--out", tmp_path / "a", "--json")
    results = json.loads(done.stdout)
    is_favourite, ranking = favourites_in(tmp_path / "a", "fast")
    assert roc_auc_score(is_favourite, ranking["score"]) > 0.95
    assert is_favourite[: is_favourite.sum()].mean() >= 0.75
    assert "decoding" not in results
    assert results["seen_in_training"] == []
    assert list(embedded(tmp_path / "a")) == [*ranking["stimulus"][:48], *ranking["stimulus"][-12:]]

    rank(model, simulated(tmp_path / "none", 0, fast, stimuli=PLOTS), tmp_path / "b")
    is_favourite, ranking = favourites_in(tmp_path / "b", "none")
    assert roc_auc_score(is_favourite, ranking["score"]) < 0.7
    assert not embedded(tmp_path / "b")

    session, name = flipmark.load(planted).metadata, ranking["stimulus"][0]
    assert draw_generated(session, name) is not None
    assert draw_generated(session | {"seed": session["seed"] + 1}, name) is None
    assert draw_generated({}, name) is None


def test_labels_give_an_auc_and_showings_are_pooled(trained, tmp_path):
    session = Session(10, seed=1, participant="02", sequences=1, repetitions=4)
    results = rank(trained[0], session.write(tmp_path / "run.xdf"), tmp_path)
    events, ranking = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("events", "ranking"))
    decoding = results["decoding"]
    assert decoding["score"] == pytest.approx(
        roc_auc_score(events["label"] == "target", events["score"])
    )
    assert decoding["picture_score"] > decoding["score"] > 0.75
    assert (decoding["held_out"], decoding["p_value"] < 0.01) == ("recording", True)
    means = events.groupby("stimulus")["score"].mean().sort_values(ascending=False)
    assert ranking["stimulus"].tolist() == means.index.tolist()
    assert warned(results, "trained on participant 01, not on 02")


def test_noise_is_called_noise(trained, tmp_path):
    run = Session(0, seed=2).write(tmp_path / "run.xdf")
    assert rank(trained[0], run, tmp_path)["decoding"]["p_value"] > 0.05
    assert "no better than chance" in page(tmp_path)
    assert warned(train(run, tmp_path / "noise.model"), "not shown to beat chance")
    assert warned(rank(tmp_path / "noise.model", trained[1], tmp_path), "the order may be noise")


def test_a_training_file_is_known_again_and_gives_no_test(trained, tmp_path):
    model, run = trained
    cut = tmp_path / "cut.xdf"
    cut.write_bytes(run.read_bytes()[:-20])
    results = rank(model, cut, tmp_path)
    assert results["seen_in_training"] == ["cut.xdf"]
    assert (results["decoding"]["held_out"], results["decoding"]["p_value"]) == ("nothing", None)
    assert "THE MODEL WAS TRAINED ON cut.xdf" in page(tmp_path).partition("be trusted?")[0]

    mixed = rank(model, [run, Session(0, seed=2).write(tmp_path / "new.xdf")], tmp_path)
    assert (mixed["decoding"]["events"], mixed["decoding"]["optimistic"]) == (100, False)
    assert mixed["decoding"]["score"] < 0.65


def test_every_event_of_an_unlabelled_csv_is_ranked_even_with_a_flat_channel(trained, tmp_path):
    values, codes = coded_run(20, seed=3)
    values[:, 1], codes[3] = 5.0, 1
    values[-600:-590, 2] += 900
    results = rank(trained[0], write_csv(tmp_path / "run.csv", values, 7 * (codes > 0)), tmp_path)
    events = pd.read_csv(tmp_path / "events.csv")
    assert roc_auc_score(codes[codes > 0][1:] == 2, events["score"][1:]) > 0.9
    ranking = pd.read_csv(tmp_path / "ranking.csv")
    assert ranking["showings"].tolist() == [1] * 100 + [0]
    assert events["status"].iloc[[0, 1, -1]].tolist() == ["edge", "kept", "amplitude"]
    assert warned(results, "without AF7")
    assert warned(results, "No score for 1 event")


def test_of_three_classes_the_last_is_ranked_first(tmp_path):
    runs = []
    for seed in (0, 1):
        values, codes = coded_run(20, seed)
        codes[np.flatnonzero(codes == 1)[::3]] = 3
        runs.append(write_csv(tmp_path / f"{seed}.csv", values, codes))
    train(runs[0], tmp_path / "m", labels={"1": "rock", "3": "sand", "2": "=<b>rover"})
    assert rank(tmp_path / "m", runs[1], tmp_path)["decoding"]["score"] > 0.9
    assert "<b>rover" not in page(tmp_path)
    assert pd.read_csv(tmp_path / "ranking.csv")["label"][0] == "'=<b>rover"


def amplifier(path, channels, rate_hz, values):
    labels = tuple(Channel(name, "microvolts") for name in channels)
    header = StreamHeader("Amp", "EEG", len(labels), rate_hz, "float32", channels=labels)
    stamps_s = START_S + np.arange(len(values)) / rate_hz
    markers = StreamHeader("Codes", "Markers", 1, 0, "int32"), stamps_s[[300, 600]], [[1], [2]]
    return write_xdf(path, (header, stamps_s, values), markers)


def test_channels_are_matched_by_name_and_a_mismatch_is_named(trained, tmp_path):
    names = np.array(["TP9", "AF7", "AF8", "TP10", "Cz"])
    values = np.random.default_rng(0).normal(0, 10, (1500, 5))

    def scores(columns, rate_hz=256):
        path = amplifier(
            tmp_path / f"{columns}{rate_hz}.xdf", names[columns], rate_hz, values[:, columns]
        )
        rank(trained[0], path, tmp_path)
        return pd.read_csv(tmp_path / "events.csv")["score"].tolist()

    assert scores([0, 1, 2, 3]) == scores([4, 3, 2, 1, 0])
    with pytest.raises(InputError, match=r"lacks TP9 \(it has AF7.*256 Hz.*250 Hz"):
        scores([1, 2, 3, 4], 250)


@pytest.mark.parametrize("licensed", [False, True])
def test_the_gallery_shows_only_the_recorded_files_and_none_that_is_licensed(
    trained, tmp_path, licensed
):
    folder, hashes = tmp_path / "pictures", {}
    (folder / "below").mkdir(parents=True)
    for number in (1, 2, 3, 4):
        Image.new("L", (900, 300), 50 * number).save(folder / f"{number}.png")
        hashes[f"rocks/{number}"] = hashlib.sha256(
            (folder / f"{number}.png").read_bytes()
        ).hexdigest()
    shutil.move(folder / "2.png", folder / "below" / "renamed.png")
    Image.new("L", (900, 300), 0).save(folder / "3.png")
    hashes["bought/copy-of-4.png"] = hashes["rocks/4"]
    sets = {"rocks": {"folder": "x", "licensed": licensed}, "bought": {"licensed": True}}
    session = Session(20, seed=1, metadata={"stimuli": hashes, "experiment": {"stimuli": sets}})
    rank(trained[0], session.write(tmp_path / "run.xdf"), tmp_path, stimuli=folder)
    shown = {name: (im.size, im.getpixel((9, 9))[0]) for name, im in embedded(tmp_path).items()}
    assert shown == ({} if licensed else {"rocks/1": ((200, 67), 50), "rocks/2": ((200, 67), 100)})
    assert "Licensed pictures are never embedded" in page(tmp_path)
    assert str(tmp_path) not in page(tmp_path)


@pytest.mark.parametrize(
    ("session", "cause"),
    [
        (Session(targets=()), "nothing to tell apart"),
        (Session(targets=("target",)), "'target' has 4 whole epochs"),
        (Session(sequences=1, cut_short=True), "No sequence was completed"),
    ],
)
def test_too_little_to_train_on_leaves_no_model(tmp_path, session, cause):
    with pytest.raises(InputError, match=cause):
        train(session.write(tmp_path / "run.xdf"), tmp_path / "m")
    assert not (tmp_path / "m").exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"stimuli": "nowhere"}, "no folder"), ({"labels": {"7": "face"}}, "has only")],
)
def test_bad_options_of_rank(trained, tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        rank(*trained, tmp_path, **options)
