"""Flows after many outages at once, with no solver."""
