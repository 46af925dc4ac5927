"""Puts the results of the `arousal` analysis into words, charts and tables."""
