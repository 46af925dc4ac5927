"""Intervals, permutations and cluster tests, on plain arrays."""
