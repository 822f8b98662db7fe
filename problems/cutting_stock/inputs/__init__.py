"""Orders, from files and arguments."""
