"""Simulates a participant, whose EEG answers the markers of a session."""
