"""Computes what the `erp` analysis adds for rapid serial visual presentation (RSVP)."""
