"""Turns typed results into words, figures and tables, and writes them as a page."""
