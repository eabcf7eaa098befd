"""DC flow and cascades, without a solver. Private: use the names in `gridtweak`."""
