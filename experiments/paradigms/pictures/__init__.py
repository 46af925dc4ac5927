"""Defines the step `pictures`: blocks of timed pictures, with fixation, ratings and breaks."""
