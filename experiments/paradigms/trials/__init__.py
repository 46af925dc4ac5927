"""Holds the step `trials`: any trial of several screens, from a table of conditions."""
