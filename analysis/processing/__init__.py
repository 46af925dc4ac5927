"""From a recording to filtered, cleaned epochs."""
