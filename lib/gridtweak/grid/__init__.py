"""Grids, the rules of the game, and file readers. Private: use the names in `gridtweak`."""
