"""Provides the displays: PsychoPy's window or off-screen buffer, and one that draws nothing."""
