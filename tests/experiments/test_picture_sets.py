import hashlib
import os

import numpy as np
import openpyxl
import pytest
from PIL import Image

from flipmark import InputError
from flipmark.experiments import check, simulate
from flipmark.experiments.definition.loader import load_experiment
from flipmark.stimuli.pictures import SELECTED_BY, folder_pictures, generated_pictures
from flipmark.stimuli.summaries import luminance
from tests.support.pictures import noisy, plain, write_set
from tests.support.sessions import details_in, rsvp, write_experiment

ROWS = [
    ["Image File", "kind", "level", "has a face"],
    ["all/000.png ", "Cat", 1, True],
    ["all\\001.PNG", " cat", 2.5, None],
    ["all/002", "dog", 1, False],
    ["more/000.png", "dog", 2.5, None],
    ["all/000.png", "dog", 3, None],
]


@pytest.fixture
def folder(tmp_path):
    write_set(tmp_path, "all", [plain("red"), plain("green"), plain("blue")])
    write_set(tmp_path, "more", [plain("white")])
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.save(tmp_path / "table.xlsx")
    lines = [";".join(str(cell if cell is not None else "") for cell in row) for row in ROWS]
    (tmp_path / "table.csv").write_text("\n".join(lines).replace("2.5", "2,5"), "utf-8-sig")
    return tmp_path


def with_set(folder, /, **settings):
    return write_experiment(folder, [rsvp(targets={})], stimuli={"rocks": settings})


@pytest.mark.parametrize("table", ["table.csv", "table.xlsx"])
@pytest.mark.parametrize(
    ("where", "files"),
    [
        ({"kind": "cat"}, ["000.png", "001.png"]),
        ({"Level": 2.5, "kind": ["cat", "dog"]}, ["001.png", "000.png"]),
        ({"has a face": False}, ["002.png"]),
        ({"has a face": ""}, ["001.png", "more/000.png", "all/000.png"]),
        ({}, ["all/000.png", "001.png", "002.png", "more/000.png"]),
    ],
)
def test_rows_are_selected_by_their_values(folder, table, where, files):
    experiment = load_experiment(with_set(folder, table=table, where=where), decode_pictures=True)
    assert [picture.id for picture in experiment.pictures["rocks"]] == [f"rocks/{f}" for f in files]


def test_the_other_columns_are_tags(folder):
    tags = load_experiment(with_set(folder, table="table.xlsx", where={"kind": "cat"})).tags
    assert tags["rocks/001.png"] == {"level": "2.5", "has a face": "", f"{SELECTED_BY}kind": "cat"}


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"where": {"knd": "cat"}}, "no column 'knd'. Did you mean 'kind'"),
        ({"where": {"kind": "dgo"}}, "'dgo' in the column 'kind'"),
        ({"column": "kind"}, "row 4, column 'kind': there is no file 'dog'"),
        ({"column": "has a face"}, "row 3, column 'has a face': the cell is empty"),
        ({"table": "gone.xlsx"}, "gone.xlsx: No such file"),
        ({"likeness": 0.5}, "belongs to 'generate: contours'"),
        ({"table": None, "folder": "all", "tags": ["kind"]}, "needs a conditions table"),
    ],
)
def test_a_fault_is_named(folder, settings, said):
    with pytest.raises(InputError, match=said):
        load_experiment(with_set(folder, **{"table": "table.csv"} | settings))


def test_a_recording_has_each_files_name_and_hash_but_not_its_path(folder):
    experiment = with_set(folder, table=str(folder / "table.csv"), where={"level": 1}, match=True)
    (path,) = simulate(experiment, 1, folder / "out")
    assert details_in(path, "session/start")[0]["stimuli"] == {
        f"rocks/{name}": hashlib.sha256((folder / "all" / name).read_bytes()).hexdigest()
        for name in ("000.png", "002.png")
    }
    assert str(folder).encode() not in path.read_bytes()


def test_matched_pictures_share_luminance_and_contrast(tmp_path):
    rng = np.random.default_rng(0)
    sets = {
        "rocks": write_set(tmp_path, "rocks", [noisy(rng, 60, 10), noisy(rng, 100, 40)]),
        "craft": {"generate": "contours", "count": 2},
    }
    sets = {name: settings | {"match": True} for name, settings in sets.items()}
    pictures = load_experiment(write_experiment(tmp_path, stimuli=sets)).pictures
    lights = [luminance(np.asarray(p.load((400, 400)))) for s in pictures.values() for p in s]
    for values in ([light.mean() for light in lights], [light.std() for light in lights]):
        assert max(values) / min(values) < 1.02


def test_a_large_file_is_decoded_once_until_it_changes(tmp_path, monkeypatch):
    def save(level):
        levels = np.random.default_rng(0).integers(level, level + 50, (400, 400), np.uint8)
        Image.fromarray(levels).save(tmp_path / "a.bmp")
        os.utime(tmp_path / "a.bmp", (1e9 + level, 1e9 + level))

    def measured():
        (picture,) = folder_pictures("set", tmp_path)
        return picture.summary().luminance_and_contrast(0.0)[0], picture.sha256()

    save(20)
    first = measured()
    with monkeypatch.context() as patch:
        patch.delattr(Image, "open")
        assert measured() == first
    save(200)
    assert measured()[0] > 5 * first[0]
    assert measured()[1] != first[1]


def test_degrees_become_pixels(tmp_path):
    display = {"picture_size": "10°", "width": "40 cm", "distance": "573 mm"}
    section = load_experiment(write_experiment(tmp_path, display=display)).file.display
    assert section.picture_height_px((2000, 1000)) == pytest.approx(501.3, abs=0.1)
    found = check(write_experiment(tmp_path, display=display | {"picture_size": "40 deg"}))
    assert "shrunk to fit" in found["warnings"][0]
    with pytest.raises(InputError, match="width: 53 cm"):
        load_experiment(write_experiment(tmp_path, display={"picture_size": "10 deg"}))


@pytest.mark.slow
def test_contours_grow_like_their_target_and_keep_their_histogram():
    def lights(name, likeness, family=3):
        plots = generated_pictures(name, "contours", 4, 1, family=family, likeness=likeness)
        return [luminance(np.asarray(plot.load((640, 480)))).ravel() for plot in plots]

    target = lights("target", (1, 1))[0]
    assert np.array_equal(target, lights("again", (1, 1))[2])
    for likeness in ((0.85, 0.95), (0.5, 0.65), (0, 0.15)):
        plots = lights("plots", likeness)
        mean = np.mean([np.corrcoef(target, plot)[0, 1] for plot in plots])
        assert likeness[0] - 0.1 < mean < likeness[1] + 0.05
        for plot in plots:
            assert (plot.mean(), plot.std()) == pytest.approx((target.mean(), target.std()), 1e-3)
    assert np.corrcoef(target, lights("target", (1, 1), family=4)[0])[0, 1] < 0.6
