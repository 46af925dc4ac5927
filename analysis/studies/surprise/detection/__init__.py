"""The detector: how it is fitted, kept in a file, run and judged."""
