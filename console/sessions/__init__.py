"""Runs a session in a process of its own, which outlives the console that asked for it."""
