"""Bounds on an outage's shed that need no LP of its own. Start with `screen.py`."""
