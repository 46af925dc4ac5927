"""The surprise analysis in words, charts and tables."""
