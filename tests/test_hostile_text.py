"""Text from a user or a file stays text in pages, XML and tables, and never becomes a path."""

import csv
import json

import pytest
import pyxdf

from flipmark import InputError
from flipmark.analysis import analyze, export_bids
from flipmark.experiments import plan, simulate
from flipmark.streams import Channel, StreamHeader
from flipmark.tables import number_in
from tests.support.browser import headless_chromium
from tests.support.recordings import Session, write_xdf
from tests.support.sessions import rsvp, write_experiment

MARKUP = "<img src=x onerror=alert(1)><svg onload=alert(1)>"
FORMULA = '=HYPERLINK("x")\t@x\n+1'
IDS = ["../../escaped", f"{MARKUP}{FORMULA}", FORMULA]


class Answered(Session):
    def _start_details(self):
        return super()._start_details() | {"task": f"../{MARKUP}", "session": "../..", "run": 1}

    def _sequence(self, number, *more, **named):
        super()._sequence(number, *more, **named)
        self._mark("response/answer", name=MARKUP, answer=FORMULA, scripted=False)
        self._mark("operator/note", text=FORMULA + MARKUP)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    top = tmp_path_factory.mktemp("hostile")
    folder = top / "a" / "b"
    for seed, who in enumerate(IDS):
        session = Answered(20, seed, who, sequences=2, targets=(f"target/{MARKUP}",) * 5)
        session.write(folder / "data" / f"=1+{seed} {MARKUP}.xdf")
    before = set(top.rglob("*"))
    analyze(folder / "data", folder / "out/report", groups=dict(zip(IDS, IDS[::-1], strict=True)))
    export_bids(folder / "data", folder / "out/bids", reference=MARKUP)
    assert all(path.is_relative_to(folder / "out") for path in set(top.rglob("*")) - before)
    return folder / "out"


@pytest.mark.slow
def test_it_is_text_in_every_report_and_each_link_opens_its_own(written):
    results = json.loads((written / "report/results.json").read_text())
    assert [row["participant"] for row in results["quality"]] == IDS
    with headless_chromium() as browser:
        page, dialogs = browser.new_page(), []
        page.on("dialog", lambda dialog: (dialogs.append(dialog.message), dialog.dismiss()))
        for number in range(len(IDS)):
            page.goto((written / "report/report.html").as_uri())
            assert page.locator("svg, script, img[src='x']").count() == 0
            page.locator("td a").nth(number).click()
            assert "/participants/sub-" in page.url
            assert MARKUP in page.inner_text("body")
            assert page.locator("svg, script, img[src='x']").count() == 0
            assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert not dialogs


@pytest.mark.slow
def test_no_cell_of_any_table_is_a_formula(written):
    paths = [*written.rglob("*.csv"), *written.rglob("*.tsv")]
    cells = set()
    for path in paths:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.reader(file, delimiter="," if path.suffix == ".csv" else "\t"))
        assert len({len(row) for row in rows}) == 1, path
        cells.update(cell for row in rows for cell in row)
    assert f"'{FORMULA}" in cells
    assert not [c for c in cells if c.startswith(("=", "+", "-", "@")) and number_in(c) is None]


def test_it_is_text_in_an_xdf_header(tmp_path):
    text = f"</name>]]>&amp;{MARKUP}"
    header = StreamHeader(text, "EEG", 1, 1.0, "float32", text, (Channel(text),))
    ((stream,), _) = pyxdf.load_xdf(write_xdf(tmp_path / "a.xdf", (header, [1.0, 2.0], [[0], [0]])))
    assert stream["info"]["name"] == [text]
    assert stream["info"]["desc"][0]["channels"][0]["channel"][0]["label"] == [text]


def test_neither_an_id_nor_an_experiments_name_steers_a_session_elsewhere(tmp_path):
    path = write_experiment(tmp_path, [rsvp()], name=f"../../{MARKUP}")
    for who in IDS:
        with pytest.raises(InputError, match="becomes part of a file name"):
            plan(path, who)
    files = simulate(path, 1, tmp_path / "out")
    assert all(file.resolve().is_relative_to(tmp_path / "out") for file in files)
