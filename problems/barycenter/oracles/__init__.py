"""Searches for the tuples of least reduced cost."""
