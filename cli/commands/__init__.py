"""Holds one file for each command."""
