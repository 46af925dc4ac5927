"""Provides what a participant sees and hears: displays, pictures, clips and sound."""
