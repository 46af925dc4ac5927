"""Holds what is known of each kind of EEG device, and what the columns of its stream mean."""

from flipmark.devices.layout import SignalLayout, is_eeg_stream, signal_layout
from flipmark.devices.profiles import DeviceProfile, get_profile, profile_names

__all__ = [
    "DeviceProfile",
    "SignalLayout",
    "get_profile",
    "is_eeg_stream",
    "profile_names",
    "signal_layout",
]
