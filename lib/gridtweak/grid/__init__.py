"""Grids, and the rules of the game. Private: use the names in `gridtweak`."""
