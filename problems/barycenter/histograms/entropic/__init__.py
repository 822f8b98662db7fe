"""The entropic start on a fixed support, and the LP that follows it. Begin at start.py."""
