"""Reads the recordings that are tables of text."""
