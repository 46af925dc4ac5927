"""The sections that every participant's report has, whatever its analysis."""
