"""Holds the kinds of device. Each is registered in the entry-point group `flipmark.devices`."""

from flipmark.acquisition.devices.base import DeviceDriver
from flipmark.compat import as_driver
from flipmark.plugins import Plugins

NO_DEVICE = "none"  # A session that records no EEG, such as a survey.

DEVICES: Plugins[type[DeviceDriver]] = Plugins("flipmark.devices", "device")


def driver_class(kind: str) -> type[DeviceDriver]:
    """Return the driver of a kind of device, or raise InputError if it is unknown or broken."""
    return as_driver(DEVICES.named(kind), DeviceDriver)
