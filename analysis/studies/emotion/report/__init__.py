"""The sections of the report on emotions."""
