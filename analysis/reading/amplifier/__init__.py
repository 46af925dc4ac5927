"""Joins a session without EEG to the file that the amplifier's own software has recorded."""
