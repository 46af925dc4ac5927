"""Sets picked from IAPS and OASIS, on invented tables in the layout of the real ones."""

import os

import numpy as np
import pytest
from PIL import Image

from flipmark.errors import InputError
from flipmark.experiments import check, simulate
from flipmark.experiments.definition.loader import load_experiment
from tests.support.emotion import pictures, write_blocks
from tests.support.pictures import noisy, write_set
from tests.support.sessions import details_in

IAPS_ROWS = [
    ("Lake", "5760", "8.0", "3.0"),
    ("Man", "2055.1", "7.0", "2.0"),
    ("Twice", "1610", "5.0", "3.0"),
    ("Twice", "1610", "8.0", "3.0"),
    ('"Grave', "9220", "2.0", "4.0"),
    ("Unrated", "7000", ".", "."),
    ("NoFile", "5000", "7.0", "2.5"),
]
SECOND = ".\t.\t5\t2"
DOMINANCE = {"5760": "7.5\t2\t.\t.", "9220": ".\t.\t.\t."}
IAPS = "\r\n".join(
    ["International Affective Picture System", "", "All subjects", "", "Valence, arousal", "", ""]
    + ["desc\tIAPS\tvalmn\tvalsd\taromn\tarosd\tdom1mn\tdom1sd\tdom2mn\tdom2sd\tset"]
    + [f"{d}\t{n}\t{v}\t1.5\t{a}\t2.1\t{DOMINANCE.get(n, SECOND)}\t1" for d, n, v, a in IAPS_ROWS]
)
OASIS = (
    ",Theme,Category,Source,Valence_mean,Valence_SD,Valence_N,Arousal_mean,Arousal_SD,Arousal_N\r"
    "I1,Acorns 1,Object,Pixabay,4.7,0.9,102,2.3,1.6,101\r"
    "I2,Dog 6 ,Animal,Pixabay,6.5,0.8,102,5.0,1.6,101\r"
)
BY_IAPS = {"folder": "set", "norms": "iaps.txt"}
BY_OASIS = {"folder": "open", "norms": "oasis.csv"}


@pytest.fixture
def study(tmp_path):
    (tmp_path / "iaps.txt").write_bytes(IAPS.encode())
    (tmp_path / "oasis.csv").write_bytes(OASIS.encode())
    names = ["5760.JPG", "2055.1.jpg", "more/1610.jpg", "more/9220.jpg", "7000.jpg"]
    for name in [*(f"set/{name}" for name in names), "open/Acorns 1.jpg", "open/Dog 6.jpg"]:
        (tmp_path / name).parent.mkdir(exist_ok=True, parents=True)
        noisy(np.random.default_rng(list(name.encode())), 120).save(tmp_path / name, "JPEG")
    return tmp_path


def with_set(study, section):
    return write_blocks(study, pictures(blocks="calm", images=1), stimuli={"calm": section})


@pytest.mark.parametrize(
    ("section", "files", "licensed"),
    [
        ({"folder": "set", "ids": [2055.1, 1610]}, ["1610.jpg", "2055.1.jpg"], True),
        ({"folder": "set/more"}, ["1610.jpg", "9220.jpg"], True),
        ({"folder": "set/more", "licensed": False}, ["1610.jpg", "9220.jpg"], False),
        (BY_IAPS | {"valence": [6, 9]}, ["1610.jpg", "2055.1.jpg", "5760.JPG"], True),
        (BY_IAPS | {"valence": [6.4, 6.6]}, ["1610.jpg"], True),
        (BY_IAPS | {"valence": [5, 9], "count": 1}, ["2055.1.jpg"], True),
        (BY_IAPS | {"valence": [1, 7], "arousal": [3.5, 9]}, ["9220.jpg"], True),
        (BY_IAPS | {"dominance": [7, 9]}, ["5760.JPG"], True),
        (BY_IAPS | {"dominance": [1, 6]}, ["1610.jpg", "2055.1.jpg"], True),
        (BY_IAPS | {"valence": [7, 9], "ranges": {"DOM2MN": [4, 6]}}, ["2055.1.jpg"], True),
        (BY_OASIS | {"ranges": {"Valence SD": [0.85, 12]}}, ["Acorns 1.jpg"], False),
        (BY_OASIS | {"valence": [6, 7]}, ["Dog 6.jpg"], False),
        (BY_OASIS | {"ids": ["I1"]}, ["Acorns 1.jpg"], False),
        ({"folder": "open", "ids": ["dog 6"], "licensed": True}, ["Dog 6.jpg"], True),
    ],
)
def test_a_set_is_picked(study, section, files, licensed):
    experiment = load_experiment(with_set(study, section))
    assert [picture.id for picture in experiment.pictures["calm"]] == [f"calm/{f}" for f in files]
    assert experiment.file.stimuli["calm"].licensed is licensed


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"folder": "set", "ids": [5760, 1234]}, "no picture for 1 of the ids: 1234"),
        ({"folder": "gone", "ids": [5760]}, "is no folder"),
        ({"folder": "set", "valence": [1, 3]}, "Add 'norms: PATH'"),
        (BY_IAPS | {"ranges": {"valds": [0, 2]}}, "Did you mean 'valsd'"),
        (BY_IAPS | {"ranges": {"desc": [0, 2]}}, "A range needs a column of numbers"),
        (BY_OASIS | {"dominance": [1, 3]}, "has no column 'dominance'"),
        (BY_IAPS, "Say what to pick"),
        (BY_IAPS | {"valence": [3, 4]}, "valence 2.00 to 8.00"),
        (BY_IAPS | {"valence": [6, 9], "count": 18}, "only 3 picture"),
        (BY_IAPS | {"valence": [6, 9], "licensed": False}, "may not be published"),
        (BY_IAPS | {"valence": [6, 9], "folder": "open"}, "must keep their names"),
        (BY_IAPS | {"valence": [6, 9], "norms": "set/7000.jpg"}, "is not a table"),
        (BY_OASIS | {"valence": [6, 9]}, "OASIS is rated from 1 to 7"),
    ],
)
def test_a_wrong_pick_is_explained(study, section, message):
    with pytest.raises(InputError, match=message):
        load_experiment(with_set(study, section))


def test_the_recording_says_licensed_and_holds_no_full_path(study):
    section = {"folder": str(study / "set"), "norms": str(study / "iaps.txt"), "valence": [6, 9]}
    (path,) = simulate(with_set(study, section), 1, study / "out")
    (start,) = details_in(path, "session/start")
    assert start["experiment"]["stimuli"]["calm"]["licensed"] is True
    assert start["placeholder_pictures"] is False
    assert str(study).encode() not in path.read_bytes()


@pytest.mark.parametrize("licensed", [True, False])
def test_nothing_of_a_licensed_picture_is_cached(tmp_path, monkeypatch, licensed):
    monkeypatch.setenv("FLIPMARK_CONFIG", str(tmp_path / "config"))
    large = Image.fromarray(np.random.default_rng(0).integers(0, 256, (300, 400), np.uint8))
    section = write_set(tmp_path, "calm", [large]) | {"licensed": licensed, "match": True}
    os.utime(tmp_path / "calm" / "000.png", (1e9, 1e9))
    check(with_set(tmp_path, section))
    assert (tmp_path / "config").exists() is not licensed


def test_check_finds_sets_that_overlap_or_differ_in_light(study):
    sets = {"calm": BY_IAPS | {"valence": [6, 9]}, "sad": BY_IAPS | {"valence": [1, 7]}}
    found = check(write_blocks(study, pictures(images=3, order="shuffled"), stimuli=sets))
    assert any("2 picture(s) are shown under more than one" in w for w in found["warnings"])
    rng = np.random.default_rng(0)
    sets = {
        name: write_set(study, name, [noisy(rng, level) for _ in range(10)])
        for name, level in (("calm", 170), ("sad", 70))
    }
    confounds = check(write_blocks(study, pictures(images=10), stimuli=sets))["audits"]["confounds"]
    assert "'calm' can be told from 'sad' by luminance" in confounds["text"]
