"""The XDF 1.0 byte format."""
