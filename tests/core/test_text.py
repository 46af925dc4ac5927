import pytest

from flipmark.tables import column_names, read_table
from flipmark.tables.source import HEAD_CHARACTERS
from flipmark.text import decoded

UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
FORMS = [
    "id,group\n1,{}",
    "{};x\n1;2\n",
    "version: 1\nname: {}\n",
    "a,b\n" + "1,2\n" * 900 + "3,{}",
]


@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
def test_short_western_texts_keep_their_letters(encoding):
    words = ["café", "cafés", "Größe", "µV", "plæce", "ÉTÉ", "¿Qué?", "“ja”", "5€", "±2°", "ñ", "–"]
    texts = [form.format(word) for form in FORMS for word in words]
    assert [decoded(text.encode(encoding)) for text in texts] == texts


@pytest.mark.parametrize("encoding", UNICODE)
def test_other_scripts_keep_their_letters(encoding):
    texts = [form.format(word) for form in FORMS for word in ("日本語", "Привет", "Łódź", "😀")]
    assert [decoded(text.encode(encoding)) for text in texts] == texts


@pytest.mark.parametrize("encoding", UNICODE[:-1])  # Readers take starts of whole UTF-32 units.
@pytest.mark.parametrize("cut", [1, 2, 3])
def test_a_start_that_ends_within_a_character_is_read_up_to_it(encoding, cut):
    assert decoded("time,µV\n1,😀".encode(encoding)[:-cut]).startswith("time,µV\n1,")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_one_accent_of_a_long_table_may_be_its_last_letter(tmp_path, encoding):
    path = tmp_path / "table.csv"
    path.write_bytes(("a,b\n" + "1,x\n" * 2 * HEAD_CHARACTERS + "2,café").encode(encoding))
    assert column_names(path) == ["a", "b"]
    assert read_table(path)["b"].iloc[-1] == "café"


def test_a_byte_that_cp1252_lacks_spoils_only_itself():
    assert decoded(b"id,group\n1,caf\xe9\n2,\x81\n") == "id,group\n1,café\n2,\ufffd\n"


@pytest.mark.parametrize("content", [b"", b"\x89PNG\r\n\x1a\n\0\0", bytes(range(256)) * 9])
def test_binary_content_gives_no_text(content):
    assert decoded(content) == ""
