"""Words the group's results, section by section."""
