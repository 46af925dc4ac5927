"""The recipe of an analysis, which experiment files and settings files share."""
