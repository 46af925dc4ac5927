"""Plays a schedule on a display, and marks what was shown and answered."""
