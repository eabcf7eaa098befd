"""The verbs and their results. Private: use the names in `gridtweak`."""
