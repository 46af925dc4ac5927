"""The parts of the attention report."""
