"""What the `erp` analysis adds for streams of pictures, where the design allows it."""
