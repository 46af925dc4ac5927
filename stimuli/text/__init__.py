"""Draws text in any script, with the shaping and the fonts that Matplotlib offers."""
