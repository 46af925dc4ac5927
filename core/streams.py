"""Describes streams, on LSL and in a file, and defines the streams of a session."""

import re
import xml.etree.ElementTree as ET
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True, slots=True)
class Channel:
    """Describes one column of a stream.

    Parameters
    ----------
    label : str
        Its name, such as ``Pz``.
    unit : str, optional
        The unit of its values, such as ``microvolts``.
    type : str, optional
        What it measures, such as ``EEG`` or ``EOG``.
    """

    label: str
    unit: str = ""
    type: str = ""


@dataclass(frozen=True, slots=True)
class StreamHeader:
    """Describes a stream, as LSL's `info` element does.

    Parameters
    ----------
    name, type : str
        The stream's name, and what it carries, such as ``EEG``.
    channel_count : int
        The number of values in a sample.
    nominal_rate_hz : float
        The sampling rate in Hz, or 0 for events.
    channel_format : str
        LSL's name for the values' type, such as ``float32``, ``double64`` or ``string``.
    source_id : str, optional
        Identifies the sender, also after a restart.
    channels : tuple of Channel, optional
        Each column. It is empty where the sender describes none.
    desc : mapping of str to str, optional
        The other children of `desc` that are plain text, such as ``manufacturer``.
    """

    name: str
    type: str
    channel_count: int
    nominal_rate_hz: float
    channel_format: str
    source_id: str = ""
    channels: tuple[Channel, ...] = ()
    desc: Mapping[str, str] = field(default_factory=dict)

    def to_xml(self) -> str:
        """Write the header as LSL and XDF store it."""
        info = ET.Element("info")
        _add_texts(
            info,
            {
                "name": self.name,
                "type": self.type,
                "channel_count": str(self.channel_count),
                "nominal_srate": repr(float(self.nominal_rate_hz)),
                "channel_format": self.channel_format,
                "source_id": self.source_id,
            },
        )
        desc = ET.SubElement(info, "desc")
        _add_texts(desc, self.desc)
        if self.channels:
            channels = ET.SubElement(desc, "channels")
            for channel in self.channels:
                texts = {"label": channel.label, "unit": channel.unit, "type": channel.type}
                _add_texts(ET.SubElement(channels, "channel"), texts)
        return ET.tostring(info, encoding="unicode")

    @classmethod
    def from_xml(cls, xml: str) -> "StreamHeader":
        """Read a header, or raise ValueError or ElementTree's ParseError if `xml` is none."""
        info = ET.fromstring(xml)
        return cls(
            name=_text(info, "name"),
            type=_text(info, "type"),
            channel_count=int(_text(info, "channel_count")),
            # Old liblsl writes the rate with the sender's decimal comma.
            nominal_rate_hz=float(_text(info, "nominal_srate").replace(",", ".") or 0),
            channel_format=_text(info, "channel_format"),
            source_id=_text(info, "source_id"),
            channels=tuple(
                Channel(_text(channel, "label"), _text(channel, "unit"), _text(channel, "type"))
                for channel in info.iterfind("desc/channels/channel")
            ),
            desc={
                child.tag: (child.text or "").strip()
                for child in info.iterfind("desc/*")
                if len(child) == 0
            },
        )


def _text(parent: ET.Element, tag: str) -> str:
    """Return the stripped text of a child element, or an empty one."""
    return (parent.findtext(tag) or "").strip()


def _add_texts(parent: ET.Element, texts: Mapping[str, str]) -> None:
    """Add a child element for each text, without the characters that XML forbids."""
    for tag, text in texts.items():
        ET.SubElement(parent, tag).text = _NOT_IN_XML.sub("\ufffd", text)


MARKERS = StreamHeader("flipmark-markers", "Markers", 1, 0.0, "string")
DETAILS = StreamHeader("flipmark-details", "Metadata", 1, 0.0, "string")
FLIPS = StreamHeader(
    "flipmark-flips",
    "Timing",
    3,
    0.0,
    "int32",
    channels=(Channel("flip"), Channel("item"), Channel("video_frame")),
)
STATUS = StreamHeader("flipmark-status", "Status", 1, 0.0, "string")
SESSION_STREAMS = (MARKERS, DETAILS, FLIPS, STATUS)
# Each code that has left by cable, stamped when it was written.
TRIGGERS = StreamHeader("flipmark-triggers", "Timing", 1, 0.0, "int32", channels=(Channel("code"),))
# A session without EEG has this word in the header of its triggers, so that the loader can tell
# from the file's start that the EEG lies in another file.
EEG_BESIDE = "in-the-amplifiers-own-file"
TRIGGERS_FOR_FILE = replace(TRIGGERS, desc={"eeg": EEG_BESIDE})
# The live decoder's scores have rate 0, so that their silence raises no alarm and pauses nothing.
SCORES = StreamHeader(
    "flipmark-scores",
    "Scores",
    2,
    0.0,
    "double64",
    channels=(Channel("score"), Channel("detection")),
)
