"""The one decoder of trigger channels, for every format."""
