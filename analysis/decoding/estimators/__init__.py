"""scikit-learn estimators of epochs, shape (n_trials, n_channels, n_times)."""
