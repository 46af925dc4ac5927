"""Records LSL streams into an XDF file."""
