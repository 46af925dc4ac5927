"""Every kind of table, saved in every ordinary way, gives the clean file's result."""

import zipfile

import pytest

from flipmark import InputError
from flipmark.tables import number_in, read_table, source
from tests.support.tables import SAMPLES, VARIANTS, as_text, save


@pytest.mark.parametrize("kind", SAMPLES)
def test_every_variant_gives_the_clean_result(tmp_path, kind):
    rows, read = SAMPLES[kind]
    clean = read(save(tmp_path, as_text(rows)))
    assert clean
    different = []
    for name, variant in VARIANTS.items():
        try:
            found = read(
                save(tmp_path / name, variant(rows), ".xlsx" if name == "xlsx" else ".CSV")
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


def test_a_workbook_that_unpacks_past_the_limit_is_not_opened(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_WORKBOOK_BYTES", 1_000_000)
    with zipfile.ZipFile(tmp_path / "table.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 2_000_000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_table(tmp_path / "table.xlsx")
