"""Surprises detected while a session runs."""
