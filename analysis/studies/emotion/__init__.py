"""The `emotion` analysis: windows of EEG, their features, and classifiers of blocks."""
