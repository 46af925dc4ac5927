"""Recordings as a data set to publish."""
