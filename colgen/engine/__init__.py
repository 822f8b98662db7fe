"""The one column-generation loop, and its side of each interface."""
