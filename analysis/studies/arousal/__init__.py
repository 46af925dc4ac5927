"""The `arousal` analysis: the moments of a clip at which a group's EEG loses its synchrony."""
