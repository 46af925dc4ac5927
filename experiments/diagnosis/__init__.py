"""Tries this computer and its cables without a session: `flipmark doctor` and `triggers`."""
