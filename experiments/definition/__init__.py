"""Reads experiment files into a typed model, and says what is wrong in one."""
