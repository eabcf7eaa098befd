"""Flows after many outages at once, with no solver. Start with `factors.py`, which has the mathematics."""
