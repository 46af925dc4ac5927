"""What a clip's highlights do to the simulated participant's EEG, skin and heart."""
