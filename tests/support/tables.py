"""A small sample of each kind of table, what flipmark makes of it, and the ways people save it."""

import csv
import io
import re
import unicodedata

import numpy as np
import openpyxl

import flipmark
from flipmark.analysis.reading.formats.tabular.logs import is_frame_log, read_frame_log
from flipmark.analysis.reading.stated.groups import read_groups
from flipmark.analysis.studies.arousal.picks import read_picks
from flipmark.stimuli.conditions import table_pictures
from flipmark.stimuli.norms import read_norms
from flipmark.tables import number_in
from tests.support.exports import SENSORS

MUSE = ["TP9", "AF7", "AF8", "TP10"]
_ROWS = range(300)


def _uv(count, level=0):
    values = np.random.default_rng(0).normal(level, 20, (len(_ROWS), count))
    return [[f"{value:.3f}" for value in row] for row in values]


def _recording(path, **options):
    found = flipmark.load(path, **options)
    raw, events = found.raw, found.events[["onset", "duration", "label"]]
    channels = {name: np.round(raw.get_data(name)[0] * 1e6, 6).tolist() for name in raw.ch_names}
    return raw.info["sfreq"], dict(sorted(channels.items())), events.fillna(-1).to_dict("list")


def _events(path):
    recording = path.with_name("recording.csv")
    recording.write_text(as_text(SAMPLES["channels"][0]))
    return _recording(recording, events=path)[2]


def _conditions(path):
    for name in ("cat.jpg", "café.png", "dog.jpg"):
        path.with_name(name).touch()
    found = table_pictures("set", path, where={"size": ["1.5"]}, tags=["kind"])
    return {picture.id: sorted(tags.values())[-1] for picture, tags in found.items()}


def _frames(path):
    assert is_frame_log(path)
    log = read_frame_log(path)
    return log.frames.tolist(), log.stamps_s.tolist(), log.surprises


def _rows(text):
    return [line.split(",") for line in text.split()]


SAMPLES = {
    "muselsl": (
        [["timestamps", *MUSE, "Right AUX", "Marker0"]]
        + [[f"{1.7e9 + n / 256:.3f}", *uv, str(n % 50 // 49)] for n, uv in enumerate(_uv(5))],
        _recording,
    ),
    "eeg log": (
        [["local timestamp", *MUSE]]
        + [[f"{1.7e9 + n / 256:.4f}", *uv] for n, uv in enumerate(_uv(4))],
        _recording,
    ),
    "channels": (
        [[*SENSORS, "class"]] + [[*uv, str(n // 100)] for n, uv in enumerate(_uv(14, 4200))],
        _recording,
    ),
    "emotiv": (
        [["Timestamp", "EEG.Counter", *(f"EEG.{name}" for name in SENSORS), "MarkerValueInt"]]
        + [
            [f"{1.7e9 + n / 128:.5f}", str(n % 128), *uv, "7" * (n == 50)]
            for n, uv in enumerate(_uv(14, 4200))
        ],
        _recording,
    ),
    "mind monitor": (
        [["TimeStamp", "Delta_TP9", *(f"RAW_{name}" for name in MUSE), "Elements"]]
        + [
            [f"2024-03-01 12:00:{n / 256:06.3f}", "0.5", *uv, "/Marker/1" * (n == 50)]
            for n, uv in enumerate(_uv(4, 800))
        ],
        _recording,
    ),
    "openbci": (
        [["Sample Index", *(f"EXG Channel {n}" for n in range(8)), "Marker Channel"]]
        + [[str(n % 256), *uv, str(int(n == 50))] for n, uv in enumerate(_uv(8, 50_000))],
        lambda path: _recording(path, device={"rate_hz": 250}),
    ),
    "events": (_rows("onset,duration,label 0.5,0.25,calm 1.0,0.5,café 1.75,,sad"), _events),
    "conditions": (
        _rows("picture,size,kind cat.jpg,1.5,pet café.png,1.5,plæce dog.jpg,2.25,pet"),
        _conditions,
    ),
    "norms": (
        _rows("desc,IAPS,valmn,aromn Café,5760,8.05,3.22 Man,2055,7.5,2.25 Unrated,7000,.,."),
        lambda path: read_norms(path).ratings,
    ),
    "frame log": (
        [["frame ID", "local timestamp", "surprise"]]
        + [[str(n), f"{1.7e9 + n / 25:.2f}", str(int(n == 7))] for n in range(20)],
        _frames,
    ),
    "participants": (_rows("participant,group sub-01,bébé 02,control 10,control"), read_groups),
    "picks": (
        _rows("clip,time_s forêt,12.5 city,95 city,1:35"),
        lambda path: read_picks(path).to_dict("list"),
    ),
}


def as_text(rows, separator=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n", **options).writerows(rows)
    return text.getvalue()


def _with_decimal_commas(rows):
    return [[re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in rows]


def _workbook(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in [["Study 1"], [], *rows]:
        book.active.append([float(c) if re.fullmatch(r"-?[\d.]*\d", c) else c or None for c in row])
    book.save(content)
    return content.getvalue()


def _padded(title, rows):
    return [*(row + [""] * (len(rows[0]) - len(row)) for row in title), *rows]


def _ragged(rows):
    lines = as_text(rows).splitlines()
    return "\n".join(
        line + ",," if n % 3 == 2 else line.rstrip(",") for n, line in enumerate(lines)
    )


def _total(rows):
    """As a spreadsheet adds it: the sum under each column of numbers."""
    _, *columns = zip(*rows[1:], strict=True)
    numbers = ([number_in(cell) or 0 for cell in column] for column in columns)
    return ["Total", *(f"{sum(each):.5f}" if any(each) else "" for each in numbers)]


VARIANTS = {
    "semicolons": lambda rows: as_text(rows, ";"),
    "tabs": lambda rows: as_text(rows, "\t"),
    "bars": lambda rows: as_text(rows, "|"),
    "decimal commas": lambda rows: as_text(_with_decimal_commas(rows), ";"),
    "decimal commas and tabs": lambda rows: as_text(_with_decimal_commas(rows), "\t"),
    "decimal commas in quotes": lambda rows: as_text(_with_decimal_commas(rows)),
    "all in quotes": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL),
    "stated separator": lambda rows: "sep=;\n" + as_text(rows, ";"),
    "byte order mark": lambda rows: as_text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: as_text(rows, "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda rows: as_text(rows).encode("utf-16-le"),
    "cp1252": lambda rows: as_text(rows).encode("cp1252"),
    "accents apart": lambda rows: unicodedata.normalize("NFD", as_text(rows)),
    "cr": lambda rows: as_text(rows).replace("\n", "\r"),
    "no last line end": lambda rows: as_text(rows).rstrip(),
    "capitals": lambda rows: as_text([list(map(str.upper, rows[0])), *rows[1:]]),
    "small letters": lambda rows: as_text([list(map(str.lower, rows[0])), *rows[1:]]),
    "spaces": lambda rows: as_text([[f" {cell}\xa0" for cell in row] for row in rows]),
    "title": lambda rows: "Study 1, pilot\n\n" + as_text(rows),
    "padded title": lambda rows: as_text(_padded([["Study 1"], ["Year", "2024"], []], rows), ";"),
    "dashes under the names": lambda rows: as_text([rows[0], ["-"] * len(rows[0]), *rows[1:]]),
    "empty rows": lambda rows: as_text([[], *rows[:2], ["", ""], [" "], *rows[2:], ["", ""], []]),
    "ragged": _ragged,
    "empty last column": lambda rows: as_text([[*row, ""] for row in rows]),
    "columns reversed": lambda rows: as_text([row[::-1] for row in rows]),
    "remarks": lambda rows: as_text([[*rows[0], "Remark"], *([*row, "ok"] for row in rows[1:])]),
    "total": lambda rows: as_text([*rows, _total(rows)]),
    "total in the last column": lambda rows: as_text([r[::-1] for r in (*rows, _total(rows))]),
    "total under a rule": lambda rows: as_text([*rows, ["---"], [], ["TOTAL:"], []], ";"),
    "total in a workbook": lambda rows: _workbook([*rows, _total(rows)]),
    "markdown": lambda rows: as_text(
        [["", *row, ""] for row in (rows[0], [":--"] * len(rows[0]), *rows[1:])], "|"
    ),
    "padded with NUL": lambda rows: as_text(
        [rows[0], *([cell.ljust(16, "\0") for cell in row] for row in rows[1:])]
    ).encode("cp1252"),
    "closed with ctrl-z": lambda rows: as_text(rows).encode("cp1252") + b"\x1a",
    "zero-width spaces": lambda rows: as_text([[f"{c}\u200b" for c in row] for row in rows]),
    "code fence": lambda rows: f"```csv\n{as_text(rows)}```\n",
    "xlsx": _workbook,
}


def save(folder, content, suffix=".csv"):
    folder.mkdir(exist_ok=True)
    path = folder / f"table{suffix}"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
