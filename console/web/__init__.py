"""Serves the console's pages, and carries out what their forms ask for."""
