"""Decoders, and the one way in which they are scored."""
