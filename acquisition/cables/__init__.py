"""Sends triggers to an amplifier, and reads button boxes, through serial and parallel ports."""
