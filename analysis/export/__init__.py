"""Writes recordings as a data set to publish."""
