"""Reads files into a `Recording`. It reports what a file holds, and chooses no analysis."""
