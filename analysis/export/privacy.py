"""Takes out of a recording what names a computer, its user or a device."""

import getpass
import json
import re
import socket
import xml.etree.ElementTree as ET
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from flipmark.devices.profiles import matching_profile, profile_names
from flipmark.streams import StreamHeader
from flipmark.xdf.scanner import Scan, StoredStream

_REMOVED = "removed"
_HEADER_TAGS = ("name", "type", "channel_count", "nominal_srate", "channel_format", "desc")
_PRIVATE_TAG = re.compile(
    r"host|user|computer|machine|serial|address|^mac|^ip$|uid|subject|participant|patient"
    r"|experimenter|operator|facility|path|file|device_?(id|name)",
    re.IGNORECASE,
)
_NAMING_TAG = re.compile(r"host|user|computer|serial|address", re.IGNORECASE)
_HOME = re.compile(r"(?i)((?:/home|[/\\]Users|Documents and Settings)[/\\]+)([^/\\\"'\n]+)")
_HEX = "[0-9a-f]"
# Zeros keep a stream's name in the shape by which its device is recognised.
_ZEROED = re.compile(
    rf"(?:{_HEX}{{2}}[:-]){{5}}{_HEX}{{2}}(?!{_HEX})|(?<=\(){_HEX}{{12}}(?=\))"  # Bluetooth.
    rf"|{_HEX}{{8}}(?:-{_HEX}{{4}}){{3}}-{_HEX}{{12}}"  # As macOS gives it.
    r"|(?<![\d.])(?:\d{1,3}\.){3}\d{1,3}(?!\.?\w)"
    rf"|(?:(?<=Muse-)|(?<=MuseS-)){_HEX}{{4}}\b|(?<=U[NB]-)[\d.]{{8,}}|(?<=SN-)[\d-]{{4,}}",
    re.IGNORECASE,
)
_SHORTEST_NAME = 3


@dataclass(frozen=True, slots=True)
class Anonymiser:
    """Removes the names of computers and users, and the addresses of devices, from text."""

    names: re.Pattern[str] | None

    @classmethod
    def of(cls, streams: Sequence[StoredStream], labels: Collection[str]) -> "Anonymiser":
        """Make the anonymiser for the names in the streams' headers, and those of this computer.

        A name that is also one of `labels`, as a computer called `eeg` is, gives nothing away.
        """
        labels = [*labels, "flipmark", *profile_names(), *(s.header.type for s in streams)]
        names = {*_local_names(), *(name for s in streams for name in _names_in(s.header_xml))}
        names |= {name.partition(".")[0] for name in names if not _ZEROED.fullmatch(name)}
        words = {word.casefold() for label in labels for word in (label, *label.split("/"))}
        private = [
            re.escape(name)
            for name in sorted(names, key=len, reverse=True)
            if len(name) >= _SHORTEST_NAME and name.casefold() not in words
        ]
        pattern = rf"(?<![^\W_])(?:{'|'.join(private)})(?![^\W_])"
        return cls(re.compile(pattern, re.IGNORECASE) if private else None)

    def text(self, text: str) -> str:
        """Return a text with private names replaced by `removed`, and addresses by zeros."""
        text = _ZEROED.sub(lambda found: re.sub(r"\w", "0", found[0]), text)
        text = _HOME.sub(rf"\1{_REMOVED}", text)
        return self.names.sub(_REMOVED, text) if self.names else text

    def value(self, value: Any) -> Any:
        """Anonymise every text within a value that JSON can hold."""
        if isinstance(value, dict):
            return {
                self.key(key): None if key in ("address", "source_id") else self.value(each)
                for key, each in value.items()
            }
        if isinstance(value, list):
            return list(map(self.value, value))
        return self.text(value) if isinstance(value, str) else value

    def scan(self, scan: Scan) -> Scan:
        """Anonymise the headers and the text samples of an XDF file."""
        streams = [
            replace(stream, header_xml=self._header(stream, number), values=self._samples(stream))
            for number, stream in enumerate(scan.streams, start=1)
        ]
        return replace(scan, streams=streams, file_header_xml=None)

    def key(self, key: str) -> str:
        """Anonymise a key of a mapping, which can be a stream's name.

        The format's own keys are plain words, and must stay.
        """
        return key if re.fullmatch(r"[a-z_]+", key) else self.text(key)

    def _samples(self, stream: StoredStream) -> Any:
        """Return a stream's samples, anonymised if they are text."""

        def anonymised(text: str) -> str:
            """Anonymise one sample, so that JSON stays valid."""
            if text.lstrip().startswith("{"):
                with suppress(ValueError, RecursionError):
                    return json.dumps(self.value(json.loads(text)))
            return self.text(text)

        if stream.header.channel_format != "string":
            return stream.values
        return np.vectorize(anonymised, otypes=[object])(stream.values[:])

    def _header(self, stream: StoredStream, number: int) -> str:
        """Return a stream's XML header without its private fields, and with a neutral source id."""
        info = ET.fromstring(stream.header_xml)
        info[:] = [child for child in info if child.tag in _HEADER_TAGS]
        for element in info.iter():
            element[:] = [child for child in element if not _PRIVATE_TAG.search(child.tag)]
            element.attrib.clear()
            element.text = element.text and self.text(element.text)
        source = ET.SubElement(info, "source_id")
        source.text = f"stream-{number}"
        anonymous = StreamHeader.from_xml(ET.tostring(info, encoding="unicode"))
        if matching_profile(anonymous) != matching_profile(stream.header):
            source.text = self.text(stream.header.source_id)  # It names a program, as OpenBCI's.
        return ET.tostring(info, encoding="unicode")


def _local_names() -> Iterable[str]:
    """Yield the names of this computer and of its user."""
    yield socket.gethostname()
    with suppress(OSError, KeyError):  # An account need not have a name.
        yield getpass.getuser()


def _names_in(header_xml: str) -> Iterable[str]:
    """Yield the names of hosts, users and devices that a stream's XML header holds."""
    yield from (found[2] for found in _HOME.finditer(header_xml))
    for element in ET.fromstring(header_xml).iter():
        if _NAMING_TAG.search(element.tag) and element.text:
            yield element.text.strip()
