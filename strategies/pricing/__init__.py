"""Oracles and pricing algorithms that suit many problems."""
