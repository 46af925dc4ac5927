"""Puts the results of the `surprise` analysis into words, charts and tables."""
