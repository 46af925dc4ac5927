"""A Muse headset over Bluetooth. Only its child process imports muselsl and bleak."""

from flipmark.acquisition.devices.muse.device import connect_muse

__all__ = ["connect_muse"]
