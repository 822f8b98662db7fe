"""Plans and duals that need no master LP."""
