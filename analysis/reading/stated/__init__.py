"""Reads what the user states beside the recordings: events, behaviour and groups."""
