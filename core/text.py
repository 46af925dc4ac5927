"""Reads the text of a file that a person saved, in whatever encoding their editor chose."""

import re
import unicodedata

# A short table has too few letters to tell one legacy encoding from another, so Windows' Western
# one is the only candidate.
_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "cp1252"),
    *("utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"),
)
_FENCED = re.compile(r"\A(\s*)```[\w ]*(?=\n)")
_CLOSING_FENCE = re.compile(r"^```\s*\Z", re.MULTILINE)


def decoded(content: bytes) -> str:
    """Turn a file, or its start, into `plain_text`. Binary content gives no text."""
    import chardet  # Slow to load, and `flipmark --help` reads no file.

    # A long table's one accent may be its last letter. So all of it is examined, and closed with a
    # line end, without which cp1252's é would pass for a UTF-8 character that was cut off.
    closed = content + b"\n" * (not content[-3:].isascii() and content[:-3].isascii())
    found = chardet.detect(closed, include_encodings=_ENCODINGS, max_bytes=len(closed) + 1)
    return plain_text(content.decode(found["encoding"], "replace")) if found["encoding"] else ""


def plain_text(text: str) -> str:
    """Give `text` plain line ends and composed accents, and take off a code fence around it."""
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if _FENCED.match(text):  # Copied from a chat or a README.
        text = _CLOSING_FENCE.sub("", _FENCED.sub(r"\1", text))
    return text if text.isascii() else unicodedata.normalize("NFC", text)
