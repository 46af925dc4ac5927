"""Fits the detector of surprises, keeps it in a file, runs it and judges it."""
