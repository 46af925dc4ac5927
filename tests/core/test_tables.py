import csv

import openpyxl
import pandas as pd
import pytest

from flipmark import InputError
from flipmark.tables import column_names, read_table, write_table


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_give_one_table(tmp_path, encoding, line_end):
    path = tmp_path / "table.csv"
    path.write_bytes(line_end.join(["time, µV", "1, 2.5", "", "2,3", ""]).encode(encoding))
    assert column_names(path) == ["time", "µV"]
    assert read_table(path).to_dict() == {"time": {2: 1, 4: 2}, "µV": {2: 2.5, 4: 3}}


def test_ragged_rows_keep_their_columns(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("a,b\n1,2\n3,4,5\n6\n")
    with pytest.raises(InputError, match="line 3: the row has more cells"):
        read_table(path)
    table = read_table(path, unnamed_columns=1)
    assert list(table.columns) == ["a", "b", ""]
    assert table.fillna(0).to_numpy().tolist() == [[1, 2, 0], [3, 4, 5], [6, 0, 0]]


@pytest.mark.parametrize("content", [b"", b"\x00\x01\x02", b'a,b\n1,"2\n'])
def test_what_is_no_table_is_refused(tmp_path, content):
    path = tmp_path / "table.csv"
    path.write_bytes(content)
    with pytest.raises(InputError, match=r"table\.csv"):
        read_table(path)


def test_text_cannot_pass_for_a_formula_and_numbers_stay_numbers(tmp_path):
    path = tmp_path / "table.csv"
    write_table(path, pd.DataFrame({"=name": ["=1+1", "@x", "a,b"], "value": [-1.5, 2, 3]}))
    rows = list(csv.reader(path.read_text().splitlines()))
    assert rows == [["'=name", "value"], ["'=1+1", "-1.5"], ["'@x", "2"], ["a,b", "3"]]


@pytest.mark.parametrize(
    "text",
    [
        'name, size (cm)\n a b ,"1,5"\nNone,\n',
        "name;size (cm)\na b ; 1,5\nNone; \n",
        "name \tsize (cm)\na b\t1,5 \nNone\t\n",
        "sep=;\nname;size (cm)\na b;1,5\nNone\n",
    ],
)
def test_separators_decimal_commas_and_spaces_give_one_table(tmp_path, text):
    path = tmp_path / "table.csv"
    path.write_text(text)
    assert read_table(path)["size (cm)"][2] == 1.5
    assert read_table(path, as_text=True).fillna("blank").to_dict() == {
        "name": {2: "a b", 3: "None"},
        "size (cm)": {2: "1,5", 3: "blank"},
    }


def test_a_comma_in_a_name_is_not_taken_for_the_separator(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("id;size, in cm, rounded\n01;2\n02;3\n")
    assert read_table(path, as_text=True)["id"].tolist() == ["01", "02"]


def test_a_workbook_is_read_with_its_row_numbers(tmp_path):
    book = openpyxl.Workbook()
    for row in ([], ["id ", "size; cm"], ["01", 1.5], [], [2, None]):
        book.active.append(row)
    book.save(tmp_path / "table.xlsx")
    assert read_table(tmp_path / "table.xlsx", as_text=True).fillna("").to_dict() == {
        "id": {3: "01", 5: "2"},
        "size; cm": {3: "1.5", 5: ""},
    }
    (tmp_path / "table.xlsx").write_bytes(b"\xd0\xcf\x11\xe0\0\0")
    with pytest.raises(InputError, match="save it as CSV"):
        read_table(tmp_path / "table.xlsx")


def test_a_title_is_skipped_and_unwanted_columns_are_not_parsed(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("title:x; rate:1\n\na,b,c,d\n1,x,2\n3,y,4\n")
    assert column_names(path, lambda names: "a" in names) == ["a", "b", "c", "d"]
    table = read_table(path, lambda names: "a" in names, keep=lambda name: name in "ac")
    assert table.to_dict() == {"a": {4: 1, 5: 3}, "c": {4: 2, 5: 4}}
