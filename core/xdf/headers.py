"""Reads the XML of headers and footers, which is trusted with nothing."""

import html
import math
import re
import xml.etree.ElementTree as ET
from contextlib import suppress
from typing import NamedTuple

from flipmark.streams import StreamHeader
from flipmark.xdf.layout import NUMERIC_FORMATS

_MOST_CHANNELS = 2**24
_ESSENTIALS = ("name", "type", "channel_count", "nominal_srate", "channel_format", "source_id")
_CONTROLS = re.compile("[\x01-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Footer(NamedTuple):
    """Holds what a stream's footer claims, as far as that can be read."""

    sample_count: int | None
    last_stamp_s: float | None


def safe_xml(content: bytes) -> str | None:
    """Return the text, if it is well-formed and declares no entities."""
    text = _CONTROLS.sub("\ufffd", content.decode("utf-8-sig", "replace")).strip().rstrip("\0")
    # With zeros in it, expat would take it for UTF-16, in which a DOCTYPE could hide.
    if "<!DOCTYPE" in text or "\0" in text:
        return None
    try:
        ET.fromstring(text)
    except (ET.ParseError, ValueError, LookupError):
        return None
    return text


def read_header(xml: str) -> StreamHeader | None:
    """Parse a header that has passed `safe_xml`; None if it does not describe the samples."""
    try:
        header = StreamHeader.from_xml(xml)
    except (ET.ParseError, ValueError):
        return None
    is_usable = (
        0 < header.channel_count <= _MOST_CHANNELS
        and 0 <= header.nominal_rate_hz < math.inf
        and header.channel_format in (*NUMERIC_FORMATS, "string")
    )
    return header if is_usable else None


def essentials_of(content: bytes) -> str:
    """Make a header of those fields of a broken one that are whole."""
    text = _CONTROLS.sub("\ufffd", content.partition(b"<desc")[0].decode(errors="replace"))
    info = ET.Element("info")
    for tag in _ESSENTIALS:
        if match := re.search(f"<{tag}>([^<\0]*)</{tag}>", text):
            ET.SubElement(info, tag).text = _CONTROLS.sub("\ufffd", html.unescape(match[1][:1000]))
    return ET.tostring(info, encoding="unicode")


def read_footer(xml: str) -> Footer:
    """Read the count of samples and the last stamp from a footer."""
    info = ET.fromstring(xml)
    count = last_s = None
    with suppress(ValueError):
        count = int(info.findtext("sample_count", "")[:20])
    with suppress(ValueError):
        last_s = float(info.findtext("last_timestamp", ""))
    return Footer(count, last_s)
