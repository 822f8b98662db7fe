"""Barycenters on a fixed support, with any ground cost. Begin at solving.py."""
