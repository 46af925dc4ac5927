"""The `pictures` step: blocks of timed pictures, with fixation, ratings and breaks."""
