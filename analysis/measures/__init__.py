"""Turns epochs and sessions into numbers: averages, features, behaviour and timing."""
