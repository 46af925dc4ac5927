"""Simulates what a clip's highlights do to the participant's EEG, skin and heart."""
