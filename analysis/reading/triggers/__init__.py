"""Decodes trigger channels, for every format."""
