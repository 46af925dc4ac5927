"""Reads a study's folder, which is all that the console knows. It keeps nothing of its own."""
