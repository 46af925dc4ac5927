"""The formats whose bytes MNE reads."""
