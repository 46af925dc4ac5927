"""The text of a file that a person saved, in whatever encoding their editor chose."""

import codecs
import re
import unicodedata

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_FENCED = re.compile(r"\A(\s*)```[\w ]*(?=\n)")
_CLOSING_FENCE = re.compile(r"^```\s*\Z", re.MULTILINE)


def decoded(content: bytes) -> str:
    """With plain line ends and composed accents. `content` may end in the middle of a character."""
    try:
        text = codecs.getincrementaldecoder(_encoding(content))().decode(content)
    except UnicodeError:
        text = content.decode("cp1252", "replace")  # What Windows calls ANSI.
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if _FENCED.match(text):  # Copied from a chat or a README.
        text = _CLOSING_FENCE.sub("", _FENCED.sub(r"\1", text))
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def _encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the empty half of each Latin letter.
    if re.match(rb"([\t-~]\0){4}", content):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[\t-~]){4}", content) else "utf-8"
