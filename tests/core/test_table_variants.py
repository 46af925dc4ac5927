"""Every kind of table, saved in every ordinary way, gives the clean file's result."""

import zipfile

import pytest

from flipmark import InputError
from flipmark.stimuli.conditions import table_pictures
from flipmark.tables import number_in, read_table, source
from tests.support.tables import SAMPLES, VARIANTS, as_text, save


@pytest.mark.slow
@pytest.mark.parametrize("kind", SAMPLES)
def test_every_variant_gives_the_clean_result(tmp_path, kind):
    rows, read = SAMPLES[kind]
    clean = read(save(tmp_path, as_text(rows)))
    assert clean
    different = []
    for name, variant in VARIANTS.items():
        try:
            found = read(
                save(
                    tmp_path / name,
                    variant(rows),
                    ".xlsx" if name.endswith(("xlsx", "workbook")) else ".CSV",
                )
            )
        except InputError as error:
            found = error
        if found != clean:
            different.append((name, str(found)[:200]))
    assert not different


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        (
            "events",
            "onset,duration,label\nms,ms,\n500,250,calm\n",
            "line 2: this is a row of units",
        ),
        ("events", 'onset,label\n"1,250",calm\n', "line 2.*write 1250 or 1.250"),
        ("events", "onset,duration,label\n0,5,0,25,calm\n", "line 2: the row has more cells"),
        ("events", "onset,label,Label\n1,calm,sad\n", "two columns called 'label'"),
        ("events", "onset,label\n#DIV/0!,calm\n", "line 2: the onset is '#DIV/0!'"),
        ("events", "onset,duration (ms),label\n1,250,calm\n", r"'duration \(ms\)'. Give it in s"),
        ("events", "file,onset,label\nrecording,1,a\n,2,b\n", "line 3: the file is empty"),
        ("norms", "IAPS,valmn,aromn\n5760,805,322\n", "line 2: the valmn is '805'"),
        ("events", "", "is empty"),
        ("norms", "IAPS,valmn,aromn\n1,about 5,3\n", "line 2: the valmn is 'about 5'"),
        ("frame log", "frame,timestamp\n1,01/02/2024 10:00\n2,01/02/2024 10:01\n", "line 2"),
        ("muselsl", "timestamps,TP9\n1,000,2,5\n1,004,3,5\n", "line 2: the row has more cells"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_cause(tmp_path, kind, text, cause):
    with pytest.raises(InputError, match=cause):
        SAMPLES[kind][1](save(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ('a,b\n"1,250",x\n2.5,x\n', [1250, 2.5]),
        ("a;b\n1.250;x\n2,5;x\n", [1250, 2.5]),
        ("a;b\n1,250;x\n2,500;x\n", [1.25, 2.5]),
        ("a;b\n1.250;x\n2.500;x\n", [1.25, 2.5]),
        ("a;b\n1.250,5;x\n1\u202f250,5;x\n", [1250.5, 1250.5]),
        ("a,b\n1'250.5,x\n\u22122.5e1,x\n\uff11\uff0e\uff15,x\n", [1250.5, -25, 1.5]),
    ],
)
def test_the_other_numbers_tell_thousands_from_decimals(tmp_path, text, numbers):
    assert read_table(save(tmp_path, text))["a"].tolist() == numbers


@pytest.mark.parametrize("cell", ["1,250", "1,2,3", "1.2.3", "12 5", "inf", "1_000", ""])
def test_what_is_no_certain_number_is_none(cell):
    assert number_in(cell) is None


def test_ids_and_names_in_other_spellings_are_the_same(tmp_path):
    def read(kind, text):
        return SAMPLES[kind][1](save(tmp_path, text))

    ids = read("norms", "IAPS;valmn;aromn\n5.760;8,5;3\n2055,1;7;2\n1.61e+03;5;3\n")
    assert list(ids) == ["5760", "2055.1", "1610"]
    groups = read("participants", "id,group\n1,CONTROL\n2,control.\n3,control\n4,A\n5,a\n")
    assert list(groups.values()) == ["control", "control", "control", "A", "a"]
    tags = read("conditions", "picture,size,kind\ncat.jpg,1.5,PET\ndog.jpg,2,pet\n")
    assert tags == {"set/cat.jpg": "pet"}


@pytest.mark.parametrize(
    ("data", "closing"),
    [
        ("onset,label\n1,a\n2,b\n", "Total,2 events\nMean,\nSD,\n"),
        ("id,group\nP1,old\nP2,young\n", "total,2\n"),
        ("id\n1\n2\n", "Total (n = 2)\n"),
        ("file,kind,size\na.jpg,cat,1\nb.jpg,dog,2\n", "Mean,,1.5\n"),
        ("clip;time\na;1:35\nb;0:10\n", "Gesamt;1:45\n"),
        ("time,clip\n1,a\n2,b\n", "3,total\n"),
        ("onset,label\n1,a\n2,b\n3,sum\n", ""),
        ("onset,label\n1,a\n2,Total\n", "Total,\n"),
        ("label,onset,duration\nkind,1,1\nmean,2,\n", ""),
        ("label,onset\nTotal,1\nPartial,2\nTotal,3\n", ""),
        ("look,file\nOdd,1.jpg\nAverage,2.jpg\n", ""),
        ("onset,label,stimulus\n1,part,a.jpg\n2,Total,\n", ""),
    ],
)
def test_closing_totals_are_left_out_and_labels_like_them_are_kept(tmp_path, data, closing):
    table = read_table(save(tmp_path, data + closing), as_text=True)
    assert list(table.index) == list(range(2, data.count("\n") + 1))


def test_events_as_they_are_pasted_together(tmp_path):
    names = "File,Onset (s),duration_s,Label\n"
    text = f"{names}recording.csv,0.5,0.25,1\n{names}RECORDING.CSV,1,0.5,1.0\nother.csv,2,1,2\n"
    events = SAMPLES["events"][1](save(tmp_path, text))
    assert events == {"onset": [0.5, 1], "duration": [0.25, 0.5], "label": ["1", "1"]}


def test_ids_as_spreadsheets_keep_them(tmp_path):
    text = 'id,group\n\'01,old\n="02",young\n3.0,old\n4,-\nid,group\n5,young\n'
    groups = SAMPLES["participants"][1](save(tmp_path, text))
    assert groups == {"1": "old", "2": "young", "3": "old", "5": "young"}


def test_where_picks_every_spelling_of_its_value(tmp_path):
    cells = ["eating out.", "Eating  out", "eating out", "walking"]
    for number in range(4):
        (tmp_path / f"{number}.jpg").touch()
    path = save(tmp_path, as_text([["file", "activity"], *enumerate(cells)]))
    found = table_pictures("set", path, where={"activity": ["eating out"]})
    assert [picture.id for picture in found] == ["set/0.jpg", "set/1.jpg", "set/2.jpg"]


def test_a_workbook_that_unpacks_past_the_limit_is_not_opened(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_WORKBOOK_BYTES", 1_000_000)
    with zipfile.ZipFile(tmp_path / "table.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 2_000_000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_table(tmp_path / "table.xlsx")
