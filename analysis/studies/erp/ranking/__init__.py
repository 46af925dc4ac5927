"""Fits a model on a labelled session (`train`), and orders the pictures of another (`rank`)."""
