"""The parts of the `arousal` report."""
