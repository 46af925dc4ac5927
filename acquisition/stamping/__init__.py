"""Gives samples their times on LSL's clock, from a device's counter and from their arrivals."""
