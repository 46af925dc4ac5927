"""Provides clips, from files or generators, and decodes them ahead of their flips."""
