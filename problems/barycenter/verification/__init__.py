"""Checking a barycenter against its input. Begin at checking.py."""
