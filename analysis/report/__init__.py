"""The page, and the sections that every analysis shares."""
