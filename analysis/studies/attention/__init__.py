"""Attention to faces and scenes: behaviour, the filter bank, the N170 and decoding."""
