"""Detects surprises while a session runs."""
