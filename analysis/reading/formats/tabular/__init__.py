"""Recordings that are tables of text."""
