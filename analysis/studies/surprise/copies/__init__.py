"""Writes copies of the clips, with the detected frames highlighted."""
