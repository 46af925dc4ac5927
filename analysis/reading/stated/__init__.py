"""What the user states beside the recordings: events, groups and surprises."""
