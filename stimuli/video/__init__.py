"""Clips: from files or generators, decoded ahead of their flips."""
