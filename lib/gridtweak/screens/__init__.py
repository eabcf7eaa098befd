"""Bounds on the shed of an outage that need no LP of its own."""
