"""Measures how late the screen lights up, with a photodiode, and the sound, with a cable."""
