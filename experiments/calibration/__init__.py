"""Measures, with a photodiode, how long after its flip a picture lights the screen."""
