"""format-1.model is `train` on `coded_run(20)` as a CSV file. It must never be made anew."""

import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from flipmark import InputError
from flipmark.analysis import rank, train
from flipmark.analysis.studies.erp.ranking.model import load_model
from tests.support.recordings import coded_run, write_csv

FIXTURE = Path(__file__).with_name("format-1.model")
ODDBALL = {"1": "standard", "2": "target"}


def changed(tmp_path, change):
    with zipfile.ZipFile(FIXTURE) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    header = json.loads(parts["model.json"])
    change(header, parts)
    with zipfile.ZipFile(tmp_path / "changed.model", "w") as archive:
        for name, content in (parts | {"model.json": json.dumps(header)}).items():
            archive.writestr(name, content)
    return tmp_path / "changed.model"


@pytest.mark.slow
def test_a_model_of_format_1_gives_the_scores_that_it_always_gave(tmp_path):
    results = rank(FIXTURE, write_csv(tmp_path / "run.csv", *coded_run(20, seed=1)), tmp_path)
    expected = json.loads(FIXTURE.with_suffix(".json").read_text())
    np.testing.assert_allclose(pd.read_csv(tmp_path / "events.csv")["score"], expected, atol=2e-3)
    assert results["decoding"]["score"] > 0.9


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda header, _: header.update(format_version=2), "format version 2.*Update flipmark"),
        (lambda header, _: header.update(format_version="one"), "is damaged"),
        (lambda header, _: header.update(format="other"), "not a flipmark model"),
        (lambda header, _: header.update(kind="emotion"), "of the kind 'emotion'"),
        (lambda header, _: header["details"].update(decoder="os.system"), "does not know"),
        (lambda header, _: header["details"].pop("rate_hz"), "'rate_hz' is missing"),
        (lambda header, _: header["details"]["channels"].pop(), "do not fit each other"),
        (lambda header, _: header["arrays"].pop("coef"), "lacks coef"),
        (lambda header, _: header["arrays"].update(coef=[10**9] * 3), "'coef' are not whole"),
        (lambda _, parts: parts.update({"intercept.f64": b"\xff" * 16}), "are not whole"),
        (lambda _, parts: parts.pop("bands.f64"), "is damaged"),
    ],
)
def test_a_model_that_cannot_be_used_is_refused(tmp_path, change, cause):
    with pytest.raises(InputError, match=cause):
        load_model(changed(tmp_path, change))


@pytest.mark.slow
def test_damage_is_refused_or_changes_no_score(tmp_path):
    whole, path, rng = FIXTURE.read_bytes(), tmp_path / "m", np.random.default_rng(0)
    epochs = rng.normal(0, 10, (2, 4, 232))
    expected, refused = load_model(FIXTURE).scores(epochs), 0
    for at in [*range(60), *rng.integers(len(whole), size=40), *range(-700, -1, 7)]:
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :])
        try:
            np.testing.assert_array_equal(load_model(path).scores(epochs), expected)
        except InputError:
            refused += 1
    assert refused > 60
    path.write_bytes(whole[: len(whole) // 2])
    with pytest.raises(InputError, match="cut short"):
        load_model(path)


def test_other_files_are_no_models_and_a_pickle_is_not_run(tmp_path):
    class Touches:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    (tmp_path / "pickled").write_bytes(pickle.dumps(Touches()))
    (tmp_path / "empty").touch()
    np.savez(tmp_path / "arrays.npz", model=np.array([Touches()]))
    for name in ("pickled", "empty", "arrays.npz"):
        with pytest.raises(InputError, match="not a flipmark model"):
            load_model(tmp_path / name)
    assert not (tmp_path / "ran").exists()
    for name in ("missing", "."):
        with pytest.raises(InputError, match="Cannot read the model"):
            load_model(tmp_path / name)


@pytest.mark.slow
def test_a_model_is_never_overwritten_and_holds_no_path(tmp_path):
    run, model = write_csv(tmp_path / "run.csv", *coded_run(20)), tmp_path / "new" / "p300.model"
    train(run, model, labels=ODDBALL)
    before = model.read_bytes()
    with pytest.raises(InputError, match="never overwritten"):
        train(run, model, labels=ODDBALL)
    with pytest.raises(InputError, match="Name a new file"):
        train(run, tmp_path, labels=ODDBALL)
    assert model.read_bytes() == before
    with zipfile.ZipFile(model) as archive:
        assert tmp_path.name not in archive.read("model.json").decode()
