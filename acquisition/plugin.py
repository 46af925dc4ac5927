"""Exports all that a package needs to add a kind of device. docs/extending.md has an example."""

from flipmark.acquisition.child import ChildProcess, ParentLink
from flipmark.acquisition.devices.base import Connection, DeviceDriver, DeviceRequest
from flipmark.acquisition.discovery import streams_by_uid
from flipmark.acquisition.lsl import lsl_clock_s, open_outlet, outlet_uid
from flipmark.errors import InputError
from flipmark.sections import Section, Text
from flipmark.streams import Channel, StreamHeader

__all__ = ["Connection", "DeviceDriver", "DeviceRequest", "InputError", "Section", "Text"]
__all__ += ["ChildProcess", "ParentLink"]  # For its process.
__all__ += ["Channel", "StreamHeader", "lsl_clock_s", "open_outlet", "outlet_uid", "streams_by_uid"]
