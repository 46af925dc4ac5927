"""The words, figures and tables of rapid streams and of rankings."""
