"""Experiment files: their typed model, and messages for what is wrong in one."""
