"""From epochs and sessions to numbers: averages, features, behaviour and timing."""
