"""Reads the formats whose bytes MNE decodes."""
