"""Pricing the blocks. Begin at rounds.py."""
