"""Reads and writes the XDF 1.0 byte format."""
