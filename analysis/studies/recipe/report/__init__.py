"""Words and draws the results of a recipe."""
