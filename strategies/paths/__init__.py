"""Pricing by shortest paths with resources. Begin at oracle.py."""
