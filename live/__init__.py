"""What needs both LSL and the analyses."""

from flipmark.live.replaying import replay

__all__ = ["replay"]
