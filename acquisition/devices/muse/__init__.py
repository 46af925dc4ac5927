"""Reads a Muse headset over Bluetooth. Only its child process imports muselsl and bleak."""
